"""Who decides a cap, and where it then shows."""

from unittest.mock import patch

import pytest

from settlements import ledger
from settlements.clearing.documents.queries import documents_for
from settlements.clearing.documents.rendering import pdf_of
from tests import worlds
from tests.database import refused
from tests.installation import pdf_text
from tests.settlements.clearing.test_published_losses import START, through_december
from tests.web import Api, Portal
from tests.world import YEAR, World, nets

pytestmark = pytest.mark.django_db


def propose(world, by="NORTH", eur=1_000_000):
    given = {"year": YEAR, "payments_eur": {"CZ": eur}, "reason": "Out of proportion."}
    return ledger.propose_payment_caps(actor=world[by], **given).seq


def paid_by_cz(world):
    return -nets(world.run("indicative"))["CZ"] / 100


def told(world):
    notices = Api(world, "commission").read("me/notices/")["results"]
    return [each["sentence"] for each in notices if "payment caps" in each["sentence"]]


@pytest.fixture
def world():
    return worlds.with_forecast()


def test_unanimity_decides_and_only_then_is_the_commission_told(world):
    ledger.register_regulator(actor=world.admin, regulator="EAST", name="East")
    ledger.assign_jurisdiction(actor=world.admin, regulator="EAST", party="GR", start="2020-01-01")
    world.hire("EAST", "regulator", "EAST")
    caps = propose(world)
    world.answer(ledger.approve_submission, "SOUTH", caps)
    earlier = world.run("indicative")
    assert (told(world), nets(earlier)["CZ"] < -100_000_000) == ([], True)
    world.answer(ledger.approve_submission, "EAST", caps)
    assert len(told(world)) == 1
    assert "so these caps are decided" in Portal(world, "commission").text("/notices/")
    assert ledger.run_status(earlier).stale
    assert paid_by_cz(world) == 1_000_000


def test_after_one_no_the_commission_decides_and_may_decide_against_caps(world):
    uncapped = paid_by_cz(world)
    world.answer(ledger.reject_submission, "SOUTH", propose(world), reason="We would bear it.")
    assert len(told(world)) == 1
    assert "so the Commission decides" in Portal(world, "commission").text("/notices/")
    assert "caps" in Portal(world, "commission").text("/")
    given = {"actor": world.commission, "year": YEAR, "reason": "Having heard both."}
    ledger.decide_payment_caps(**given, payments_eur={"CZ": 2_000_000})
    assert paid_by_cz(world) == 2_000_000
    ledger.decide_payment_caps(**given)
    assert paid_by_cz(world) == uncapped


def test_a_cap_on_no_party_or_below_zero_is_refused(world):
    given = {"actor": world["NORTH"], "year": YEAR, "reason": "x"}
    with refused(ledger.BadInput, 'receipts_eur: "TR" is not one of the parties'):
        ledger.propose_payment_caps(**given, receipts_eur={"TR": 1})
    with refused(ledger.BadInput, "unit_costs_eur, A"):
        ledger.propose_unit_cost_caps(**given, unit_costs_eur={"A": -1})


def test_a_unit_cost_cap_counts_once_the_commission_approves_it():
    world = World().opened("ergeg-2006", snapshots=True).forecast()
    base = {"revenue_eur": 10**6, "capital_eur_per_km": 0, "interest": 0, "quantities": {"A": 10}}
    world.cost("HU", "forecast", base=base)
    world.snapshots()

    def cost():
        return ledger.run_status(world.run("indicative")).result.parties[2].facts["grid_cost_eur"]

    given = {"year": YEAR, "unit_costs_eur": {"A": 50_000}, "reason": "Too dear."}
    caps = ledger.propose_unit_cost_caps(actor=world["NORTH"], **given).seq
    assert cost() == 900_000
    world.answer(ledger.approve_submission, "commission", caps)
    assert cost() == 500_000


def test_statements_the_decision_and_the_explanation_show_a_cap_and_then_it_stands():
    world = worlds.with_twelve_months()
    world.answer(ledger.approve_submission, "SOUTH", propose(world))
    run = world.final_run().reconciled().final
    assert ledger.balances(YEAR)[0].final_cents == -100_000_000
    sentence = "The payments of CZ are capped at €1,000,000.00, from"
    for each in documents_for("GR"):
        if "final" in each.name or not each.party:
            assert sentence in pdf_text(pdf_of(each.id))
    assert "1,000,000" in Portal(world, "CZ").text(f"/runs/{run}/parties/CZ/cap_contribution/")
    with refused(ledger.OutOfOrder, "is decided"):
        propose(world, eur=1)


def test_a_vote_that_ends_after_the_decision_does_not_stop_its_invoices():
    world = worlds.with_twelve_months()
    caps = propose(world)
    world.final_run().hear_all(world.final)
    world.sign(world.final)
    world.answer(ledger.approve_submission, "SOUTH", caps)
    world.issue(world.final)
    assert ledger.balances(YEAR)[0].final_cents == nets(world.final)["CZ"] < -100_000_000


def test_the_report_and_monitoring_disclose_a_cap_and_an_earlier_report_stays_as_it_is():
    world, anyone = through_december(), Portal()
    world.answer(ledger.approve_submission, "SOUTH", propose(world, eur=1000))
    world.final_run().reconciled()
    with patch("settlements.clearing.reports.contents.disclosed_caps", return_value=None):
        ledger.publish_report(actor=world.admin, year=YEAR)
    first = anyone.get(f"{START}file.json").content
    ledger.publish_report(actor=world.admin, year=YEAR)
    result = ledger.run_status(world.final).result
    due_cents = result.caps[0].due_cents
    for text in (
        anyone.text(START),
        " ".join(pdf_text(anyone.get(f"{START}file.pdf").content).split()),
        anyone.get(f"{START}file.caps.csv").content.decode(),
        Portal(world, "auditor").text("/monitoring/"),
    ):
        assert f"payments of CZ are capped at €1,000.00, from €{due_cents / 100:,.2f}." in text
        assert "departs from points 4 to 6" in text
    (year,) = Api(world, "auditor").read("monitoring/")["results"]
    assert year["caps"] == Api().read(f"public/reports/{YEAR}/")["caps"]
    assert Portal(world, "auditor").table("/monitoring/", "fund")[0]["Note"] == "capped"
    assert anyone.get(f"{START}file.json?version=1").content == first
    assert b'"caps"' not in first
    assert "capped" not in anyone.text(f"{START}?version=1")


def test_monitoring_sums_a_cap_over_the_months_of_a_provisional_year():
    world = worlds.authorised()
    world.answer(ledger.approve_submission, "SOUTH", propose(world, eur=8760))
    (year,) = Api(world.months([1, 2]), "auditor").read("monitoring/")["results"]
    assert [(e["party"], e["cap_cents"]) for e in year["caps"]["applied"]] == [
        ("CZ", (744 + 672) * 100)
    ]
