"""The settings of every database connection, and transactions that read one moment's state."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import connection as default_connection
from django.db import transaction
from django.db.backends.base.base import BaseDatabaseWrapper

from auditing import locking

# This ends the transaction of a frozen process, which would otherwise keep its rows locked.
IDLE_TRANSACTION_S = 60


def configure(*, connection: BaseDatabaseWrapper, **_: Any) -> None:
    wait_ms = round(locking.WAIT_S * 1000)
    if connection.vendor == "sqlite":
        connection.connection.execute(f"PRAGMA busy_timeout = {wait_ms}")
        return
    settings = {
        # A write must see what the lock's last holder committed. At a higher level, it would see
        # the ledger as it was when it began to wait.
        "default_transaction_isolation": "'read committed'",
        "lock_timeout": wait_ms,
        "idle_in_transaction_session_timeout": IDLE_TRANSACTION_S * 1000,
        # So that the server drops a client whose machine is gone, and its locks with it.
        "tcp_keepalives_idle": 10,
        "tcp_keepalives_interval": 5,
        "tcp_keepalives_count": 3,
        "tcp_user_timeout": 25_000,
    }
    with connection.wrap_database_errors:
        connection.connection.execute("; ".join(f"SET {k} = {v}" for k, v in settings.items()))


@contextmanager
def read_snapshot() -> Iterator[None]:
    """A transaction that sees the ledger as it stood at one moment, and holds up no writer."""
    connection: Any = default_connection
    if connection.in_atomic_block:
        with transaction.atomic():
            yield
    elif connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute(
                "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; "
                "SET LOCAL idle_in_transaction_session_timeout = 0"
            )
            yield
    else:
        connection.ensure_connection()
        mode, connection.transaction_mode = connection.transaction_mode, "DEFERRED"
        try:
            with transaction.atomic():
                yield
        finally:
            connection.transaction_mode = mode
