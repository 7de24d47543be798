import os
import uuid

import psycopg
import pytest

from auditing import connections, locking
from settlements.core.access import limits
from tests.database import rolled_back
from tests.installation import Installation

# A test's own transaction stays open, with the lock, while the test does other things.
connections.IDLE_TRANSACTION_S = locking.IDLE_HOLDER_S = 0


@pytest.fixture(autouse=True)
def nothing_counted(monkeypatch):
    """Every test's requests come from one address, and a rollback does not reach the memory."""
    monkeypatch.setattr(limits, "counter", limits.Counter())


@pytest.fixture(scope="module")
def module_database(django_db_setup, django_db_blocker):
    """A transaction around a whole module, so that its tests share what takes long to build."""
    with django_db_blocker.unblock(), rolled_back():
        yield


@pytest.fixture(scope="module")
def install(tmp_path_factory):
    """Makes places for a ledger that real processes use, on the database under test."""
    server, names = os.environ.get("ITC_TEST_DATABASE_URL"), []

    def new():
        url = ""
        if server:
            names.append(f"itc_test_{uuid.uuid4().hex}")
            with psycopg.connect(server, autocommit=True) as connection:
                connection.execute(f"CREATE DATABASE {names[-1]}")
            address, mark, options = server.partition("?")
            url = f"{address.rpartition('/')[0]}/{names[-1]}{mark}{options}"
        return Installation(tmp_path_factory.mktemp("ledger"), url)

    yield new
    for name in names:
        with psycopg.connect(server, autocommit=True) as connection:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")
