"""The event format and its hash chain. Checking a chain needs no database."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import rfc8785

# The `prev` of the first event.
NO_HASH = "0" * 64


@dataclass(frozen=True)
class Envelope:
    seq: int
    prev: str
    type: str
    version: int
    stream: str
    actor: str
    at: str
    # The first event of the same transaction: the ledger never stood between two that share it.
    command_seq: int
    payload_sha256: str

    @property
    def hash(self) -> str:
        return sha256(rfc8785.dumps(vars(self)))


@dataclass(frozen=True)
class Link:
    """An event as it is stored or handed over."""

    envelope: Envelope
    # Canonical text, or None where the reader may not see it.
    payload: str | None
    hash: str


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def canonical(value: object) -> str:
    """RFC 8785 JSON, with decimals as strings. A float is an error."""
    return rfc8785.dumps(_exact(value)).decode()


def _exact(value: object) -> Any:
    if isinstance(value, float):
        raise TypeError(f"A payload holds no floats, but this one holds {value}.")
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, dict):
        return {key: _exact(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_exact(each) for each in value]
    return value


def check_chain(links: Iterable[Link], after: Link | None = None) -> Iterator[str]:
    """Every break in the chain, the first one first. With `after`, in the part that follows it."""
    seq, prev = (after.envelope.seq, after.hash) if after else (0, NO_HASH)
    for link in links:
        envelope = link.envelope
        place = f"Event {envelope.seq}"
        if envelope.seq != seq + 1:
            yield f"Event {seq + 1} is missing: event {envelope.seq} stands in its place."
        elif envelope.prev != prev:
            yield f"{place} does not follow from the event before it: its prev is another hash."
        if envelope.hash != link.hash:
            yield f"{place}: the envelope does not match its hash."
        if link.payload is not None:
            if sha256(link.payload.encode()) != envelope.payload_sha256:
                yield f"{place}: the payload does not match its digest."
            elif not _is_canonical(link.payload):
                yield f"{place}: the payload is not canonical JSON without floats."
        seq, prev = envelope.seq, link.hash


def _is_canonical(text: str) -> bool:
    try:
        return canonical(json.loads(text)) == text
    except (ValueError, TypeError):
        return False
