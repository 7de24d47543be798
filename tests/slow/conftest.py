import shutil

import pytest

from tests.installation import Installation
from tests.slow.cluster import started


@pytest.fixture(scope="module")
def chromium():
    # Here, so that the tests in `ledgers` run without the slow tests' tools.
    from playwright.sync_api import sync_playwright

    # The first is Chromium with no windows or menus, which takes a third less time.
    programs = "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"
    found = next(filter(None, map(shutil.which, programs)), None)
    assert found, "These tests need Chromium on the PATH."
    quiet = ["--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        # With no graphics card, Chromium would otherwise emulate one.
        yield playwright.chromium.launch(executable_path=found, args=[*quiet, "--disable-gpu"])


@pytest.fixture(scope="module")
def cluster():
    with started() as own:
        yield own


@pytest.fixture(params=["sqlite", "postgresql"])
def anywhere(request, tmp_path):
    """A place for a ledger on each database. On PostgreSQL, its cluster is the test's own."""
    cluster = request.getfixturevalue("cluster") if request.param == "postgresql" else None
    place = Installation(tmp_path, cluster.database() if cluster else "")
    place.cluster = cluster
    return place
