"""From a revenue to a Statement of Charges, bills and what is carried forward."""

from datetime import UTC, date, datetime
from decimal import Decimal
from unittest.mock import patch

import pytest

from calculations.tariffs import bills as charging
from settlements import ledger
from settlements.clearing.documents.models import Document
from settlements.clearing.documents.rendering import pdf_of
from settlements.national.tariffs import checks, tables
from settlements.national.tariffs.models import Bill
from settlements.oversight.audits.checks import CHECKS, RECOMPUTING
from tests.database import refused, rolled_back, sql
from tests.installation import pdf_text
from tests.national import HEADER, KW, REGISTER, lines, meters, peak_case
from tests.tso import Operator
from tests.web import Api, Portal
from tests.world import PARTIES, YEAR, World

pytestmark = pytest.mark.django_db
# For 744 hours.
DECEMBER = {"GEN": 16_666_667, "SUP": 9_000_000 + 90 * 744 * 160}
MILL, G1, W2 = REGISTER


@pytest.fixture(scope="module")
def world(module_database):
    world = World(starts=dict.fromkeys(PARTIES, date(YEAR, 12, 1))).opened()
    world.forecast().authorised().months([12])
    for year in (YEAR + 1, YEAR + 2):
        ledger.open_year(actor=world.admin, year=year)
    return world


@pytest.fixture
def cz(world):
    yield Operator(world)
    assert findings() == []


def findings():
    return [each for check in (CHECKS | RECOMPUTING).values() for each in check()]


def tasks(world, username):
    return " ".join(each["title"] for each in Api(world, username).read("me/tasks/")["results"])


def flowing_in(world, submission):
    tariffs = Api(world, "CZ").read(f"submissions/{submission}/content/")["tariffs"]["tariffs"]
    own = tariffs["setting"]["adjustments"]
    return {(each["source"], each["year"], each["pot"]): each["amount_cents"] for each in own}


def test_tariffs_count_only_once_they_are_approved_and_published_and_anyone_can_read_them(
    world, cz
):
    with refused(ledger.OutOfOrder, "must first approve the revenue of CZ"):
        cz.propose()
    cz.revenue()
    sent = cz.propose(unauthorised_eur_per_mwh=75)
    with refused(ledger.OutOfOrder, "not the version that the regulator approved"):
        cz.do(ledger.publish_charges, submission_id=sent)
    page = Portal(world, "NORTH").text(f"/submissions/{sent}/")
    assert "the G charge is €1/MWh, outside its range of €0 to 0.5" in page
    assert "880,000.00" in page
    cz.approve(sent)
    with refused(ledger.OutOfOrder, "needs the tariffs of CZ to be published"):
        cz.meters(1)
    assert "Publish the tariffs" in tasks(world, "CZ")
    cz.do(ledger.publish_charges, submission_id=sent)
    with refused(ledger.OutOfOrder, "was published"):
        cz.do(ledger.publish_charges, submission_id=sent)

    printed = pdf_text(Portal().get(Portal().link("/public/", "Statement of Charges")).content)
    for words in (
        "1,000.0000 900.0000",
        "G1 conventional 400 4.4000 0.5023",
        "75.0000",
        "Authority NORTH",
    ):
        assert words in printed
    cz.revenue(wires_eur=4_000_000)
    cz.publish()
    newer, older = Api().read("public/documents/")["results"]
    assert (newer["superseded_by"], older["superseded_by"]) == (None, newer["id"])
    assert Api().read(f"public/documents/{newer['id']}/")["rates"]["capacity_t"]["eur"] == "500"
    assert "Locational 2.000000 + postage stamp 2.400000" in Portal(world, "CZ").text(
        f"/submissions/{sent}/generators/1/"
    )


