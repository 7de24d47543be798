"""Looking at the database, and going behind the ledger's back."""

from contextlib import contextmanager

import pytest
from django.db import connection, transaction
from django_q.models import OrmQ

from auditing import triggers
from auditing.models import Event, StoredFile


@contextmanager
def rolled_back():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


@contextmanager
def refused(kind, *phrases):
    """The block is refused with these words, and leaves no event, file or job behind."""

    def counts():
        return [model.objects.count() for model in (Event, StoredFile, OrmQ)]

    before = counts()
    with pytest.raises(kind) as caught:
        yield
    for phrase in phrases:
        assert phrase in str(caught.value)
    assert counts() == before


def sql(statement, *values):
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement, values)


def drop_triggers():
    for name, table, _ in triggers.definitions(connection.vendor):
        sql(f"DROP TRIGGER {name}" + (f" ON {table}" if connection.vendor == "postgresql" else ""))


def tamper(statement, *values):
    """What the database's owner can always do: drop the triggers, write, and put them back."""
    drop_triggers()
    sql(statement, *values)
    triggers.install(connection)
