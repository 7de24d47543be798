import gc
import os

import pytest
from _pytest import runner

from auditing import connections, locking
from settlements.core.access import limits
from tests.database import rolled_back
from tests.installation import places

SERVER = os.environ.get("ITC_TEST_DATABASE_URL")
LONGEST_FIRST = """
    the_served_demo fetching_europe crashes real_years installing a_year_in_chromium
    money_in_chromium passkeys_in_chromium stored_formats races production every_page
    years_by_method backups command_line state_machine text_stays_text workers every_route
    corrections layouts tariffs payments payment_orders decision replay roles
""".split()  # noqa: SIM905

# No test, and no process that one starts, can reach the real platform or use a developer's token.
os.environ.pop("ITC_ENTSOE_TOKEN", None)
os.environ["ITC_ENTSOE_URL"] = "none: a test names its own server"

pytest.register_assert_rewrite("tests.routes")

# A test's own transaction stays open, with the lock, while the test does other things.
connections.IDLE_TRANSACTION_S = locking.IDLE_HOLDER_S = 0


def pytest_collection_modifyitems(items):
    """Starts the longest files first, so that no worker is left alone with one at the end."""
    ranks = {name: rank for rank, name in enumerate(LONGEST_FIRST)}
    items.sort(key=lambda item: ranks.get(item.path.stem.removeprefix("test_"), len(ranks)))


def pytest_collection_finish():
    """Keeps the garbage collector from walking through all that is imported, again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


def pytest_runtest_protocol(item, nextitem):
    """Runs a test as pytest does, but from a frame so large that the whole stack fits beside it.

    Python 3.11 keeps frames in small chunks, and maps and unmaps one at each call across an edge.
    That took a tenth of the tests' time: see CPython's "Calls across stack chunks perform badly".
    """
    return runner.pytest_runtest_protocol(item, nextitem)


pytest_runtest_protocol.__code__ = pytest_runtest_protocol.__code__.replace(co_stacksize=2**16)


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
    """Makes places for a ledger that real processes use: empty, or as a copy of another place."""
    with places(tmp_path_factory, SERVER) as new:
        yield new


@pytest.fixture(scope="session")
def migrated(tmp_path_factory):
    """A place with the tables and no events, for `install` to copy."""
    with places(tmp_path_factory, SERVER) as new:
        yield new().migrate()
