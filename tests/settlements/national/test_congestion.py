"""CZ sells capacity towards HU in 2025."""

import pytest

from calculations.congestion import auctions
from settlements import ledger
from settlements.clearing.documents.models import Document
from settlements.clearing.documents.rendering import pdf_of
from settlements.national.congestion.checks import check_auctions
from settlements.oversight.audits.checks import CHECKS, RECOMPUTING
from tests import worlds
from tests.database import refused
from tests.installation import pdf_text
from tests.national import lines
from tests.tso import BIDS, Operator
from tests.web import Api, Portal
from tests.world import YEAR

pytestmark = pytest.mark.django_db
DAY, NOON = f"{YEAR}-03-14", f"{YEAR}-03-14T12:00Z"
# 100 MW at €3 in each of 8,760 hours, shared equally.
HALF_CENTS = 131_400_000


@pytest.fixture(scope="module")
def world(module_database):
    world = worlds.authorised()
    world.yearly = Operator(world).auction(str(YEAR), 100, "A,60,5", "B,30,3", "C,30,3", "D,50,1")
    return world


@pytest.fixture
def cz(world):
    yield Operator(world)
    assert [each for check in (CHECKS | RECOMPUTING).values() for each in check()] == []


def income(world, party):
    return Api(world, party).read(f"years/{YEAR}/parties/{party}/congestion/")["income_cents"]


def rounds(world, auction):
    return Api(world, "HU").read(f"submissions/{auction}/content/")["auction"]["rounds"]


def nominate(operator, importer, *rows):
    content = lines("bidder,start_utc,mw", *rows)
    return operator.send(ledger.submit_nominations, content, importer=importer, day=DAY)


def test_both_sides_see_and_confirm_an_auction_and_nobody_else(world, cz):
    assert rounds(world, world.yearly)[0]["awards_mw"] == {
        "A": "60",
        "B": "20",
        "C": "20",
        "D": "0",
    }
    Api(world, "GR").read(f"submissions/{world.yearly}/", 404)
    given = {
        "product": f"{YEAR}-02",
        "capacity_mw": 10,
        "file_name": "b.csv",
        "content": lines(BIDS, "A,20,9"),
    }
    with refused(ledger.BadInput, "no border with GR"):
        cz.do(ledger.clear_auction, importer="GR", **given)
    sent = world.confirm("CZ", cz.do(ledger.clear_auction, importer="HU", **given))
    assert ledger.submission_status(sent).waiting_for == ["the TSO HU"]
    assert "Confirm the auction of CZ>HU for 2025-02" in Portal(world, "HU").text("/")
    cz.do(ledger.post_congestion_income)
    assert income(world, "CZ") == income(world, "HU") == HALF_CENTS


def test_a_day_offers_what_was_unsold_not_nominated_or_netted(world, cz):
    hu = Operator(world, "HU")
    assert rounds(world, cz.auction(f"{YEAR}-03", 50, "A,20,2"))[0]["eur_per_mwh"] == "0"
    with refused(ledger.OutOfOrder, "needs the nominations of CZ>HU"):
        cz.auction(DAY, 5, "E,999,1")
    with refused(ledger.BadInput, "A holds only 80 MW"):
        nominate(cz, "HU", f"A,{NOON},81")
    nominate(cz, "HU", f"A,{NOON},80")
    alone = cz.auction(DAY, 5, "E,999,1")
    hu.auction(str(YEAR), 40, "Z,40,1", importer="CZ")
    nominate(hu, "CZ", f"Z,{NOON},7")
    assert "is stale" not in Portal(world, "CZ").text(f"/submissions/{alone}/")
    offered = [int(each["offered_mw"]) for each in rounds(world, cz.auction(DAY, 5, "E,999,1"))]
    assert offered == [*[5 + 30 + 120] * 13, 5 + 30 + 40 + 7, *[155] * 10]

    for each in (cz, hu):
        each.do(ledger.post_congestion_income)
    for each, importer in ((hu, "CZ"), (cz, "HU")):
        nominate(each, importer)
        with refused(ledger.OutOfOrder, "is stale", "Clear it again"):
            cz.do(ledger.post_congestion_income)
    with refused(ledger.OutOfOrder, "must first post"):
        cz.report(0)


def test_a_curtailment_posts_its_difference_and_the_report_must_account_for_every_cent(world, cz):
    with refused(ledger.OutOfOrder, "CZ must first post"):
        cz.report(0)
    cz.do(ledger.post_congestion_income)
    with refused(ledger.OutOfOrder, "still to be posted"):
        cz.do(ledger.post_congestion_income)
    assert "Report how CZ used" in Portal(world, "NORTH").text("/")
    with refused(ledger.BadInput, "add up to €0.01 less"):
        cz.report(HALF_CENTS - 101, 100)
    with refused(ledger.BadInput, "lower_tariffs_cents"):
        cz.report(-1, HALF_CENTS + 1)
    cz.report(HALF_CENTS - 100, 100)
    assert "Report how CZ used" not in Portal(world, "NORTH").text("/")
    printed = pdf_text(pdf_of(Document.objects.get(template="congestion").id))
    assert "Lower tariffs 1,313,999.00 Total 1,314,000.00" in printed

    month = {"importer": "HU", "month": 3}
    with refused(ledger.BadInput, "only 100 MW are held"):
        cz.send(ledger.submit_curtailments, lines("start_utc,mw", f"{NOON},101"), **month)
    cz.send(ledger.submit_curtailments, lines("start_utc,mw", f"{NOON},50"), **month)
    cz.do(ledger.post_congestion_income)
    assert (income(world, "HU"), Api(world, "HU").read("billings/")["count"]) == (
        HALF_CENTS - 7500,
        13,
    )
    assert "The income has changed since" in Portal(world, "NORTH").text(
        f"/years/{YEAR}/parties/CZ/congestion/"
    )


def test_an_agreed_key_splits_the_income_even_with_a_perimeter_country(world):
    gr = Operator(world, "GR", "SOUTH")
    gr.auction(f"{YEAR}-01", 10, "A,20,1", importer="TR", share="0.7")
    gr.do(ledger.post_congestion_income)
    assert income(world, "GR") == 744 * 700


def test_the_actual_cost_base_deducts_the_income(world, cz):
    def deducted(basis, **more):
        base = {
            "revenue_eur": 10**8,
            "quantities": {"A": 1},
            "capital_eur_per_km": 1,
            "interest": 0,
        }
        sent = cz.do(ledger.submit_grid_cost, basis=basis, base=base | more)
        stored = Api(world, "CZ").read(f"submissions/{sent}/content/")["grid_cost"]["base"]
        return sent, float(stored["congestion_income_eur"])

    cz.approve(deducted("actual")[0])
    cz.do(ledger.post_congestion_income)
    assert "deducts only €0" in Portal(world, "CZ").text(f"/years/{YEAR}/congestion/")
    assert [deducted(each)[1] for each in ("forecast", "actual")] == [0, HALF_CENTS / 100]
    assert deducted("actual", congestion_income_eur=2_000_000)[1] == 2_000_000
    with refused(ledger.BadInput, "brought €1,314,000.00"):
        deducted("actual", congestion_income_eur=5)


def test_an_award_that_the_bids_do_not_give_is_found(world, monkeypatch):
    monkeypatch.setattr(auctions, "clear", lambda *_: (0, {}))
    assert list(check_auctions()) == [
        f"Event {world.yearly}: its recorded inputs do not give what it recorded."
    ]
