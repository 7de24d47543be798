"""CZ sells capacity towards HU under the law in force, and its regulator reports on two years."""

from dataclasses import replace
from datetime import date
from unittest.mock import patch

import pytest

from calculations.congestion.rules import CongestionRules
from settlements import ledger
from settlements.clearing.accounts.models import Billing
from settlements.clearing.documents.models import Document
from settlements.clearing.documents.rendering import pdf_of
from settlements.national.congestion import income as posting
from settlements.national.congestion import uses
from settlements.national.congestion.checks import check_auctions, check_income
from settlements.national.congestion.revenue import revenue_of
from tests import worlds
from tests.database import refused
from tests.installation import pdf_text
from tests.national import lines
from tests.tso import Operator
from tests.web import Api, Portal, next_code, tasks, words
from tests.world import YEAR

pytestmark = pytest.mark.django_db
BEFORE, DAY, NOON = YEAR - 1, f"{YEAR}-03-14", f"{YEAR}-03-14T12:00Z"
# In January and in March, A holds 10 MW at €1 in each of 744 and 743 hours. CZ has half.
JANUARY, MARCH = 372_000, 371_500
# A nominates 10 MW for one hour of the day, and E buys the other 230 MWh at €4.
RESOLD = 230 * 400
STATED = {"priorities_fulfilled": True, "verification": "The line is built. The amount complies."}
PAGE = f"/years/{YEAR}/parties/CZ/congestion/"


@pytest.fixture(scope="module")
def world(module_database):
    world = worlds.authorised()
    ledger.open_year(actor=world.admin, year=BEFORE, method="eu-838")
    cz = Operator(world)
    cz.auction(f"{BEFORE}-01", 10, "A,20,1")
    cz.do(ledger.post_congestion_income, year=BEFORE)
    cz.auction(f"{YEAR}-03", 10, "A,20,1")
    nominations = lines("bidder,start_utc,mw", f"A,{NOON},10")
    cz.send(ledger.submit_nominations, nominations, importer="HU", day=DAY)
    cz.auction(DAY, 0, "E,999,4")
    return world


@pytest.fixture
def cz(world):
    yield Operator(world)
    assert [*check_income(), *check_auctions()] == []


@pytest.fixture
def posted(cz):
    return cz.do(ledger.post_congestion_income)


def read(world, party="CZ", year=YEAR):
    return Api(world, party).read(f"years/{year}/parties/{party}/congestion/")


def report(world, year=YEAR, **given):
    nothing = dict.fromkeys(("guaranteeing_cents", "investment_cents", "lower_tariffs_cents"), 0)
    about = {"actor": world["NORTH"], "year": year, "party": "CZ", "reason": "Verified."}
    return ledger.report_congestion_use(**about | nothing | given)


def printed():
    return pdf_text(pdf_of(Document.objects.filter(template="congestion").latest("id").id))


def previewed(page):
    return {name: page.context["form"][name].value() or "" for name in ("previewed", "nonce")}


def balances(world, year=YEAR):
    return [read(world, year=year)[name] for name in ("opening_cents", "closing_cents")]


def choose(world, party, neighbour, rules):
    given = {"neighbour": neighbour, "rules": rules}
    sent = world.confirm(party, Operator(world, party).do(ledger.choose_congestion_rules, **given))
    return world.confirm(neighbour, sent)


def curtail(cz, year, month, row):
    content, when = lines("start_utc,mw,eur_per_mwh", row), {"year": year, "month": month}
    cz.send(ledger.submit_curtailments, content, importer="HU", **when)
    cz.do(ledger.post_congestion_income, year=year)


def test_article_35_both_tsos_see_each_hour_that_is_paid_and_each_day_that_is_open(world, posted):
    for party in ("CZ", "HU"):
        assert read(world, party)["revenue"] == {
            "net_cents": MARCH,
            "remuneration_cents": RESOLD / 2,
            "compensation_cents": 0,
            "open_days": 30,
        }
    hours = Api(world, "HU").read(f"billings/{posted}/unnominated/", holder="A")
    assert hours["count"] == 23
    hu, page = Portal(world, "HU"), f"/billings/{posted}/"
    rows = hu.table(f"{page}?holder=A", "unnominated")
    assert sum(float(each["Remuneration (€)"]) for each in rows) == RESOLD / 100
    assert len(hu.table(page, "open_days")) == 30
    assert "is not known for 30 days" in hu.text(page)
    assert "daily auctions for 30 days of 2025" in Portal(world, "CZ").text("/")
    Api(world, "GR").read(f"billings/{posted}/unnominated/", 404)


