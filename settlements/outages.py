"""Telling a disk that is full, or a database that is away, from a fault in the code."""

import errno

from django.db import InterfaceError, OperationalError

_FULL = "The disk is full, or cannot be written. Nothing is half recorded. Free some space"
_AWAY = (
    "The database cannot be reached or used. A command is recorded whole or not at all, so look "
    "whether yours was, or send it again with the same idempotency key"
)


def outage(error: BaseException | None) -> str | None:
    """In words for a user, if it is one."""
    if isinstance(error, OSError):
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        return f"{_FULL}, and try again." if is_full else None
    if not isinstance(error, OperationalError | InterfaceError):
        return None
    cause = error.__cause__
    code = getattr(cause, "sqlite_errorname", None) or getattr(cause, "sqlstate", None) or ""
    if code.startswith(("SQLITE_FULL", "SQLITE_IOERR", "53100")):
        return f"{_FULL}, and try again."
    return f"{_AWAY}."
