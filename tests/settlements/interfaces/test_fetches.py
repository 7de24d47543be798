"""A TSO's month, fetched by the workers from a platform on loopback into an upload's preview."""

import io
import logging
import threading
import zipfile
from datetime import timedelta
from itertools import pairwise

import numpy as np
import pytest
from django.apps import apps
from django.utils import timezone
from django_q.models import OrmQ

from auditing.models import Event
from calculations.base.periods import year_period
from calculations.base.series import WH_PER_MWH, SeriesKind, SeriesTable
from calculations.compensation.case import Border
from settlements import ledger
from settlements.clearing.documents.rendering import render_document
from settlements.core.jobs import enqueue
from settlements.inputs.submissions.obligations import ReportingScope
from settlements.inputs.submissions.slots import series_slot
from settlements.interfaces.fetches import asking, job
from settlements.interfaces.fetches.models import Fetch, FetchedAnswer
from settlements.interfaces.fetches.sources import plan_for
from settlements.interfaces.portal.models import Draft
from settlements.interfaces.workers.attempts import Attempts
from settlements.interfaces.workers.upkeep import upkeep
from settlements.oversight.audits.job import verify
from tests import worlds
from tests.transparency import TOKEN, serving
from tests.web import Api, Portal, words
from tests.world import YEAR, ZONE

pytestmark = pytest.mark.django_db

PERIOD = year_period(YEAR, ZONE)
HOURS_OF_MARCH = 743
MW = {
    SeriesKind.FLOWS: {
        "CZ>HU": 300,
        "HU>CZ": 0,
        "HU>GR": 200,
        "GR>TR": 50,
        "TR>GR": 0,
        "DK_1>SE_3": 70,
    },
    SeriesKind.SCHEDULES: {"GR>TR": 40, "TR>GR": 0},
    SeriesKind.LOAD: {"CZ": 1000},
}
FETCHES = "submissions/series/fetches/"


@pytest.fixture(scope="module")
def built(module_database):
    return worlds.authorised()


@pytest.fixture
def world(built):
    OrmQ.objects.all().delete()
    return built


@pytest.fixture
def platform(monkeypatch):
    def table(mw):
        return SeriesTable(
            PERIOD, {k: np.full(PERIOD.hours, v * WH_PER_MWH) for k, v in mw.items()}
        )

    with serving({kind: table(mw) for kind, mw in MW.items()}) as platform:
        for name, value in platform.environment.items():
            monkeypatch.setenv(name, value)
        yield platform


class Workers:
    """Takes jobs from the real queue. Its clock leaps to the moment when the next is due."""

    def __init__(self):
        self.real_now, self.ahead = timezone.now, timedelta()

    def now(self):
        return self.real_now() + self.ahead

    def take(self):
        due = OrmQ.objects.earliest("lock").lock
        self.ahead += max(due - self.now(), timedelta())
        return Attempts(is_stopping=lambda: False).take()

    def step(self):
        if task := self.take():
            task["func"](*task["args"])

    def finish(self):
        for _ in range(300):
            if not OrmQ.objects.exists():
                return
            self.step()
        pytest.fail("The queue never empties.")


@pytest.fixture
def workers(monkeypatch):
    monkeypatch.setattr(timezone, "now", (workers := Workers()).now)
    return workers


def form(party, kind, month=3):
    return f"/years/{YEAR}/parties/{party}/upload/{kind}/?month={month}"


def press(portal, party, kind, month=3):
    return portal.post(form(party, kind, month).replace("?", "fetch/?"))


def start(world, party, kind, month=3, status=202):
    return Api(world, party).write(FETCHES, status, year=YEAR, party=party, kind=kind, month=month)


