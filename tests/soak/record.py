"""What the clients were told, in their own record, and what the ledger holds in the end."""

from collections import Counter
from dataclasses import dataclass, field
from hashlib import sha256


@dataclass(frozen=True)
class Command:
    """A request with an idempotency key, and its definite answer."""

    actor: str
    key: str
    path: str
    status: int
    answer: dict

    @property
    def acknowledged(self):
        return self.status < 300

    @property
    def seq(self):
        return self.answer["receipt"]["seq"]

    @property
    def key_sha256(self):
        return sha256(f"{self.actor}:{self.key}".encode()).hexdigest()


@dataclass(frozen=True)
class BankFile:
    message_id: str
    # Each payment is its end-to-end id and its amount.
    payments: tuple[tuple[str, str], ...]


@dataclass
class Record:
    # The events up to this one were there before the clients began.
    first_seq: int = 0
    commands: list[Command] = field(default_factory=list)
    # Each pair was sent at once: by two people, or with one key to both servers.
    races: list[tuple[Command, Command]] = field(default_factory=list)
    bank_files: list[BankFile] = field(default_factory=list)
    # None stands for a download that was refused.
    download_races: list[tuple[BankFile | None, BankFile | None]] = field(default_factory=list)
    # By the run's id, this is "completed" or "failed".
    outcomes: dict[int, str] = field(default_factory=dict)
    # Each download is the document's id and the file's SHA-256.
    pdfs: list[tuple[int, str]] = field(default_factory=list)
    # By the transfer's reference, this is the sum of the payments that were confirmed.
    paid_cents: Counter = field(default_factory=Counter)
    # Each attempt is its time, server, path, and status or "no answer".
    attempts: list[tuple[str, str, str, int | str]] = field(default_factory=list)


@dataclass(frozen=True)
class Event:
    seq: int
    hash: str
    type: str
    command_seq: int
    payload: dict

    @property
    def key_sha256(self):
        return self.payload.get("idempotency", {}).get("key_sha256")


@dataclass(frozen=True)
class Ledger:
    events: list[Event]
    # By the transfer's reference, this is what the API shows as paid.
    paid_cents: dict[str, int]
    queued_jobs: int

    def of_type(self, *types):
        return [event for event in self.events if event.type in types]
