import logging
import secrets
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import QuerySet
from msgspec.structs import asdict

from auditing import files, payloads, sql
from auditing.chain import NO_HASH, Envelope, canonical, referenced_files, sha256, stamp
from auditing.errors import KeyReusedError
from auditing.locking import locked
from auditing.models import Event
from auditing.projections import Receipt, project

logger = logging.getLogger(__name__)

NONCE_BYTES = 16


class Head(NamedTuple):
    """The last event's number, hash and time. The defaults stand for an empty ledger."""

    seq: int = 0
    hash: str = NO_HASH
    at: str = ""


@dataclass
class Write:
    """One transaction's worth of events."""

    actor: str
    head: Head
    receipts: list[Receipt] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    # These two go into the first event's payload.
    idempotency: dict[str, str] | None = None
    passkey_signature: dict[str, Any] | None = None

    def claim(self, key: str, input_sha256: str) -> Receipt | None:
        """Takes an idempotency key, or returns the first receipt if this actor has used it.

        The key is recorded in the write's first event, so it outlives a rebuild.
        """
        key_sha256 = sha256(f"{self.actor}:{key}".encode())
        used = sql.fetch_one(
            "SELECT seq, input_sha256 FROM auditing_idempotencykey WHERE key_sha256 = %s",
            key_sha256,
        )
        if used is None:
            self.idempotency = {"key_sha256": key_sha256, "input_sha256": input_sha256}
            return None
        seq, first_input_sha256 = used
        if first_input_sha256 != input_sha256:
            raise KeyReusedError(
                f'The idempotency key "{key}" was used at event {seq} with another input. '
                "Use a new key for a new request."
            )
        return receipt_of(seq)


_current: ContextVar[Write | None] = ContextVar("write", default=None)


_pretended: ContextVar[datetime | None] = ContextVar("pretended", default=None)


@contextmanager
def backdated(moment: datetime) -> Iterator[None]:
    """Date events as if it were `moment`, if that is past. For ledgers marked as demonstrations."""
    token = _pretended.set(min(moment.astimezone(UTC), datetime.now(UTC)))
    try:
        yield
    finally:
        _pretended.reset(token)


def now() -> datetime:
    """The next event's time. Clocks differ between machines; this never runs backwards."""
    moment, write = _pretended.get() or datetime.now(UTC), _current.get()
    return max(moment, datetime.fromisoformat(write.head.at)) if write and write.head.at else moment


@contextmanager
def writing(actor: str) -> Iterator[Write]:
    """Take the lock; check, append and project; then commit all of it or nothing."""
    if _current.get() is not None:
        raise RuntimeError("A write cannot start inside another.")
    with locked():
        last = sql.fetch_one("SELECT seq, hash, at FROM auditing_event ORDER BY seq DESC LIMIT 1")
        write = Write(actor, Head(*last) if last else Head())
        token = _current.set(write)
        try:
            yield write
            if write.receipts:
                first = write.receipts[0].seq
                extra = {"actor": actor, "first_seq": first, "last_seq": write.head.seq}
                transaction.on_commit(partial(logger.info, "Recorded events", extra=extra))
        finally:
            _current.reset(token)


def current_write() -> Write:
    write = _current.get()
    if write is None:
        raise RuntimeError("Events are appended inside writing(), which holds the lock.")
    return write


def current_actor() -> str:
    return current_write().actor


@contextmanager
def acting_for(actor: str) -> Iterator[None]:
    """Record events in another's name, as when what they proposed is carried out."""
    write = current_write()
    own, write.actor = write.actor, actor
    try:
        yield
    finally:
        write.actor = own


def next_seq() -> int:
    """The number of the next event, which is also the id of whatever that event creates."""
    return current_write().head.seq + 1


def append(stream: str, payload: object) -> Receipt:
    write, seq = current_write(), next_seq()
    known = payloads.BY_CLASS[type(payload)]
    stored = payloads.encode(payload)
    for digest in referenced_files(stored):
        if not files.exists(digest):
            raise RuntimeError(f"{known.name} refers to a file that is not stored: {digest}")
    stored["nonce"] = secrets.token_hex(NONCE_BYTES)
    if write.idempotency and not write.receipts:
        stored["idempotency"] = write.idempotency
    if write.passkey_signature and not write.receipts:
        stored["passkey_signature"] = write.passkey_signature
    text = canonical(stored)
    envelope = Envelope(
        seq=seq,
        prev=write.head.hash,
        type=known.name,
        version=known.version,
        stream=stream,
        actor=write.actor,
        at=stamp(now()),
        command_seq=write.receipts[0].seq if write.receipts else seq,
        payload_sha256=sha256(text.encode()),
    )
    row = asdict(envelope) | {"payload": text, "hash": envelope.hash}
    sql.insert(Event, row)
    event = Event(**row)
    write.head = Head(event.seq, event.hash, event.at)
    project(event)
    write.events.append(event)
    write.receipts.append(Receipt.of(event))
    return write.receipts[-1]


def receipt_of(seq: int) -> Receipt:
    return Receipt.of(Event.objects.get(seq=seq))


def receipts_of(seqs: Collection[int]) -> dict[int, Receipt]:
    events = Event.objects.filter(seq__in=seqs).only("seq", "hash", "actor", "at")
    return {event.seq: Receipt.of(event) for event in events}


def last_seq() -> int:
    last = sql.fetch_one("SELECT MAX(seq) FROM auditing_event")
    return (last and last[0]) or 0


def last_hash(*, but_for: tuple[str, ...] = ()) -> str:
    """The hash that stands for the whole history, ignoring final events of these types."""
    return str(_last_hash(but_for)[0][0])


@sql.compiled_once
def _last_hash(but_for: tuple[str, ...]) -> QuerySet[Event, Any]:
    return Event.objects.exclude(type__in=but_for).order_by("-seq").values_list("hash")[:1]
