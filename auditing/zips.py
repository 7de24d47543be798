"""A zip that is made as it is sent, in flat memory."""

import io
import stat
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

Member = tuple[str, Iterable[bytes]]
_CHUNK_BYTES = 2**18


class _Sink(io.RawIOBase):
    def __init__(self) -> None:
        self.held = bytearray()

    def write(self, content: Any) -> int:
        self.held += content
        return len(content)

    def drain(self) -> bytes:
        content, self.held = bytes(self.held), bytearray()
        return content


def zipped(members: Iterable[Member]) -> Iterator[bytes]:
    """Yields a zip in chunks. A member is asked for only once the one before it is written."""
    sink = _Sink()
    with zipfile.ZipFile(sink, "w") as archive:
        for name, chunks in members:
            entry = zipfile.ZipInfo(name)
            entry.compress_type = zipfile.ZIP_DEFLATED
            entry.external_attr = (stat.S_IFREG | 0o644) << 16
            # The size is not known beforehand, and may pass 4 GiB.
            with archive.open(entry, "w", force_zip64=True) as member:
                for chunk in chunks:
                    member.write(chunk)
                    if len(sink.held) >= _CHUNK_BYTES:
                        yield sink.drain()
            if len(sink.held) >= _CHUNK_BYTES:
                yield sink.drain()
    yield sink.drain()
