"""Files, stored once and found by their SHA-256."""

import hashlib
import io
from collections.abc import Collection, Sequence
from typing import BinaryIO, TypeVar

import msgspec
from django.db import connection

from auditing import blocks, sql
from auditing.attempts import before_lock, can_leave_lock, outside_lock
from auditing.chain import sha256
from auditing.errors import HistoryError

Value = TypeVar("Value")

# Up to these sizes, storing takes less time than it does to leave the lock and come back.
_LARGE_BYTES = 2**20
_MANY_FILES = 20
_MOST_IN_ONE_ROW_BYTES = 2 * blocks.BLOCK_BYTES


def put(content: bytes) -> str:
    """Stores a file, inside the write whose event refers to it, and returns its digest."""
    return put_all([content])[0]


def put_all(contents: Sequence[bytes]) -> list[str]:
    """Store files, and give their digests. A command stores all its large files in one call."""
    is_large = len(contents) > _MANY_FILES or sum(map(len, contents)) > _LARGE_BYTES
    if not (is_large and can_leave_lock()):
        _insert(digests := _digests(contents), contents)
        return digests
    digests = outside_lock(_digests, contents)
    if connection.vendor == "postgresql":
        before_lock(_insert, digests, contents)
    else:
        _insert(digests, contents)
    return digests


def _digests(contents: Sequence[bytes]) -> list[str]:
    return [sha256(content) for content in contents]


def _insert(digests: Sequence[str], contents: Sequence[bytes]) -> None:
    # In order, so that two writes which bring the same files cannot each wait for the other.
    for digest, content in sorted(dict(zip(digests, contents, strict=True)).items()):
        if not exists(digest):
            _insert_new(digest, content)


def _insert_new(digest: str, content: bytes) -> None:
    is_large = len(content) > _MOST_IN_ONE_ROW_BYTES
    with sql.binary_cursor() as cursor:
        cursor.execute(
            "INSERT INTO auditing_storedfile (sha256, content, size_in_blocks) "
            "VALUES (%s, %s, %s) ON CONFLICT DO NOTHING",
            [digest, b"", len(content)] if is_large else [digest, content, None],
        )
        if is_large and cursor.rowcount:
            blocks.insert(cursor, digest, content)


def get(digest: str) -> bytes:
    return get_many([digest])[digest]


def get_many(digests: Collection[str]) -> dict[str, bytes]:
    """Reads files in one query, and checks each against its digest."""
    contents = unchecked(digests)
    for digest in digests:
        if digest not in contents:
            raise _missing(digest)
        _compare(digest, sha256(contents[digest]))
    return contents


def check(digest: str) -> None:
    """Checks a file against its digest, a block at a time."""
    with opened(digest) as file:
        _compare(digest, hashlib.file_digest(file, "sha256").hexdigest())  # type: ignore[arg-type]


def _missing(digest: str) -> HistoryError:
    return HistoryError(f"the stored file {digest} is missing.")


def _compare(digest: str, found: str) -> None:
    if found != digest:
        raise HistoryError(f"the stored file {digest} does not match its digest.")


def unchecked(digests: Collection[str]) -> dict[str, bytes]:
    return {
        digest: content if size is None else b"".join(blocks.of(digest, size))
        for digest, content, size in _rows(digests)
    }


def opened(digest: str) -> BinaryIO:
    """A file to read parts of. Nothing is checked, so the caller checks what it takes from it."""
    for _, content, size in _rows([digest]):
        return io.BytesIO(content) if size is None else blocks.opened(digest, size)
    raise _missing(digest)


def _rows(digests: Collection[str]) -> list[tuple[str, bytes, int | None]]:
    if not digests:
        return []
    places = ", ".join(["%s"] * len(digests))
    with sql.binary_cursor() as cursor:
        cursor.execute(
            f"SELECT sha256, {sql.as_bytes('content')}, size_in_blocks FROM auditing_storedfile "
            f"WHERE sha256 IN ({places})",
            list(digests),
        )
        return [(digest, bytes(content), size) for digest, content, size in cursor.fetchall()]


def exists(digest: str) -> bool:
    return bool(sql.fetch_one("SELECT 1 FROM auditing_storedfile WHERE sha256 = %s", digest))


def as_json(value: object) -> bytes:
    """A dataclass as JSON with sorted keys, so that equal values share a digest."""
    return msgspec.json.encode(value, order="sorted")


def as_json_without_empty(value: object, *names: str) -> bytes:
    """Leave these fields out while they are empty, so that adding one changes no older digest."""
    return as_json({k: v for k, v in vars(value).items() if v or k not in names})


def put_json(value: object) -> str:
    return put(as_json(value))


def get_json(digest: str, shape: type[Value]) -> Value:
    return get_many_json([digest], shape)[digest]


def get_many_json(digests: Collection[str], shape: type[Value]) -> dict[str, Value]:
    values = {}
    for digest, content in get_many(digests).items():
        try:
            values[digest] = msgspec.json.decode(content, type=shape)
        except msgspec.DecodeError as error:
            raise HistoryError(f"the stored file {digest} cannot be read: {error}") from error
    return values
