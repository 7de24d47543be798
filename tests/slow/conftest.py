import shutil

import pytest
from playwright.sync_api import sync_playwright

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
    """The synthetic demo, served."""
    place = install()
    with served(place, "demo") as server:
        yield server
