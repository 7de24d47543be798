"""The one lock that every write takes."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction

# Any number, as long as nothing else in the database takes an advisory lock on it.
APPEND_LOCK = 0x4954_434C


@contextmanager
def locked() -> Iterator[None]:
    """A transaction in which nobody else appends.

    Without it two commands could pass their checks on the same state and both record, and
    sequence numbers would not follow commit order. SQLite takes its write lock at
    BEGIN IMMEDIATE, which the settings ask for.
    """
    with transaction.atomic():
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [APPEND_LOCK])
        yield
