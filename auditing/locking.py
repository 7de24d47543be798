"""The one lock that every write takes, and the bounds on waiting for it and holding it."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from enum import Enum, auto

from django.db import InternalError, OperationalError, connection, transaction

from auditing import sql

# Any number, as long as nothing else in the database takes an advisory lock on it.
APPEND_LOCK = 0x4954_434C
WAIT_S = 10.0
# PostgreSQL ends the session of a holder that sends nothing for so long. It is less than WAIT_S,
# so that those who wait behind a frozen process get their turn.
IDLE_HOLDER_S = 8
_MAINTENANCE_WAIT_S = 3600
_SQLITE_POLL_MS = 10


class LockTimeoutError(OperationalError):
    """Somebody else held the append lock for the whole wait, so nothing was written."""


class SlowWorkUnderLockError(RuntimeError):
    """A fault in the code: work that grows with its input would have held up every other write."""


class _Hold(Enum):
    BRIEF = auto()
    MAINTENANCE = auto()


_hold: ContextVar[_Hold | None] = ContextVar("hold", default=None)


def holds_others_up() -> bool:
    return _hold.get() is _Hold.BRIEF


def require_unlocked(work: str) -> None:
    if holds_others_up():
        raise SlowWorkUnderLockError(
            f"{work} must not run under the append lock. In a command, call it through "
            "auditing.attempts.outside_lock."
        )


@contextmanager
def locked(*, wait_s: float | None = None, maintenance: bool = False) -> Iterator[None]:
    """A transaction in which nobody else appends.

    Without it two commands could pass their checks on the same state and take the same sequence
    number. One of them would then end in a database error, and not in a refusal.

    `maintenance` is for a ledger that nobody can use yet, during an upgrade or a restore. It waits
    its turn for long, and may do slow work.
    """
    if _hold.get():
        with transaction.atomic():
            yield
        return
    wait_s = _MAINTENANCE_WAIT_S if maintenance else wait_s or WAIT_S
    try:
        with ExitStack() as stack:
            if connection.vendor == "postgresql":
                stack.enter_context(transaction.atomic())
                _take_advisory_lock(wait_s, idle_s=0 if maintenance else IDLE_HOLDER_S)
            else:
                _begin_immediate(stack, wait_s)
            token = _hold.set(_Hold.MAINTENANCE if maintenance else _Hold.BRIEF)
            stack.callback(_hold.reset, token)
            yield
    except InternalError as error:
        if sql.error_code(error) != sql.IDLE_TOO_LONG:
            raise
        # To a caller, this is a lost connection like any other.
        raise OperationalError(*error.args) from error.__cause__


def _take_advisory_lock(wait_s: float, idle_s: int) -> None:
    try:
        with connection.cursor() as cursor:
            cursor.execute(
                "SET LOCAL lock_timeout = %s; SET LOCAL idle_in_transaction_session_timeout = %s; "
                "SELECT pg_advisory_xact_lock(%s)",
                [round(wait_s * 1000), idle_s * 1000, APPEND_LOCK],
            )
    except OperationalError as error:
        if sql.error_code(error) == sql.LOCK_NOT_AVAILABLE:
            raise _timed_out(wait_s) from error.__cause__
        raise


def _begin_immediate(stack: ExitStack, wait_s: float) -> None:
    """SQLite takes its write lock at BEGIN IMMEDIATE, which the settings ask for.

    Left to itself, it looks only every 100 ms after a short while, and so misses brief gaps
    between other writers.
    """
    deadline = time.monotonic() + wait_s
    connection.ensure_connection()
    driver = connection.connection
    driver.execute(f"PRAGMA busy_timeout = {_SQLITE_POLL_MS}")
    try:
        while True:
            try:
                return stack.enter_context(transaction.atomic())
            except OperationalError as error:
                if not sql.error_code(error).startswith("SQLITE_BUSY"):
                    raise
                if time.monotonic() > deadline:
                    raise _timed_out(wait_s) from error.__cause__
    finally:
        driver.execute(f"PRAGMA busy_timeout = {round(WAIT_S * 1000)}")


def _timed_out(wait_s: float) -> LockTimeoutError:
    return LockTimeoutError(f"another process has held the append lock for {wait_s:g} seconds")
