"""The version of the readers by which a command reads its upload.

It is the newest, unless the command is a joint act that was proposed under an older one.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from calculations.base.reader_versions import READER_VERSION

_version = ContextVar("reader_version", default=READER_VERSION)


def current_reader_version() -> int:
    """Ask this in the command's body, and hand it to any work outside the lock."""
    return _version.get()


@contextmanager
def reading_by(reader_version: int) -> Iterator[None]:
    token = _version.set(reader_version)
    try:
        yield
    finally:
        _version.reset(token)