def test_an_odd_cent_of_compensation_leaves_each_side_half_of_what_was_collected(world, cz):
    curtail(cz, YEAR, 3, f"{NOON},1,0.03")
    both = [revenue_of(party, YEAR) for party in ("CZ", "HU")]
    assert [each.collected_cents for each in both] == [MARCH + RESOLD / 2] * 2
    assert [each.compensation_cents for each in both] == [1, 2]


def test_a_choice_of_rules_binds_both_directions_once_both_sides_confirm_it(world, cz, posted):
    hu = Operator(world, "HU")
    hu.auction(f"{YEAR}-01", 10, "Z,20,1", importer="CZ")
    sent = world.confirm(
        "HU", hu.do(ledger.choose_congestion_rules, neighbour="CZ", rules="ec-2004")
    )
    assert set(read(world)["rules_by_direction"].values()) == {"eu-law"}
    compared = Portal(world, "CZ").table(f"/submissions/{sent}/", "incomes")
    assert [each["CZ (€)"] for each in compared] == ["7435.00", "7895.00"]
    world.confirm("CZ", sent)
    assert read(world)["rules_by_direction"] == {"CZ>HU": "ec-2004", "HU>CZ": "ec-2004"}
    assert read(world)["report_due_on"] == f"{YEAR + 1}-03-31"
    with refused(ledger.OutOfOrder, "says the same"):
        choose(world, "CZ", "HU", "ec-2004")
    with refused(ledger.BadInput, "neighbour", "no border with GR"):
        choose(world, "CZ", "GR", "ec-2004")
    cz.do(ledger.post_congestion_income)
    assert read(world)["income_cents"] == MARCH + RESOLD / 2
    choose(world, "CZ", "HU", "eu-law")
    assert "has replaced this" in Portal(world, "HU").text(f"/submissions/{sent}/")
    cz.do(ledger.post_congestion_income)
    assert read(world)["income_cents"] == MARCH
    choose(world, "HU", "CZ", "ec-2004")
    assert read(world)["rules_by_direction"]["CZ>HU"] == "ec-2004"


def test_a_border_that_was_posted_under_the_old_rules_keeps_them(world, cz):
    with patch.object(posting, "REMUNERATION_FROM", YEAR + 1):
        cz.do(ledger.post_congestion_income)
    with refused(ledger.OutOfOrder, "still to be posted"):
        cz.do(ledger.post_congestion_income)
    (hu := Operator(world, "HU")).auction(f"{YEAR}-01", 10, "Z,20,1", importer="CZ")
    assert Billing.objects.get(id=hu.do(ledger.post_congestion_income)).method_version == 1
    assert read(world)["income_cents"] == MARCH + RESOLD / 2 + JANUARY


def test_article_19_5_the_report_is_due_on_1_march(world, posted):
    due = tasks(world, "NORTH")
    assert due[f"Report how CZ used its congestion income of {YEAR}"] == f"{YEAR + 1}-03-01"
    for page in (PAGE, f"/years/{YEAR}/congestion/"):
        assert f"by 1 March {YEAR + 1}" in Portal(world, "NORTH").text(page)
    assert uses.report_due_on(2019) == date(2020, 3, 31)


def test_article_19_5_the_report_holds_points_a_to_d(world, cz):
    curtail(cz, YEAR, 3, f"{NOON},10,30")
    north = Portal(world, "NORTH", proved=True)
    address = north.link(PAGE, "Report its use")
    assert "Net income 3,565.00" in north.text(address)
    typed = {"rules": "eu-law", "guaranteeing_cents": "100", "investment_cents": "1500"}
    typed |= {"offshore_cents": "65", "lower_tariffs_cents": "900", "reason": "Verified.", **STATED}
    slip = north.post(address, typed | {"projects": "A line; 1000\nA shifter 500"})
    assert "Line 2: give a name, a semicolon" in words(slip)
    typed["projects"] = "A line; 1000\nA shifter; 500"
    done = north.post(address, typed | previewed(north.post(address, typed)), follow=True)
    assert "A shifter 500.00" in words(done)
    text = printed()
    for part in (
        "due by 1 March 2026",
        "Collected from auctions 4,175.00",
        "Article 19(2)(a) −150.00 Net income 3,565.00",
        "offshore renewable plant 65.00 Lower tariffs 900.00",
        "Placed on the separate account 1,000.00 Total 3,565.00",
        "With it, €250.00 went to guaranteeing capacity",
        "A line 1,000.00 A shifter 500.00",
        "Opening balance 0.00 Placed on it 1,000.00 Closing balance 1,000.00",
        "€900.00 is deducted",
        "are adequately fulfilled. The line is built.",
        "is not known for 30 days",
    ):
        assert part in text


