"""The event format and its hash chain. Checking a chain needs no database."""

import hashlib
import json
import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

import msgspec
import rfc8785

# The `prev` of the first event.
NO_HASH = "0" * 64
# A payload's field with this ending holds the digest of a stored file, or null.
FILE_SUFFIX = "_file"


class Envelope(msgspec.Struct, frozen=True, gc=False):
    """The part of an event that is hashed. Its fields are sorted, so its JSON follows RFC 8785."""

    actor: str
    at: str
    # The first event of its transaction. Events that share this were committed together.
    command_seq: int
    payload_sha256: str
    prev: str
    seq: int
    stream: str
    type: str
    version: int

    @property
    def hash(self) -> str:
        return hashlib.sha256(_encode(self)).hexdigest()


class Link(msgspec.Struct, frozen=True, gc=False):
    """An event as it is stored or handed over."""

    envelope: Envelope
    # Canonical text, or None where the reader may not see it.
    payload: str | None
    hash: str


def _no_float(text: str) -> None:
    raise ValueError(f"{text} is a float.")


_encode = msgspec.json.Encoder().encode
_encode_sorted = msgspec.json.Encoder(order="sorted").encode
_decode_exact = msgspec.json.Decoder(float_hook=_no_float).decode
# RFC 8785 differs from sorted JSON only past 2^53, and in the order of keys beyond U+FFFF.
_LONG_NUMBER = re.compile(rb"[:,\[]-?[0-9]{16}")
_ASTRAL = re.compile(rb"[\xf0-\xf4]")


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def stamp(moment: datetime) -> str:
    """A moment as an envelope's `at` spells it. These sort as the moments do."""
    return moment.astimezone(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")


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


def is_canonical(text: bytes) -> bool:
    """Whether the text is an object as `canonical` writes it. Most can skip that slow encoder."""
    try:
        if not text.startswith(b"{"):
            return False
        if _LONG_NUMBER.search(text) or (not text.isascii() and _ASTRAL.search(text)):
            return canonical(json.loads(text)).encode() == text
        return _encode_sorted(_decode_exact(text)) == text
    except (ValueError, TypeError, RecursionError, msgspec.DecodeError):
        return False


def referenced_files(stored: dict[str, Any]) -> list[str]:
    return [digest for key, digest in stored.items() if key.endswith(FILE_SUFFIX) and digest]


def files_of(link: Link) -> list[str]:
    """The digests of the files that an event refers to, if its payload can be read."""
    if link.payload is None or f'{FILE_SUFFIX}":"' not in link.payload:
        return []
    try:
        return [str(each) for each in referenced_files(json.loads(link.payload))]
    except (ValueError, AttributeError, RecursionError):
        return []


def check_chain(links: Iterable[Link], after: Link | None = None) -> Iterator[str]:
    """Yields every break in the chain, in order. With `after`, the links follow that event."""
    seq, prev = (after.envelope.seq, after.hash) if after else (0, NO_HASH)
    at, command_seq = (after.envelope.at, after.envelope.command_seq) if after else ("", 1)
    for link in links:
        envelope = link.envelope
        if envelope.seq != seq + 1:
            yield f"Event {seq + 1} is missing: event {envelope.seq} stands in its place."
        elif envelope.prev != prev:
            yield (
                f"Event {envelope.seq} does not follow from the event before it: its prev is "
                "another hash."
            )
        seq, prev = envelope.seq, link.hash
        if envelope.hash != prev:
            yield f"Event {seq}: the envelope does not match its hash."
        elif envelope.at < at or envelope.command_seq not in (seq, command_seq):
            yield f"Event {seq}: its time or its command_seq does not follow from the one before."
        at, command_seq = envelope.at, envelope.command_seq
        if link.payload is not None:
            payload = link.payload.encode()
            if hashlib.sha256(payload).hexdigest() != envelope.payload_sha256:
                yield f"Event {seq}: the payload does not match its digest."
            elif not is_canonical(payload):
                yield f"Event {seq}: the payload is not canonical JSON without floats."