def test_tariffs_are_stale_once_their_revenue_changes_and_periods_do_not_overlap(world, cz):
    cz.revenue()
    sent = cz.approve(cz.propose())
    cz.revenue(wires_eur=1_000_000)
    with refused(ledger.OutOfOrder, "is stale"):
        cz.do(ledger.publish_charges, submission_id=sent)
    cz.revenue(year=YEAR + 1)
    cz.publish(first_month=10)
    with refused(ledger.OutOfOrder, "overlaps that of the tariffs for 2025"):
        cz.propose(year=YEAR + 1, first_month=9, months=1)
    for months in (0, 16):
        with refused(ledger.BadInput, "give 1 to 15", "at most two years"):
            cz.propose(first_month=10, months=months)
    with refused(ledger.BadInput, '"X" is on no bus'):
        cz.propose(
            content=peak_case(
                **{"generators.csv": lines("code,bus,mec_mw,kind,embedded", "X,7,1,wind,no")}
            )
        )


def test_a_month_is_billed_once_and_a_correction_bills_only_the_difference(world, cz):
    cz.ready()
    with refused(ledger.BadInput, '"W2" lacks its export_kw'):
        cz.meters(12, W2=("", ""))
    with refused(ledger.OutOfOrder, "needs the meters of CZ"):
        cz.bill(12)
    cz.meters(12)
    assert "December" not in tasks(world, "admin").replace("actual", "")
    assert cz.bill(12) == DECEMBER
    first = pdf_of(Document.objects.filter(template="bill").latest("id").id)
    cz.table("connections", HEADER, *REGISTER, MILL.replace("MILL", "NEW").replace("2020", "2026"))
    with refused(ledger.OutOfOrder, "nothing that concerns it has changed"):
        cz.bill(12)

    cz.meters(12, MILL=(80_000, ""))
    assert "Bill December 2025 again" in tasks(world, "CZ")
    assert cz.bill(12) == {"SUP": -1_000_000 - 10 * 744 * 160}
    credit, original, _ = Api(world, "CZ").read("documents/", template="bill")["results"]
    assert (original["superseded_by"], pdf_of(original["id"])) == (credit["id"], first)
    printed = pdf_text(pdf_of(credit["id"]))
    for words in ("Credit note", "TUOS-CZ-2025-00003", "Less TUOS-CZ-2025-00002", "21,904.00"):
        assert words in printed

    cz.table("connections", HEADER, MILL.replace("SUP,", "NEW,"), G1, W2)
    cz.table(
        "trips", "connection,time_utc,kind,lost_mw", f"G1,{YEAR}-12-05T10:00Z,direct,300", month=12
    )
    whole = 8_000_000 + 80 * 744 * 160
    assert cz.bill(12) == {"GEN": 200_000, "NEW": whole, "SUP": -whole}
    assert "Supplier (synthetic)" in Portal(world, "CZ").text(
        f"/bills/{Bill.objects.latest('id').id}/"
    )


def test_a_register_that_outgrows_the_meters_stops_the_bills(cz):
    cz.ready().meters(12)
    cz.table("connections", HEADER, *REGISTER, MILL.replace("MILL", "NEW"))
    with refused(ledger.BadInput, '"NEW" lacks its import_kw'):
        cz.bill(12)


def test_a_capacity_changes_by_notice_or_bond_and_not_by_the_register(world, cz):
    cz.ready()
    with refused(ledger.BadInput, "needs notice or a bond"):
        cz.table("connections", HEADER, MILL.replace(",100,", ",50,"), G1, W2)
    header = "connection,requested,import_mw"
    with refused(ledger.BadInput, 'no connection "X"'):
        cz.table("capacity_changes", header, f"X,{YEAR}-01-01,1")
    rows = f"MILL,{YEAR}-02-01,110", f"MILL,{YEAR}-08-31,50"
    with refused(ledger.BadInput, "line 2 was requested over 90 days ago"):
        cz.table("capacity_changes", header, *rows)
    cz.table("capacity_changes", header, *rows, reason="From the earlier system.")
    cz.revenue(wires_eur=1_000_000)
    cz.publish()
    changes = Api(world, "CZ").read(f"years/{YEAR + 1}/parties/CZ/capacity-changes/")["results"]
    assert [(each["takes_effect"], each["bond_cents"]) for each in changes] == [
        (None, 10 * 1000 * 18 * 100),
        ("2027-02-28", 0),
    ]