def test_the_portal_publishes_only_the_report_that_it_has_shown(world, cz, posted):
    report(world, BEFORE)
    north = Portal(world, "NORTH", proved=True)
    address = north.link(PAGE, "Report its use")
    typed = {"rules": "eu-law", "investment_cents": "0", "lower_tariffs_cents": "0"}
    typed |= {"reason": "Verified.", "nonce": "1"}
    slip = north.post(address, typed | {"guaranteeing_cents": "40"})
    assert "€3,675.00 goes to the separate account, which closes at €7,395.00" in words(slip)
    typed["guaranteeing_cents"] = "4000"
    mended = north.post(address, typed | previewed(slip))
    assert "Guaranteeing the capacity that was sold 4,000.00" in words(mended)
    assert "€285.00 is drawn from the separate account, which closes at €3,435.00" in words(mended)
    curtail(cz, YEAR, 3, f"{NOON},10,30")
    moved = north.post(address, typed | previewed(mended))
    assert "€435.00 is drawn" in words(moved)
    assert read(world)["uses"] is None
    for _ in range(2):
        assert north.post(address, typed | previewed(moved)).status_code == 302
    assert balances(world) == [JANUARY, 328_500]


def test_the_second_factor_is_asked_for_publishing_and_not_for_the_preview(world, posted):
    north = Portal(world, "NORTH")
    next_code(north.user)
    address = north.link(PAGE, "Report its use")
    typed = dict.fromkeys(("guaranteeing_cents", "investment_cents", "lower_tariffs_cents"), "0")
    typed |= {"rules": "eu-law", "reason": "Verified."}
    assert "Code from" not in north.text(address)
    shown = north.post(address, typed | {"nonce": "1"})
    assert "Code from" in words(shown)
    typed |= previewed(shown)
    assert "code" in north.post(address, typed).context["form"].errors
    assert north.post(address, typed | {"code": next_code(north.user)}).status_code == 302


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"lower_tariffs_cents": 1}, "priorities_fulfilled"),
        ({"lower_tariffs_cents": 1, "priorities_fulfilled": True}, "verification"),
        ({"lower_tariffs_cents": MARCH, "offshore_cents": 1, **STATED}, "at most €3,714.99"),
        ({"investment_cents": 2, "projects": [{"name": "L", "amount_cents": 1}]}, "every cent"),
        ({"investment_cents": 2, "projects": [{"name": "L", "amount_cents": 1}] * 2}, "twice"),
        ({"projects": [{"name": "L", "amount_cents": 0}]}, "above zero"),
        ({"offshore_cents": -1}, "at least €0.00"),
        ({"offshore_cents": MARCH, "rules": "ec-2004"}, "no place for this"),
    ],
)
def test_article_19_2_the_priority_uses_come_first_and_are_named(world, posted, given, cause):
    report(world, BEFORE)
    with refused(ledger.BadInput, cause):
        report(world, **{"rules": "eu-law"} | given)


def test_article_19_3_the_account_carries_over_and_only_the_tariffs_part_lowers_them(
    world, cz, posted
):
    report(world, BEFORE, lower_tariffs_cents=72_000, **STATED)
    with refused(ledger.BadInput, "which holds €3,000.00", "€0.01 less"):
        report(world, guaranteeing_cents=MARCH + 300_001)
    report(world, guaranteeing_cents=MARCH + 100_000)
    assert (balances(world, BEFORE), balances(world)) == ([0, 300_000], [300_000, 200_000])
    assert sum(read(world)["uses"].values()) == MARCH
    with refused(ledger.OutOfOrder, "says the same"):
        report(world, guaranteeing_cents=MARCH + 100_000)
    cz.revenue()
    tariffs = Api(world, "CZ").read(f"submissions/{cz.propose()}/content/")["tariffs"]["tariffs"]
    taken = [(e["year"], e["amount_cents"]) for e in tariffs["setting"]["adjustments"]]
    assert taken == [(BEFORE, -72_000)]


def test_article_19_3_an_earlier_year_cannot_take_back_what_a_later_one_spent(world, posted):
    report(world, BEFORE)
    report(world, guaranteeing_cents=MARCH + 300_000)
    with refused(ledger.OutOfOrder, f"by €0.01 in {YEAR}"):
        report(world, BEFORE, guaranteeing_cents=72_001)
    with refused(ledger.OutOfOrder, f"by €3,000.00 in {YEAR}"):
        report(world, BEFORE, guaranteeing_cents=JANUARY, rules="ec-2004")
    report(world, BEFORE, guaranteeing_cents=72_000)
    assert "opening balance has changed" in Portal(world, "NORTH").text(PAGE)
    assert f"income of {YEAR}" in Portal(world, "NORTH").text("/")
    report(world, guaranteeing_cents=MARCH + 300_000)
    assert "Report how CZ" not in Portal(world, "NORTH").text("/")
    assert balances(world) == [300_000, 0]