def test_a_tso_fetches_its_borders_into_the_preview_and_submits_them(world, platform, workers):
    portal, events = Portal(world, "CZ"), Event.objects.count()
    assert "Fetch this month" in portal.text(form("CZ", "flows"))
    page = press(portal, "CZ", "flows").url
    assert "Waiting for its turn 0 of 2 series done" in portal.text(page)
    assert not platform.requests
    workers.step()
    assert "1 of 2 series done" in portal.text(page)
    workers.finish()
    preview = portal.get(page).url
    assert "No hour is missing" in portal.text(preview)
    totals = {
        row["Series"][:5]: float(row["Total (MWh)"]) for row in portal.table(preview, "totals")
    }
    assert totals == {"CZ>HU": 300 * HOURS_OF_MARCH, "HU>CZ": 0}
    assert (portal.get(page).url, Event.objects.count()) == (preview, events)

    Draft.objects.all().delete()
    preview = portal.get(portal.link(form("CZ", "flows"), "Your last fetch")).url
    submission = portal.post(preview).url
    kept = zipfile.ZipFile(io.BytesIO(portal.get(f"{submission}file/").content))
    raw = sorted(bytes(each.content) for each in FetchedAnswer.objects.all())
    assert sorted(map(kept.read, kept.namelist())) == raw
    assert len(raw) == len(platform.requests) == 2


def test_a_border_with_no_data_is_a_gap_with_the_platforms_reason(world, platform, workers):
    portal = Portal(world, "GR")
    page = press(portal, "GR", "flows").url
    workers.finish()
    shown = portal.text(page)
    assert "GR>HU has no reading. The platform says: No matching data found" in shown
    assert f"{HOURS_OF_MARCH} hours of GR>HU are missing" in shown
    read = {
        row["Series"][:5]: row["Hours read"] for row in portal.table(portal.get(page).url, "totals")
    }
    assert read == {"GR>HU": "0", "GR>TR": "743", "HU>GR": "743", "TR>GR": "743"}


def test_one_part_of_a_border_does_not_pass_for_the_whole(world, platform, workers):
    """The platform has DK_1>SE_3, but not DK_2>SE_4."""
    for area, party in {"DK": "GR", "SE": "HU"}.items():
        ledger.map_area(actor=world.admin, area=area, party=party)
    url = start(world, "GR", "flows")["url"].removeprefix("/api/v1/")
    workers.finish()
    fetched = Api(world, "GR").read(url)
    hours = {each["name"]: each["hours_read"] for each in fetched["preview"]["series"]}
    assert hours == {"GR>HU": 0, "GR>TR": 743, "TR>GR": 743}
    assert FetchedAnswer.objects.filter(file_name__contains="DK_1.SE_3").exists()


def test_load_is_said_to_be_total_load_and_the_api_gives_its_file(world, platform, workers):
    portal, api = Portal(world, "CZ"), Api(world, "CZ")
    assert "Load is the platform's total load" in portal.text(form("CZ", "load"))
    number = start(world, "CZ", "load")["id"]
    api.read(f"{FETCHES}{number}/file/", 409)
    workers.finish()
    assert "Load is the platform's total load" in portal.text(f"/fetches/{number}/")
    (series,) = api.read(f"{FETCHES}{number}/")["preview"]["series"]
    assert (series["name"], series["total_mwh"]) == ("CZ", "743000")
    file = io.BytesIO(api.get(f"/api/v1/{FETCHES}{number}/file/").content)
    slot = {"year": YEAR, "party": "CZ", "kind": "load", "basis": "actual", "month": 3}
    sent = api.post("/api/v1/submissions/series/", slot | {"file": file, "trim": "true"})
    assert sent.status_code == 201, sent.content


def test_a_month_with_no_reading_at_all_fails_with_the_reason(world, platform, workers):
    portal = Portal(world, "HU")
    page = press(portal, "HU", "load").url
    workers.finish()
    shown = portal.text(page)
    assert "HU has no reading. The platform says: No matching data found" in shown
    assert "Fetch again" in shown
    assert press(portal, "HU", "load").url != page


