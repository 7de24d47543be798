"""Files, stored once and found by their SHA-256."""

from collections.abc import Iterable
from typing import TypeVar

import msgspec

from auditing.chain import sha256
from auditing.errors import HistoryError
from auditing.models import StoredFile

Value = TypeVar("Value")


def put(content: bytes) -> str:
    """Store a file, inside the write that cites it."""
    digest = sha256(content)
    if not StoredFile.objects.filter(sha256=digest).exists():
        StoredFile.objects.create(sha256=digest, content=content)
    return digest


def get(digest: str) -> bytes:
    stored = StoredFile.objects.filter(sha256=digest).values_list("content", flat=True).first()
    if stored is None:
        raise HistoryError(f"The stored file {digest} is missing.")
    content = bytes(stored)
    if sha256(content) != digest:
        raise HistoryError(f"The stored file {digest} does not match its digest.")
    return content


def absent(digests: Iterable[str]) -> list[str]:
    return [each for each in digests if not StoredFile.objects.filter(sha256=each).exists()]


def put_json(value: object) -> str:
    """Store a dataclass as JSON with sorted keys, so that equal values share a digest."""
    return put(msgspec.json.encode(value, order="sorted"))


def get_json(digest: str, shape: type[Value]) -> Value:
    try:
        return msgspec.json.decode(get(digest), type=shape)
    except msgspec.DecodeError as error:
        raise HistoryError(f"The stored file {digest} cannot be read: {error}") from error