def test_article_19_3_income_that_has_fallen_cannot_be_drawn(world, cz, posted):
    report(world, BEFORE)
    report(world, guaranteeing_cents=MARCH + JANUARY)
    curtail(cz, BEFORE, 1, f"{BEFORE}-01-09T12:00Z,10,20")
    assert "may lack €100.00" in Portal(world, "NORTH").text(PAGE)
    with refused(ledger.OutOfOrder, f"by €100.00 in {YEAR}"):
        report(world, BEFORE)
    with refused(ledger.BadInput, "up to €100.00 is withheld"):
        report(world, guaranteeing_cents=MARCH + JANUARY - 9_999)
    report(world, guaranteeing_cents=MARCH + JANUARY - 10_000)
    report(world, BEFORE)
    assert balances(world) == [JANUARY - 10_000, 0]


def test_article_19_3_a_loss_is_borne_by_the_account_or_by_tariffs(world, cz):
    curtail(cz, YEAR, 3, f"{NOON},10,1543")
    assert read(world)["income_cents"] == -400_000
    report(world, BEFORE)
    with refused(ledger.BadInput, "€280.00 less"):
        report(world)
    report(world, lower_tariffs_cents=-28_000)
    assert balances(world) == [JANUARY, 0]


def test_article_19_3_a_balance_can_be_spent_in_a_year_with_no_auction(world, cz):
    ledger.open_year(actor=world.admin, year=BEFORE - 1, method="eu-838")
    (hu := Operator(world, "HU", "SOUTH")).auction(f"{BEFORE - 1}-01", 10, "A,20,1", importer="GR")
    hu.do(ledger.post_congestion_income, year=BEFORE - 1)
    of_greece = {"actor": world["SOUTH"], "party": "GR"}
    with refused(ledger.OutOfOrder, "No auction"):
        report(world, **of_greece)
    report(world, BEFORE - 1, **of_greece)
    report(world, offshore_cents=JANUARY, **of_greece)
    assert read(world, "GR")["closing_cents"] == 0


def test_a_call_with_only_the_older_arguments_is_published_as_a_report_of_2004(world, cz, posted):
    cz.report(MARCH - 100, 100)
    assert read(world)["report_rules"] == CongestionRules.EC_2004
    assert len(read(world)["uses"]) == 3
    for text in (printed(), Portal(world, "NORTH").text(PAGE)):
        assert "does not make the statements that Article 19" in text
    report(world, lower_tariffs_cents=MARCH, **STATED)
    with refused(ledger.BadInput, "Name the project"):
        cz.report(MARCH - 100, 100)


def test_whoever_relies_on_a_report_is_told_what_it_lacks(world, cz, posted):
    report(world, BEFORE)
    older = {"guaranteeing_cents": 0, "investment_cents": 0, "lower_tariffs_cents": MARCH}
    answer = Api(world, "NORTH", proved=True).write(
        f"years/{YEAR}/parties/CZ/congestion/report/", **older, reason="Verified."
    )
    on_rules, on_days = answer["warnings"]
    assert "Article 19" in on_rules
    assert "not known for 30 days" in on_days
    assert "€3,720.00 from earlier years stays on the separate account" in printed()
    rows = Portal(world, "auditor").table(f"/years/{YEAR}/congestion/", "income")
    marks = [(each["Report's rules"], each["Open days"]) for each in rows]
    assert marks == [("ec-2004", "30"), ("", "30"), ("", "")]


def test_article_35_whoever_approves_a_deduction_of_income_is_told_of_open_days(world, cz, posted):
    report(world, BEFORE, lower_tariffs_cents=72_000, **STATED)
    cz.revenue()
    base = {"revenue_eur": 10**8, "quantities": {"A": 1}, "capital_eur_per_km": 1, "interest": 0}
    cost = cz.do(ledger.submit_grid_cost, basis="actual", base=base)
    for submission, days in ((cz.propose(), 31), (cost, 30)):
        doubts = Api(world, "NORTH").read(f"submissions/{submission}/")["doubts"]
        assert any(f"not known for {days} days" in each for each in doubts)


def test_verify_finds_a_report_that_no_command_would_record(world):
    Operator(world).do(ledger.post_congestion_income)

    def unchecked(reported, rest_cents):
        slips = {"separate_account_cents": rest_cents, "opening_cents": 1, "open_days": 0}
        return replace(reported, rules=CongestionRules.EU_LAW, **slips)

    with patch.object(uses, "_under_article_19", unchecked), patch.object(uses, "_check_account"):
        report(world, rules="eu-law", investment_cents=MARCH, lower_tariffs_cents=1)
    found = " ".join(check_income())
    for fault in ("overdraws", "opening balance", "projects", "lowers tariffs", "revenue is not"):
        assert fault in found