def test_a_breach_of_the_g_charge_is_rebated_and_undone_if_the_range_widens(world, cz):
    def g_charge():
        return Api(world, "commission").read(f"years/{YEAR}/g-charges/")["results"][0]

    cz.ready(first_month=11, months=2).meters(12)
    cz.bill(12)
    with refused(ledger.OutOfOrder, "November 2025 must be billed first"):
        cz.do(ledger.issue_rebates)
    cz.meters(11)
    cz.bill(11)
    assert (g_charge()["before"], g_charge()["after"]["is_breach"]) == (
        {"eur_per_mwh": "1", "is_breach": True},
        True,
    )
    assert "Issue the rebates" in tasks(world, "CZ")
    cz.do(ledger.issue_rebates)
    assert g_charge()["rebated_cents"] == 2 * DECEMBER["GEN"] - 230 * (720 + 744) * 50
    with refused(ledger.OutOfOrder, "or is rebated"):
        cz.do(ledger.issue_rebates)
    given = {"year": YEAR, "party": "CZ", "most_eur_per_mwh": 1, "reason": "An island."}
    ledger.set_g_range(actor=world.commission, **given)
    cz.do(ledger.issue_rebates)
    assert (g_charge()["rebated_cents"], g_charge()["after"]["is_breach"]) == (0, False)
    assert [
        e["party"] for e in Api(world, "SOUTH").read(f"years/{YEAR}/g-charges/")["results"]
    ] == ["GR", "HU"]


def test_itc_congestion_recovery_and_rebates_each_flow_into_the_next_tariffs_once(world, cz):
    cz.with_everything()
    world.final_run().reconciled()
    cz.revenue(year=YEAR + 1)
    assert flowing_in(world, cz.publish(year=YEAR + 1)) == {
        ("itc", YEAR, None): -ledger.balances(YEAR)[0].final_cents,
        ("congestion", YEAR, None): -372_000,
        ("recovery", YEAR, "capacity"): 30_000_000 - 9_000_000,
        ("recovery", YEAR, "transfer"): 20_000_000 - 90 * 744 * 100,
        ("recovery", YEAR, "services"): 10_833_333 - 90 * 744 * 50,
        ("recovery", YEAR, "margin"): 2_000_000 - 90 * 744 * 10,
        ("rebates", YEAR, "transfer"): DECEMBER["GEN"] - 230 * 744 * 50,
    }
    cz.revenue(year=YEAR + 2)
    assert flowing_in(world, cz.propose(year=YEAR + 2)) == {}
    cz.report(300_000, 72_000)
    sent = cz.approve(cz.propose(year=YEAR + 2))
    assert flowing_in(world, sent) == {("congestion", YEAR, None): 72_000}
    cz.report(372_000)
    with refused(ledger.OutOfOrder, "is stale", "Congestion income of 2025"):
        cz.do(ledger.publish_charges, submission_id=sent)
    cz.report(0, 372_000)
    assert flowing_in(world, cz.propose(first_month=12, months=1)) == {}


def test_the_next_tariffs_wait_until_no_billed_month_is_stale(cz):
    cz.ready().meters(12)
    cz.bill(12)
    cz.revenue(year=YEAR + 1)
    sent = cz.approve(cz.propose(year=YEAR + 1))
    cz.meters(12, MILL=(95_000, ""))
    with refused(ledger.OutOfOrder, "Bill December 2025 again first"):
        cz.do(ledger.publish_charges, submission_id=sent)
    with refused(ledger.OutOfOrder, "Bill December 2025 again first"):
        cz.propose(year=YEAR + 1)
    cz.bill(12)
    cz.publish(year=YEAR + 1)


