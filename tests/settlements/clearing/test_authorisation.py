"""From the opening of a year to the Commission's leave."""

from datetime import date
from decimal import Decimal

import pytest

from settlements import ledger
from settlements.ledger import OutOfOrder
from tests import worlds
from tests.database import refused
from tests.world import YEAR, World, csv, nets

pytestmark = pytest.mark.django_db


def waiting():
    return [who for step in ledger.timeline(YEAR) for who in step.waiting_for]


def test_series_wait_for_approved_terms():
    world = World()
    ledger.open_year(actor=world.admin, year=YEAR)
    with refused(OutOfOrder, "2025 has no terms yet"):
        world.submit("CZ", "flows")
    assert waiting() == ["the administrator, for the terms for 2025"]


def test_nothing_of_the_year_itself_happens_before_the_authorisation():
    world = worlds.with_forecast()
    for step in (
        lambda: world.submit("CZ", "flows", 1),
        lambda: world.price("CZ", "actual"),
        lambda: world.request("provisional", 1),
        lambda: world.request("final"),
        lambda: world.cut_off(),
        lambda: world.fee(1),
    ):
        with refused(OutOfOrder, "authorisation to operate 2025"):
            step()


def test_a_price_that_the_regulator_has_not_approved_refuses_the_run():
    world = World().opened()
    world.series()
    world.figures("forecast", skip=["CZ"])
    price = world.price("CZ", "forecast")
    with refused(OutOfOrder, "forecast loss price of CZ", "forecast transit losses of CZ"):
        world.request("indicative")
    assert waiting() == [
        f"the regulator NORTH, to answer submission {price} (forecast loss price of CZ for 2025)"
    ]


def test_the_indicative_run_sets_the_fee_which_can_later_be_confirmed_at_another_value():
    world = worlds.authorised()
    # (€1,000 + 0.9 MWh × €50) an hour over (550 + 40) MWh is €1.771.
    assert ledger.run_status(world.indicative).result.proposed_perimeter_fee_eur_per_mwh == Decimal(
        "1.8"
    )
    world.series(1)
    result = ledger.run_status(world.run("provisional", 1)).result
    assert result.parties[1].perimeter_cents == 40 * 744 * 180
    world.fee("0.7")
    result = ledger.run_status(world.run("provisional", 1)).result
    assert result.parties[1].perimeter_cents == 40 * 744 * 70


def test_the_indicative_run_is_never_invoiced_signed_or_made_again():
    world = worlds.with_forecast()
    run = world.run("indicative")
    world.hear_all(run)
    with refused(OutOfOrder, "not the final run"):
        world.sign(run)
    world.answer(ledger.grant_leave, "commission", run)
    with refused(OutOfOrder, "never invoiced"):
        world.issue(run)
    with refused(OutOfOrder, "authorised 2025"):
        world.request("indicative")


def test_a_demand_for_changes_needs_a_new_run_and_new_answers():
    world = worlds.with_forecast()
    first = world.run("indicative")
    world.hear_all(first)
    world.answer(ledger.return_run, "commission", first, reason="Halve the fund.")
    with refused(OutOfOrder, "was rejected"):
        world.answer(ledger.grant_leave, "commission", first)
    world.terms(fund_eur=4_380_000)
    second = world.run("indicative")
    with refused(OutOfOrder, "first needs the answer of the TSO CZ"):
        world.answer(ledger.grant_leave, "commission", second)
    assert nets(second) != nets(first)


def test_approvals_of_a_run_go_stale_with_its_inputs():
    world = worlds.with_forecast()
    run = world.run("indicative")
    world.hear_all(run)
    world.answer(ledger.approve_submission, "NORTH", world.price("CZ", "forecast", 51))
    assert ledger.run_status(run).stale == ["the forecast loss price of CZ for 2025"]
    with refused(OutOfOrder, "is stale", "forecast loss price of CZ"):
        world.answer(ledger.grant_leave, "commission", run)
    assert waiting() == ["the administrator, to request a new run"]


def test_a_party_cannot_stall_the_authorisation_by_submitting_again_and_again():
    world = worlds.with_forecast()
    world.cut_off(stage="indicative")
    run = world.run("indicative")
    world.hear_all(run)
    world.confirm("CZ", world.submit("CZ", "flows", mw={"CZ>HU": 1}))
    world.answer(ledger.grant_leave, "commission", run)
    assert ledger.timeline(YEAR)[2].done_on


def test_lateness_is_flagged_and_blocks_nothing():
    World().opened()
    authorisation = ledger.timeline(YEAR, today=date(2024, 11, 30))[2]
    assert (authorisation.due_on, authorisation.late) == (date(2024, 11, 30), False)
    assert ledger.timeline(YEAR, today=date(2024, 12, 1))[2].late
    terms = ledger.timeline(YEAR)[0]
    assert terms.done_on > terms.due_on
    assert terms.late


def test_a_party_that_joins_in_july_is_a_perimeter_country_until_then():
    world = World(starts={"CZ": date(YEAR, 7, 1)}).opened()
    hu_flows, hu_schedules = {"HU>CZ": 0, "HU>GR": 200, "CZ>HU": 300}, {"HU>CZ": 0, "CZ>HU": 250}

    def as_edge_party(month):
        world.confirm("HU", world.submit("HU", "flows", month, mw=hu_flows))
        world.confirm("HU", world.submit("HU", "schedules", month, mw=hu_schedules))

    world.figures("forecast")
    world.series(skip=[("HU", "flows")])
    as_edge_party(None)
    world.authorised().fee(1)
    with refused(ledger.BadInput, "CZ"):
        world.submit("CZ", "flows", content=csv({"CZ>HU": 300}, 1), month=1)
    for month in range(1, 7):
        world.series(month, skip=["CZ", ("HU", "flows")])
        as_edge_party(month)
        world.issue(run := world.run("provisional", month))
        assert list(nets(run)) == ["GR", "HU"]
    world.months(range(7, 13)).final_run().reconciled()

    cz, _, hu = ledger.run_status(world.final).result.parties
    first_half, second_half = 181 * 24 - 1, 184 * 24 + 1
    assert (cz.hours, cz.net_flow_mwh) == (second_half, 300 * second_half)
    assert hu.perimeter_cents == 250 * first_half * 100
    assert hu.net_flow_mwh == 100 * second_half
    assert {each.party: each.final_cents for each in ledger.balances(YEAR)} == nets(world.final)
