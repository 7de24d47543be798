"""Telling a disk that is full, or a database that is busy or away, from a fault in the code."""

import errno

from django.db import Error, InterfaceError, OperationalError

from auditing import sql

BUSY = (
    "The ledger is busy: another write is taking too long. Nothing was recorded, so try again in a "
    "moment. If this goes on, tell the ledger's operator."
)
_FULL = "The disk is full, or cannot be written. Nothing is half recorded. Free some space"
_AWAY = (
    "The database cannot be reached or used. A command is recorded whole or not at all, so look "
    "whether yours was, or send it again with the same idempotency key"
)


def outage(error: BaseException | None) -> str | None:
    """Describe an outage for a user, or return None if the error is not an outage."""
    if isinstance(error, OSError):
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        return f"{_FULL}, and try again." if is_full else None
    code = sql.error_code(error) if isinstance(error, Error) else ""
    if code.startswith(("SQLITE_FULL", "SQLITE_IOERR", "53100")):
        return f"{_FULL}, and try again."
    if code.startswith(("SQLITE_BUSY", sql.LOCK_NOT_AVAILABLE)):
        return BUSY
    is_away = isinstance(error, OperationalError | InterfaceError) or code == sql.IDLE_TOO_LONG
    return f"{_AWAY}." if is_away else None
