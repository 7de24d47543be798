"""A TSO fetches a month with a real browser and a real worker."""

import threading

import numpy as np

from calculations.base.periods import year_period
from calculations.base.series import WH_PER_MWH, SeriesKind, SeriesTable
from tests.slow.person import Inspector, Person
from tests.slow.server import served
from tests.transparency import TOKEN, serving
from tests.world import YEAR, ZONE


def test_a_month_goes_from_the_platform_to_a_submission(install, migrated, chromium):
    place, inspector = install(migrated), Inspector(only={"fetch", "upload", "draft"})
    place.script("""
        from tests.web import with_password
        from tests.world import World
        with_password(World().opened().forecast().authorised(), "CZ")
    """)
    year, is_seen = year_period(YEAR, ZONE), threading.Event()
    load = SeriesTable(year, {"CZ": np.full(year.hours, 1000 * WH_PER_MWH)})
    with serving({SeriesKind.LOAD: load}) as platform:
        place.environment |= platform.environment
        platform.faults += ["not found", "error"]
        with served(place, "serve") as server:
            tso = Person(chromium, server, inspector).log_in("CZ")
            tso.go(f"/years/{YEAR}/parties/CZ/upload/load/?month=3").send("Fetch this month")
            tso.sees("The month could not be fetched")
            platform.on_request = lambda number: is_seen.wait(20)
            tso.send("Fetch again").sees("0 of 1 series done")
            is_seen.set()
            tso.sees("743,000").sees("total load").send("Submit").sees("743,000")
            assert "/submissions/" in tso.page.url
        assert TOKEN not in server.log
    assert inspector.faults == []
    assert "fetch" in inspector.routes
    place.itc("verify", "--recompute")
