"""Points A.1.4 and A.4.4 of the annex: what the Agency needs for its yearly monitoring."""

from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from calculations.tables.options import ReadingOptions
from settlements import ledger
from tests import worlds
from tests.web import Api, Portal
from tests.world import FUND_EUR, YEAR, World, nets

pytestmark = pytest.mark.django_db
PAGE = "/monitoring/"


def read(world, name="auditor"):
    (year,) = Api(world, name).read("monitoring/", year=YEAR)["results"]
    return year


@pytest.fixture
def decided():
    """CZ states its basis, GR does not, and HU's price is the Commission's substitute."""
    world = worlds.with_a_fee_and_twelve_months()
    stated = world.price("CZ", "actual", 40, price_basis="Forward purchases")
    world.answer(ledger.approve_submission, "NORTH", stated)
    world.answer(ledger.approve_submission, "SOUTH", world.price("GR", "actual", 50))
    world.price("HU", "actual", 90, by="commission", price_basis="Estimate", reason="None came.")
    for party in ("CZ", "GR", "HU"):
        world.confirm(party, world.losses(party, "actual"))
    world.cut_off()
    world.final = world.run("final")
    return world.reconciled()


def test_a_1_4_a_decided_year_has_its_fund_fee_and_positions_also_while_it_is_corrected(decided):
    year, losses, perimeter = read(decided), (8760 * 90 - 876 * 50) * 100, 40 * 8760 * 50
    assert (year["state"], year["runs"]) == ("decided", [decided.final])
    assert year["fund"] == {
        "fund_cents": FUND_EUR * 100 + losses,
        "infrastructure_cents": FUND_EUR * 100,
        "losses_cents": losses,
        "perimeter_cents": perimeter,
        "perimeter_percent": "1.84",
    }
    assert [[*each.values()] for each in year["fees"]] == [["2025-01-01", "2025-12-31", "0.5"]]
    assert {each["party"]: each["net_cents"] for each in year["positions"]} == nets(decided.final)
    ledger.open_correction(actor=decided.commission, year=YEAR, reason="A meter was wrong.")
    assert read(decided) == year | {"state": "being corrected"}


def test_a_4_4_each_price_has_its_basis_and_approver_and_a_regulator_reads_only_its_own(decided):
    def prices(name):
        rows = Portal(decided, name).table(PAGE, "prices")
        return [(Decimal(e["Price (€/MWh)"]), e["Basis"], e["Approved by"]) for e in rows]

    assert prices("commission") == [
        (40, "Forward purchases", "The regulator NORTH"),
        (50, "Not stated", "The regulator SOUTH"),
        (90, "Estimate", "The Commission, as a substitute"),
    ]
    assert [*map(Decimal, read(decided)["price_range"].values())] == [40, 60, 90]
    outside = [(each, "Outside your jurisdiction", "") for each in (50, 90)]
    assert prices("NORTH") == [prices("commission")[0], *outside]
    assert [e["price_basis"] for e in read(decided, "SOUTH")["prices"]] == [None, "", "Estimate"]
    assert Portal(decided, "CZ").get(PAGE).status_code == 403


def test_a_1_4_a_provisional_year_sums_its_months_as_last_invoiced():
    world = worlds.with_a_fee_and_twelve_months()
    world.fee("1.2", first_day="2025-12-10")
    world.issue(world.run("provisional", 12))
    world.confirm("CZ", world.submit("CZ", "flows", 11, mw={"CZ>HU": 310}))
    world.run("provisional", 11)
    year = read(world)
    assert (year["state"], len(year["runs"])) == ("provisional", 12)
    assert {each["party"]: each["net_cents"] for each in year["positions"]} == {
        each.party: each.provisional_cents for each in ledger.balances(YEAR)
    }
    assert [[*each.values()] for each in year["fees"]] == [
        ["2025-01-01", "2025-12-09", "0.5"],
        ["2025-12-10", "2025-12-31", "1.2"],
    ]
    page = Portal(world, "admin").text(PAGE)
    assert "2025 is provisional: the sum of 12 invoiced months" in page
    assert "Net positions in 2025*" in page


def test_a_1_4_years_without_invoices_show_no_zeros_and_come_ten_to_a_page():
    world = World()
    admin = Portal(world, "admin")
    assert "No year has been opened" in admin.text(PAGE)
    for year in range(YEAR - 10, YEAR + 1):
        ledger.open_year(actor=world.admin, year=year)
    assert (read(world)["state"], read(world)["fund"]) == ("no figures yet", None)
    assert "2015 has no figures" not in admin.text(PAGE)
    assert "2015 has no figures" in admin.text(admin.link(PAGE, "Earlier years"))


def test_a_1_4_the_pages_queries_do_not_grow_with_months_or_years():
    def queries():
        # The first visit after an event also counts the menu's notices.
        auditor.text(PAGE)
        with CaptureQueriesContext(connection) as made:
            auditor.text(PAGE)
        return len(made)

    world = worlds.with_january()
    auditor = Portal(world, "auditor")
    before = queries()
    world.months([2, 3])
    ledger.open_year(actor=world.admin, year=YEAR + 1)
    assert queries() == before


def test_a_1_8_a_year_is_marked_once_its_invoiced_figures_rest_on_total_load():
    world = worlds.with_january()
    auditor, stated = Portal(world, "auditor"), ReadingOptions(total_load=True)
    world.confirm("CZ", world.submit("CZ", "load", 1, mw={"CZ": 900}, options=stated))
    assert (read(world)["total_load"], read(world)["caps"]) == ([], None)
    assert "total load" not in auditor.text(PAGE)
    world.issue(world.run("provisional", 1))
    assert read(world)["total_load"] == ["CZ"]
    assert auditor.table(PAGE, "fund")[0]["Note"] == "total load"
    assert "The figures rest on total load for CZ." in auditor.text(PAGE)
