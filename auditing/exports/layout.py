"""The members of an export, and how each is spelt."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import msgspec

from auditing.chain import Envelope, Link, canonical, is_canonical, sha256
from auditing.checkpoints import Signed

EXPORT_FORMAT = "itc-ledger export 1"
MANIFEST, EVENTS, CHECKPOINTS = "export.json", "events.jsonl", "checkpoints.jsonl"
FILES, KEYS = "files/", "keys/"


@dataclass(frozen=True, kw_only=True)
class Manifest(Signed):
    """What an export holds, so that nothing can be taken out of it unseen."""

    format: str = EXPORT_FORMAT
    # Whose view it is. Null for the whole ledger.
    party: str | None
    withheld_payloads: int
    # Files that an included payload refers to, but that the party may not see.
    withheld_files: tuple[str, ...]
    files_sha256: str
    checkpoints_sha256: str


def digest_of_names(digests: Iterable[str]) -> str:
    return sha256("".join(sorted(digests)).encode())


class _Line(msgspec.Struct, forbid_unknown_fields=True, gc=False):
    actor: str
    at: str
    command_seq: int
    hash: str
    payload: msgspec.Raw
    payload_sha256: str
    prev: str
    seq: int
    stream: str
    type: str
    version: int


_decode_line, _encode = msgspec.json.Decoder(_Line).decode, msgspec.json.Encoder().encode
_NULL = b"null"


def line_of(link: Link) -> bytes:
    """An event as a line of JSON. A damaged payload goes as a string, to keep the evidence."""
    payload = _NULL if link.payload is None else link.payload.encode()
    if link.payload is not None and not is_canonical(payload):
        payload = _encode(link.payload)
    envelope = msgspec.structs.asdict(link.envelope)
    return _encode(_Line(**envelope, hash=link.hash, payload=msgspec.Raw(payload))) + b"\n"


def link_of(text: bytes) -> Link:
    """Parses a line of events, or raises ValueError. Spacing, escapes and key order are free."""
    try:
        line = _decode_line(text)
    except (msgspec.DecodeError, RecursionError) as error:
        raise ValueError(str(error)) from error
    raw = bytes(line.payload)
    payload = None if raw == _NULL else raw.decode()
    if _encode(line) != text.rstrip() or (payload and sha256(raw) != line.payload_sha256):
        try:
            given = plain_json(text)["payload"]
            payload = payload and canonical(given)
        except TypeError as error:
            raise ValueError(str(error)) from error
    envelope = Envelope(
        line.actor,
        line.at,
        line.command_seq,
        line.payload_sha256,
        line.prev,
        line.seq,
        line.stream,
        line.type,
        line.version,
    )
    return Link(envelope, payload, line.hash)


def plain_json(text: bytes) -> Any:
    """Parses JSON, but refuses a repeated key, since two readers could take different values."""

    def once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            raise ValueError("a key is there twice")
        return found

    try:
        return json.loads(text, object_pairs_hook=once)
    except RecursionError as error:
        raise ValueError("it is nested too deeply") from error
