"""CZ records March towards HU in two files. A holds 10 MW, and 30 March has 23 hours."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from calculations.base.periods import utc_stamp
from calculations.congestion.auctions import period_of
from settlements import ledger
from settlements.core.years.queries import get_year
from settlements.national.congestion.checks import check_auctions, check_income
from settlements.national.congestion.revenue import revenue_of
from tests import worlds
from tests.database import refused
from tests.national import lines
from tests.tso import BIDS, Operator
from tests.web import Api, Portal
from tests.world import YEAR

pytestmark = pytest.mark.django_db
MARCH, DAY, NOON = f"{YEAR}-03", f"{YEAR}-03-14", f"{YEAR}-03-14T12:00Z"
NOMINATIONS = "bidder,start_utc,mw"


@pytest.fixture(scope="module")
def world(module_database):
    world = worlds.authorised()
    Operator(world).auction(MARCH, 10, "A,20,1")
    return world


@pytest.fixture
def cz(world):
    yield Operator(world)
    assert [*check_income(), *check_auctions()] == []


def hours(product):
    period = period_of(product, get_year(YEAR).timezone)
    return [utc_stamp(period.hour(n)) for n in range(period.hours)]


def nominate(cz, starts, mw, **when):
    content = lines(NOMINATIONS, *(f"A,{each},{mw}" for each in starts))
    return cz.send(ledger.submit_nominations, content, importer="HU", **when or {"month": MARCH})


def resell(cz, starts, price, **more):
    content = lines(f"{BIDS},start_utc", *(f"E,99,{price},{each}" for each in starts))
    given = {"importer": "HU", "product": f"{MARCH}-DD", "capacity_mw": 0} | more
    return cz.send(ledger.clear_auction, content, **given)


def posted(cz):
    """What CZ bears of the remuneration, and the open days."""
    cz.do(ledger.post_congestion_income)
    revenue = revenue_of("CZ", YEAR)
    return revenue.remuneration_cents, revenue.open_days


def test_two_files_record_a_whole_month(world, cz):
    nominate(cz, hours(MARCH), 4)
    sent = resell(cz, hours(MARCH), 2, share="0.25")
    assert posted(cz) == (743 * 6 * 200 / 2, 0)
    assert revenue_of("CZ", YEAR).net_cents == 743 * (1000 / 2 - 1200 / 2 + 1200 / 4)
    assert "Daily auctions of CZ>HU for 2025-03" in Portal(world, "HU").text(
        f"/submissions/{sent}/"
    )


def test_a_day_with_no_rows_stays_open_and_a_row_of_zero_records_it(world, cz):
    sent = nominate(cz, hours(DAY)[:1], 0)
    page = Portal(world, "HU").text(f"/submissions/{sent}/")
    assert "does not record them: 1, 2," in page
    assert "13, 15," in page
    assert f"month={MARCH}" in Portal(world, "CZ").link(f"/submissions/{sent}/", "a new version")
    with refused(ledger.OutOfOrder, f"needs the nominations of CZ>HU for {MARCH}-15,"):
        resell(cz, [NOON, f"{MARCH}-15T12:00Z"], 2)
    nominate(cz, hours(MARCH), 0)
    resell(cz, [NOON], 2)
    assert posted(cz) == (10 * 200 / 2, 30)


def test_a_days_own_file_wins_whichever_came_first(world, cz):
    nominate(cz, hours(DAY), 9, day=DAY)
    resell(cz, hours(DAY), 5, product=DAY)
    both = [*hours(DAY), *hours(f"{MARCH}-30")]
    for sent in (nominate(cz, both, 4), resell(cz, both, 2)):
        assert "wins over this one: 14 March" in Portal(world, "HU").text(f"/submissions/{sent}/")
    assert posted(cz) == ((24 * 500 + 23 * 6 * 200) / 2, 29)
    nominate(cz, [], 0, day=f"{MARCH}-30")
    with refused(ledger.OutOfOrder, "aily auctions of CZ>HU", "is stale"):
        posted(cz)
    resell(cz, both, 2)
    assert posted(cz) == ((24 * 500 + 23 * 10 * 200) / 2, 29)


def test_a_days_auction_takes_its_day_from_each_sides_month(world, cz):
    (hu := Operator(world, "HU")).auction(MARCH, 10, "Z,20,1", importer="CZ")
    opposite = lines(NOMINATIONS, f"Z,{NOON},7", f"Z,{MARCH}-15T12:00Z,1")
    hu.send(ledger.submit_nominations, opposite, importer="CZ", month=MARCH)
    nominate(cz, hours(MARCH), 4)
    sent = cz.auction(DAY, 0, "E,99,2")
    rounds = Api(world, "HU").read(f"submissions/{sent}/content/")["auction"]["rounds"]
    assert [int(each["offered_mw"]) for each in rounds] == [*[6] * 13, 13, *[6] * 10]


def test_a_file_that_does_not_fit_its_month_is_refused(cz):
    for cause, starts, mw, when in (
        ("either a day or a month", [NOON], 1, {"month": MARCH, "day": DAY}),
        ("either a day or a month", [NOON], 1, {"month": ""}),
        ("a month as 2026-03", [NOON], 1, {"month": DAY}),
        ("records no day", [], 1, {}),
        ("not the start of an hour from", [f"{MARCH}-31T22:00Z"], 1, {}),
        ("holds only 10 MW", [NOON], 11, {}),
    ):
        with refused(ledger.BadInput, cause):
            nominate(cz, starts, mw, **when)
    for cause, starts in (("records no day", []), ("each bid a start_utc", ["", NOON])):
        with refused(ledger.BadInput, cause):
            resell(cz, starts, 2)


def test_a_key_from_before_the_month_could_be_given_still_replays(world, cz):
    content, given = lines(NOMINATIONS), {"party": "CZ", "importer": "HU", "day": date(YEAR, 3, 14)}
    first = ledger.submit_nominations.keyed("k")(
        actor=world["CZ"], **given, file_name="n.csv", content=content, reason=""
    )
    again = Api(world, "CZ").post(
        "/api/v1/submissions/nominations/",
        given | {"file": SimpleUploadedFile("n.csv", content)},
        headers={"Idempotency-Key": "k"},
    )
    assert again.json()["receipt"]["seq"] == first.seq
