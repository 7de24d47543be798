"""Files, stored once and found by their SHA-256."""

from collections.abc import Collection
from typing import TypeVar

import msgspec
from django.db import connection

from auditing import sql
from auditing.chain import sha256
from auditing.errors import HistoryError
from auditing.models import StoredFile

Value = TypeVar("Value")


def put(content: bytes) -> str:
    """Store a file, inside the write that cites it."""
    digest = sha256(content)
    if not exists(digest):
        sql.insert(StoredFile, {"sha256": digest, "content": content})
    return digest


def get(digest: str) -> bytes:
    return get_many([digest])[digest]


def get_many(digests: Collection[str]) -> dict[str, bytes]:
    """In one query, each checked against its digest."""
    contents = unchecked(digests)
    for digest in digests:
        if digest not in contents:
            raise HistoryError(f"the stored file {digest} is missing.")
        if sha256(contents[digest]) != digest:
            raise HistoryError(f"the stored file {digest} does not match its digest.")
    return contents


def unchecked(digests: Collection[str]) -> dict[str, bytes]:
    if not digests:
        return {}
    # SQLite lets any column hold text, and a damaged row must still come back as bytes.
    as_bytes = f"CAST(content AS {connection.data_types['BinaryField']})"
    places = ", ".join(["%s"] * len(digests))
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT sha256, {as_bytes} FROM auditing_storedfile WHERE sha256 IN ({places})",
            list(digests),
        )
        return {digest: bytes(content) for digest, content in cursor.fetchall()}


def exists(digest: str) -> bool:
    return bool(sql.fetch_one("SELECT 1 FROM auditing_storedfile WHERE sha256 = %s", digest))


def put_json(value: object) -> str:
    """Store a dataclass as JSON with sorted keys, so that equal values share a digest."""
    return put(msgspec.json.encode(value, order="sorted"))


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