def test_a_generator_that_bears_revenue_is_never_left_out_in_silence(world, cz):
    cz.ready().meters(12)
    cz.table("connections", HEADER, MILL, W2)
    with refused(ledger.BadInput, '"G1", which the register lacks'):
        cz.bill(12)
    page = Portal(world, "NORTH").text(
        f"/submissions/{cz.propose(content=peak_case(**{'case.toml': b'[rates]'}))}/"
    )
    assert "The register does not bill G1 for generation" in page
    assert "There is no rate for unauthorised usage" in page


def test_a_month_that_has_not_ended_has_no_meters(cz):
    cz.ready()
    then = datetime(YEAR, 12, 31, 22, 59, tzinfo=UTC)
    with patch.object(tables, "now", lambda: then), refused(ledger.OutOfOrder, "has not ended"):
        cz.meters(12)


def test_the_itc_decision_neither_seals_nor_prints_a_partys_own_tariffs(world, cz):
    cz.ready()
    with refused(ledger.BadInput, "no party's input to a run"):
        world.answer(ledger.set_aside_submission, "commission", cz.tariffs, reason="x")
    world.final_run().reconciled()
    assert ledger.submission_status(cz.meters(12)).state == "in force"
    assert (cz.bill(12), ledger.run_status(world.final).stale) == (DECEMBER, [])


def test_months_follow_the_tariffs_own_time_zone(cz):
    cz.ready(timezone="Europe/Dublin")
    with refused(ledger.BadInput, "outside the month"):
        cz.meters(12)
    cz.send(ledger.submit_table, meters(YEAR, 12, KW, "Europe/Dublin"), kind="meters", month=12)
    assert cz.bill(12) == DECEMBER


def test_a_bill_or_tariff_that_the_method_does_not_give_is_found(world):
    Operator(world).with_everything()
    with patch.object(charging, "W_PER_MWH", 4_000_001):
        assert len(list(checks.check_tariffs())) == 1
    with patch("calculations.tariffs.mw_mile.Priced.locational", lambda _: [Decimal("2.00001"), 0]):
        assert len(list(checks.check_tariffs())) == 1


def test_a_bill_whose_term_ends_on_a_closing_day_is_due_on_the_next_business_day(world, cz):
    cz.ready(first_month=12, months=1).meters(12)
    with patch("auditing.store.datetime", wraps=datetime) as clock:
        clock.now.return_value = datetime(2099, 1, 8, 12, tzinfo=UTC)
        cz.bill(12)
    # Thirty days on is Saturday 7 February.
    assert {each.due_on for each in Bill.objects.all()} == {date(2099, 2, 9)}


class TestDoctoredBooks:
    @pytest.fixture(scope="class", autouse=True)
    @classmethod
    def books(cls, world):
        with rolled_back():
            yield Operator(world).with_everything()

    @pytest.mark.parametrize(
        ("change", "words"),
        [
            ("UPDATE settlements_bill SET amount_cents = 1", "the bills differ"),
            ("UPDATE settlements_bill SET number = number + 7", "follows number"),
            (
                "DELETE FROM settlements_posting WHERE component = 'margin'",
                "its period to its result",
            ),
            (
                "DELETE FROM settlements_posting WHERE account = 'CZ/revenue'",
                "does not sum to zero",
            ),
            ("UPDATE settlements_usereport SET investment_cents = 1", "do not add up"),
            (
                "UPDATE settlements_submission SET upload_file = (SELECT upload_file FROM "
                "settlements_submission WHERE kind = 'auction') WHERE kind = 'meters'",
                "cannot be recomputed",
            ),
        ],
    )
    def test_doctored_books_are_found(self, change, words):
        sql(change)
        assert words in " ".join(findings())