def test_with_no_token_the_form_says_how_to_get_one(world, monkeypatch):
    monkeypatch.delenv("ITC_ENTSOE_TOKEN", raising=False)
    portal = Portal(world, "CZ")
    shown = portal.text(form("CZ", "flows"))
    assert "set it as ITC_ENTSOE_TOKEN" in shown
    assert "Fetch this month" not in shown
    assert press(portal, "CZ", "flows").status_code == 409
    assert not Fetch.objects.exists()


def test_only_the_partys_tso_fetches_and_only_a_month(world, platform):
    assert "Or fetch it" not in Portal(world, "commission").text(form("CZ", "flows"))
    assert press(Portal(world, "commission"), "CZ", "flows").status_code == 403
    assert press(Portal(world, "HU"), "CZ", "flows").status_code == 403
    assert "Only a month's" in words(press(Portal(world, "CZ"), "CZ", "flows", month=""))
    start(world, "CZ", "load", month=13, status=400)
    start(world, "CZ", "schedules", status=400)
    portal = Portal(world, "CZ")
    page = press(portal, "CZ", "flows").url
    Portal(world, "HU").text(page, 404)
    ledger.revoke_role(actor=world.admin, user=world["CZ"])
    ledger.grant_role(actor=world.admin, user=world["CZ"], role="tso", organisation="HU")
    Portal(world, "CZ").text(page, 404)


def test_a_double_click_is_one_fetch_and_a_login_has_limits(world, platform, workers, monkeypatch):
    first = start(world, "CZ", "load")["id"]
    assert (start(world, "CZ", "load")["id"], OrmQ.objects.count()) == (first, 1)
    start(world, "CZ", "load", month=4), start(world, "CZ", "load", month=5)
    assert "3 of your fetches are still waiting" in str(start(world, "CZ", "load", 6, status=409))
    workers.finish()
    assert start(world, "CZ", "load")["id"] == first
    monkeypatch.setattr(asking, "MAX_A_DAY", 3)
    assert "3 times in 24 hours" in str(start(world, "CZ", "load", 6, status=409))
    workers.ahead += timedelta(days=1)
    upkeep()
    assert (Fetch.objects.count(), FetchedAnswer.objects.count()) == (0, 0)


def test_all_fetches_take_turns_and_sit_out_a_ban_with_the_workers_free(
    world, platform, workers, monkeypatch
):
    monkeypatch.setattr(job, "LOOK_AGAIN", timedelta(minutes=1))
    times = []
    platform.on_request = lambda number: times.append(workers.now())
    platform.faults.extend([None, "ban with its length"])
    page = f"/fetches/{start(world, 'CZ', 'flows')['id']}/"
    start(world, "GR", "schedules")
    while len(times) < 2:
        workers.step()
    assert "Waiting for the Transparency Platform" in Portal(world, "CZ").text(page)
    enqueue(verify, 0)
    workers.ahead += timedelta(seconds=1)
    # The other fetch's job is older. It finds the platform closed, and steps back at once.
    workers.step()
    assert len(times) == 2
    task = workers.take()
    assert task["args"][0].func == "verification"
    OrmQ.objects.filter(pk=task["args"][0].pk).delete()
    workers.finish()
    pauses = [later - earlier for earlier, later in pairwise(times)]
    assert min(pauses) >= job.BETWEEN_TURNS
    assert pauses[1] >= timedelta(minutes=10)
    assert [each.state for each in Fetch.objects.all()] == ["completed"] * 2


def test_a_fetch_does_not_wait_behind_pdfs(world, platform, workers):
    enqueue(render_document, "ITC-1", background=True)
    start(world, "CZ", "load")
    assert workers.take()["args"][0].func == "fetch"


def test_a_second_worker_waits_while_a_request_is_under_way(world, platform, workers):
    first, _ = start(world, "CZ", "load")["id"], start(world, "GR", "schedules")
    OrmQ.objects.earliest("pk").delete()
    assert job._take_turn(first)
    workers.step()
    assert not platform.requests


