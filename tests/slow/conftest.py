import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.installation import Installation
from tests.slow.cluster import started
from tests.slow.server import served


@pytest.fixture(scope="module")
def chromium():
    found = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    assert found, "These tests need Chromium on the PATH."
    quiet = ["--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=quiet)


@pytest.fixture(scope="module")
def demo(install):
    """The synthetic demo, served. Its hundreds of PDFs are put off, as they take a core."""
    place = install()
    with served(place, "demo") as server:
        place.script("""
            from datetime import timedelta
            from django.utils import timezone
            from django_q.models import OrmQ
            from settlements.core.jobs import BACKGROUND_QUEUE
            OrmQ.objects.filter(key=BACKGROUND_QUEUE).update(lock=timezone.now() + timedelta(1))
        """)
        yield server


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
