"""Files, stored once and found by their SHA-256."""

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
    # SQLite lets any column hold text, and a damaged row must still come back as bytes.
    as_bytes = f"CAST(content AS {connection.data_types['BinaryField']})"
    stored = sql.fetch_one(f"SELECT {as_bytes} FROM auditing_storedfile WHERE sha256 = %s", digest)
    if stored is None:
        raise HistoryError(f"the stored file {digest} is missing.")
    content = bytes(stored[0])
    if sha256(content) != digest:
        raise HistoryError(f"the stored file {digest} does not match its digest.")
    return content


def exists(digest: str) -> bool:
    return bool(sql.fetch_one("SELECT 1 FROM auditing_storedfile WHERE sha256 = %s", digest))


def put_json(value: object) -> str:
    """Store a dataclass as JSON with sorted keys, so that equal values share a digest."""
    return put(msgspec.json.encode(value, order="sorted"))


def get_json(digest: str, shape: type[Value]) -> Value:
    try:
        return msgspec.json.decode(get(digest), type=shape)
    except msgspec.DecodeError as error:
        raise HistoryError(f"the stored file {digest} cannot be read: {error}") from error
