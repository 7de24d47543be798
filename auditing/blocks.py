"""A large stored file as blocks, any of which can be read by itself."""

import io
from collections.abc import Iterator
from typing import Any, BinaryIO

from auditing import sql

# Stored files depend on this size, so it can never change.
BLOCK_BYTES = 2**20


def insert(cursor: Any, digest: str, content: bytes) -> None:
    for number, start in enumerate(range(0, len(content), BLOCK_BYTES)):
        cursor.execute(
            "INSERT INTO auditing_storedblock (key, content) VALUES (%s, %s)",
            [_key(digest, number), content[start : start + BLOCK_BYTES]],
        )


def of(digest: str, size: int) -> Iterator[bytes]:
    return (_block(digest, number) for number in range(-(-size // BLOCK_BYTES)))


def opened(digest: str, size: int) -> BinaryIO:
    return io.BufferedReader(_Blocks(digest, size))


def _key(digest: str, number: int) -> str:
    return f"{digest}/{number:07}"


def _block(digest: str, number: int) -> bytes:
    """A block that is gone is empty, so that its file no longer matches its digest."""
    with sql.binary_cursor() as cursor:
        cursor.execute(
            f"SELECT {sql.as_bytes('content')} FROM auditing_storedblock WHERE key = %s",
            [_key(digest, number)],
        )
        row = cursor.fetchone()
    return bytes(row[0]) if row else b""


class _Blocks(io.RawIOBase):
    """It holds only the block that was read last."""

    def __init__(self, digest: str, size: int) -> None:
        self._digest, self._size, self._position = digest, size, 0
        self._number, self._held = -1, b""

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        start = {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._size}[whence]
        self._position = max(start + offset, 0)
        return self._position

    def readinto(self, buffer: Any) -> int:
        if self._position >= self._size:
            return 0
        number, start = divmod(self._position, BLOCK_BYTES)
        if number != self._number:
            self._number, self._held = number, _block(self._digest, number)
        part = self._held[start : start + len(buffer)]
        buffer[: len(part)] = part
        self._position += len(part)
        return len(part)