@pytest.mark.parametrize(
    ("fault", "tries", "least_s", "said"),
    [
        ("error", 6, 31, "The last time, it answered HTTP 500"),
        ("ban", 9, 600, "The last time, it has had too many requests"),
        ((401, "No such token as in {url}"), 1, 0, "does not accept the token"),
    ],
)
def test_a_fault_that_lasts_fails_the_fetch_and_the_token_is_nowhere(
    world, platform, workers, caplog, fault, tries, least_s, said
):
    caplog.set_level(logging.DEBUG)
    platform.broken["CZ"], portal, seen = fault, Portal(world, "CZ"), []
    page = press(portal, "CZ", "load").url
    while OrmQ.objects.exists():
        workers.step()
        seen += [portal.text(page), *(str(row.task) for row in OrmQ.objects.all())]
        seen += map(str, Fetch.objects.values_list())
    assert said in portal.text(page)
    assert len(platform.requests) == tries
    assert workers.ahead >= timedelta(seconds=least_s - 1)
    seen += [str([*model.objects.values_list()]) for model in apps.get_models()]
    assert TOKEN not in "".join([*seen, caplog.text])


def test_a_platform_that_does_not_answer_is_left_and_asked_again(
    world, platform, workers, monkeypatch
):
    may_answer = threading.Event()
    platform.on_request = lambda number: may_answer.wait(20)
    start(world, "CZ", "load")
    with monkeypatch.context() as impatient:
        impatient.setattr(job, "ANSWER_WITHIN", timedelta(seconds=0.05))
        workers.step()
    assert Fetch.objects.get().hitch.startswith("it gave no answer within")
    may_answer.set()
    workers.finish()
    assert (Fetch.objects.get().state, Fetch.objects.get().hitch) == ("completed", "")


def test_a_fetch_that_is_lost_or_delivered_twice_asks_for_nothing_twice(world, platform, workers):
    number = start(world, "CZ", "flows")["id"]
    workers.step()
    OrmQ.objects.all().delete()
    assert upkeep() >= 1
    enqueue(job.fetch_next, number)
    workers.finish()
    assert (Fetch.objects.get().state, len(platform.requests)) == ("completed", 2)


@pytest.mark.parametrize("is_killed", [True, False])
def test_a_fetch_that_keeps_ending_its_worker_fails(
    world, platform, workers, monkeypatch, is_killed
):
    monkeypatch.setattr(job, "_advance", lambda fetch: 1 / 0)
    start(world, "CZ", "load")
    while is_killed and OrmQ.objects.exists():
        workers.take()
    workers.finish()
    assert Fetch.objects.get().state == "failed"
    assert "3 attempts" in Fetch.objects.get().failure


@pytest.mark.parametrize(
    ("parties", "mapped", "kind", "ways"),
    [
        ("DK SE", {}, "flows", ["DK>SE", "DK_1>SE_3 DK_2>SE_4"]),
        ("WEST EAST", {"DK": "WEST", "SE": "EAST"}, "flows", ["DK>SE", "DK_1>SE_3 DK_2>SE_4"]),
        ("DE BE", {}, "flows", ["DE>BE", "DE_LU>BE"]),
        # The zone DE_LU would span two parties.
        ("DE BE LU", {}, "flows", ["DE>BE"]),
        ("DE BE", {"LU": "DE"}, "flows", ["DE_LU>BE"]),
        ("DE BE", {"LU": "DE"}, "load", ["DE LU"]),
        ("WEST EAST", {}, "flows", []),
    ],
)
def test_areas_follow_from_codes_mappings_and_the_list(world, parties, mapped, kind, ways):
    a, b, *_ = codes = parties.split()
    for code in codes:
        ledger.register_party(actor=world.admin, party=code, name=code, address="Road")
    for area, party in mapped.items():
        ledger.map_area(actor=world.admin, area=area, party=party)
    scope = ReportingScope(ZONE, YEAR, dict.fromkeys(codes, (PERIOD,)), (Border(a, b),))
    _, planned = plan_for(scope, series_slot(YEAR, kind, a, 3))[0]
    assert [" ".join(map(">".join, way)) for way in planned] == ways
