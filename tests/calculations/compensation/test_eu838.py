"""Examples small enough to check on paper; the comments give the working."""

from datetime import date
from decimal import Decimal

import pytest

from calculations.base.periods import days_period, month_period, year_period
from calculations.compensation.methods import find_method, settle
from tests.calculations.examples import case_of, hours, participant, refusal

BRUSSELS = "Europe/Brussels"
YEAR = year_period(2025, BRUSSELS)


def each(result, field):
    return {party.code: getattr(party, field) for party in result.parties}


def test_transit_is_the_lesser_of_imports_and_exports_in_each_hour():
    result = settle(case_of({"A>B": [100, 10], "B>C": [60, 80]}))
    assert each(result, "transit_mwh") == {"A": 0, "B": 60 + 10, "C": 0}


def test_the_two_directions_of_a_border_are_not_netted():
    result = settle(case_of({"A>B": 100, "B>A": 30}))
    assert each(result, "transit_mwh") == {"A": 30, "B": 30}


def test_the_fund_is_shared_by_transit_and_load_and_paid_by_net_flow():
    # T is 100 for B and 50 for C; w is 100²/400 = 25 and 50²/50 = 50.
    # B gets 0.75 × 2/3 + 0.25 × 1/3 = 7/12. Net flows are 100, 0, 50 and 50.
    flows = {"A>B": 100, "B>C": 100, "C>D": 50}
    result = settle(case_of(flows, load={"B": 300}, fund_eur=1200))
    assert each(result, "infrastructure_cents") == {"A": 0, "B": 70_000, "C": 50_000, "D": 0}
    assert each(result, "net_cents") == {"A": -60_000, "B": 70_000, "C": 20_000, "D": -30_000}


def test_a_reduction_cuts_transit_and_losses_but_not_net_flow():
    # B's imports count as 40 of 100, so its transit falls from 80 to 40 and its losses halve.
    case = case_of(
        {"A>B": 100, "B>C": 80},
        parties=[participant("B", price=50, losses=10)],
        reductions={("A", "B"): "0.6"},
    )
    result = settle(case)
    assert each(result, "transit_mwh")["B"] == 40
    assert each(result, "losses_cents")["B"] == 25_000
    assert each(result, "net_flow_mwh") == {"A": 100, "B": 20, "C": 80}


def test_negative_losses_are_paid_in_and_round_away_from_zero():
    # −0.5 MWh × €20.01 = −€10.005, which leaves €89.99 to share; A has the tie.
    host = participant("B", price="20.01", losses="-0.5")
    result = settle(case_of({"A>B": 10, "B>C": 10}, parties=[host], fund_eur=100))
    assert each(result, "losses_cents")["B"] == -1001
    assert each(result, "net_cents") == {"A": -4500, "B": 8999, "C": -4499}


@pytest.mark.parametrize(
    ("perimeter", "net_flow_mwh"), [({"X>A": 30}, 70), ({"X>A": 130}, 0), ({"A>X": 30}, 100)]
)
def test_an_edge_party_is_not_liable_for_what_it_passes_on(perimeter, net_flow_mwh):
    result = settle(case_of({"A>B": 100} | perimeter, schedules={"X>A": 999}))
    assert each(result, "net_flow_mwh") == {"A": net_flow_mwh, "B": 100}


def perimeter_case(**parameters):
    schedules = {"X>A": 25, "A>X": 5}
    return case_of({"A>B": 100, "X>A": 40}, schedules=schedules, fund_eur=1000, **parameters)


def test_the_edge_party_pays_the_fee_on_schedules_in_both_directions():
    # 30 MWh at €2 leaves €940, shared 60 : 100.
    result = settle(perimeter_case(perimeter_fee_eur_per_mwh=2))
    assert each(result, "perimeter_cents") == {"A": 6000, "B": 0}
    assert each(result, "contribution_cents") == {"A": 35_250, "B": 58_750}
    assert (result.fund_cents, result.warnings) == (100_000, ())


def test_without_a_fee_the_proposed_one_is_charged_with_a_warning():
    # €1,000 / (160 + 30 MWh) = €5.263.
    result = settle(perimeter_case())
    assert result.proposed_perimeter_fee_eur_per_mwh == Decimal("5.3")
    assert each(result, "perimeter_cents")["A"] == 15_900
    assert "No perimeter fee was set" in result.warnings[0]


@pytest.mark.parametrize(("month", "count"), [(1, 744), (2, 672), (3, 743), (10, 745)])
def test_a_month_takes_annual_sums_by_its_real_hours(month, count):
    case = case_of(
        {"A>B": 10, "B>C": 10},
        parties=[participant("B", price=3, losses=8760)],
        period=month_period(2025, month, BRUSSELS),
        year=YEAR,
        fund_eur=8760,
    )
    result = settle(case)
    assert each(result, "losses_cents")["B"] == count * 300
    assert each(result, "net_cents") == {"A": -count * 200, "B": count * 400, "C": -count * 200}


def joining_case(period):
    second_half = days_period(date(2025, 7, 1), date(2026, 1, 1), BRUSSELS)
    return case_of(
        {"A>B": 10, "B>C": 10},
        parties=[participant("C", price=1, losses=4417, during=second_half)],
        schedules={"B>C": 8},
        period=period,
        year=YEAR,
        fund_eur=876_000,
        perimeter_fee_eur_per_mwh=1,
    )


def test_a_party_that_joins_on_1_july_is_a_perimeter_country_until_then():
    # 4,343 hours come before 1 July and 4,417 after. B only ever passes flow on.
    result = settle(joining_case(YEAR))
    assert each(result, "hours") == {"A": 8760, "B": 8760, "C": 4417}
    assert each(result, "net_flow_mwh") == {"A": 87_600, "B": 0, "C": 44_170}
    assert each(result, "perimeter_cents") == {"A": 0, "B": 4343 * 800, "C": 0}
    assert each(result, "losses_cents")["C"] == 441_700


def test_a_joining_partys_losses_are_spread_over_its_own_months():
    june, july = (settle(joining_case(month_period(2025, m, BRUSSELS))) for m in (6, 7))
    assert each(june, "losses_cents") == {"A": 0, "B": 0}
    assert each(july, "losses_cents") == {"A": 0, "B": 0, "C": 74_400}


def test_a_fund_with_no_net_flow_is_refused():
    loop = case_of({"A>B": 10, "B>C": 10, "C>A": 10})
    assert "net flows are zero" in refusal(settle, loop)


def test_without_transit_only_losses_are_paid():
    result = settle(case_of({"A>B": 10}, parties=[participant("A", price=10, losses=1)]))
    assert each(result, "net_cents") == {"A": 500, "B": -500}
    assert "No party hosts any transit" in result.warnings[0]


def test_a_participant_without_a_border_is_pointed_out():
    result = settle(case_of({"A>B": 2, "B>C": 1}, parties=[participant("D")]))
    assert result.warnings == ("D has no border, so it has no transit and no net flow.",)


def test_a_period_without_participants_is_refused():
    case = case_of({"A>X": 1}, parties=[participant("A", during=hours(1, first=5))])
    assert "No party takes part" in refusal(settle, case)


def test_an_unknown_version_of_a_method_is_refused():
    assert '"eu-838" version 99 is not a method' in refusal(find_method, "eu-838", 99)


def test_the_proposed_fee_is_one_that_a_later_run_can_charge():
    result = settle(case_of({"A>B": 1, "B>C": 1}, fund_eur=1_000_000))
    assert result.proposed_perimeter_fee_eur_per_mwh == 10_000
