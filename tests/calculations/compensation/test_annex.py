"""Each calculation in part A of the annex to Regulation (EU) 838/2010, worked out on paper."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from calculations.base.periods import days_period
from calculations.compensation.case import Border, FeeChange, Reduction
from calculations.compensation.methods import find_method, settle
from tests.calculations.examples import amounts, case_of, hours, participant, refusal, with_grids
from tests.calculations.grid.examples import branch, bus, matpower

BRUSSELS = "Europe/Brussels"
# 31 August and 1 September. The month turns at 22:00 UTC.
TWO_DAYS = days_period(date(2024, 8, 31), date(2024, 9, 2), BRUSSELS)


def party(result, code):
    return next(each for each in result.parties if each.code == code)


def over_two_days(flows, **more):
    return replace(case_of(flows, period=TWO_DAYS, **more), timezone=BRUSSELS)


def test_a_1_2_the_fund_pays_for_losses_and_infrastructure():
    host = participant("B", price=50, losses=2)
    result = settle(case_of({"A>B": 100, "B>C": 100}, parties=[host], fund_eur=1000))
    assert result.fund_cents == 1000_00 + 2 * 50_00
    assert amounts(result) == {"A": -550_00, "B": 1100_00, "C": -550_00}


def test_a_1_6_transit_is_the_lower_of_imports_and_exports_in_each_hour():
    result = settle(case_of({"A>B": [100, 20], "B>C": [30, 90]}))
    # The lower of the two sums would be 120.
    assert party(result, "B").transit_mwh == 30 + 20


def test_a_1_6_a_border_is_reduced_by_the_share_that_the_market_does_not_allocate():
    result = settle(case_of({"A>B": 100, "B>C": 70}, reductions={("A", "B"): "0.6"}))
    assert party(result, "B").transit_mwh == 40
    assert result.warnings == ()


def test_a_1_6_a_reduction_holds_for_its_direction_and_its_local_month():
    case = over_two_days({"A>B": 100, "B>A": 10, "B>C": 200})
    shares = Reduction(Decimal("0.25"), "A>B", (9,)), Reduction(Decimal(1), "B>A")
    case = replace(case, borders=(Border("A", "B", reductions=shares), Border("B", "C")))
    result = settle(case)
    assert party(result, "B").transit_mwh == 24 * 100 + 24 * 75
    # All that A imports is cut.
    assert (party(result, "A").transit_mwh, party(result, "A").unreduced_transit_mwh) == (0, 480)
    assert "no reduction by direction or month" in refusal(settle, case, 1)


def test_a_1_6_a_perimeter_border_counts_in_full():
    case = case_of(
        {"A>B": 100, "B>X": 80},
        parties=[participant("B", price=50, losses=4)],
        reductions={("B", "X"): "0.75"},
    )
    result = settle(case)
    assert (party(result, "B").transit_mwh, party(result, "B").losses_cents) == (80, 200_00)
    (warning,) = result.warnings
    assert "reduction on B–X is not applied in the 1 hour in which X is a perimeter" in warning

    first = settle(case, 1)
    assert (party(first, "B").transit_mwh, party(first, "B").losses_cents) == (20, 50_00)
    assert first.warnings == ()


def test_a_1_6_a_border_counts_in_full_only_until_the_neighbour_joins():
    parties = [participant("B", price=10, losses=30), participant("C", during=hours(1, first=2))]
    flows = {"A>B": [100] * 3, "B>C": [80] * 3}
    result = settle(case_of(flows, parties=parties, reductions={("B", "C"): "0.75"}))
    assert party(result, "B").transit_mwh == 80 + 80 + 20
    # 30 MWh × 180 / 240 × €10.
    assert party(result, "B").losses_cents == 225_00
    assert "in the 2 hours in which C is a perimeter country" in result.warnings[0]


@pytest.mark.parametrize(
    ("flows", "net_flow_mwh"),
    [
        pytest.param({"A>B": 100, "B>C": 30}, 70, id="no third country"),
        pytest.param({"B>A": 100, "X>B": 30}, 70, id="1a, less the net import"),
        pytest.param({"B>A": 100, "X>B": 130}, 0, id="1b, less the whole net export"),
        pytest.param({"A>B": 100, "B>X": 30}, 70, id="2a, less the net export"),
        pytest.param({"A>B": 100, "B>X": 130}, 0, id="2b, less the whole net import"),
        pytest.param({"B>A": 100, "B>X": 30}, 100, id="nothing is passed on"),
        pytest.param({"B>A": 100, "X>B": 50, "B>X2": 20}, 70, id="third countries are netted"),
    ],
)
def test_a_1_7_net_flow_leaves_out_what_is_passed_on_to_third_countries(flows, net_flow_mwh):
    assert party(settle(case_of(flows)), "B").net_flow_mwh == net_flow_mwh


def test_a_4_1_losses_are_paid_apart_from_infrastructure():
    case = case_of({"A>B": 100, "B>C": 100}, parties=[participant("B", price=50, losses=2)])
    for fund_eur in (0, 1000):
        host = party(settle(replace(case, parameters={"fund_eur": Decimal(fund_eur)})), "B")
        assert (host.infrastructure_cents, host.losses_cents) == (fund_eur * 100, 100_00)


def test_a_4_2_transit_losses_are_those_with_transit_less_those_without():
    # B's own line carries 300 MW, of which 200 are transit. It loses 0.001 × MW² / 100.
    buses = [bus(1, 1, gen=300, kind=3), bus(2, 2), bus(3, 2, load=100), bus(4, 3, load=200)]
    model = matpower(buses, [branch(1, 2, r=0), branch(2, 3, r=0.001), branch(3, 4, r=0)])
    host = replace(participant("B", price=50), transit_losses_mwh=None)
    case = case_of({"A>B": 300, "B>C": 200}, parties=[host])
    result = settle(with_grids(case, [model], method="eu-838"))
    grid = result.grid.parties["B"]
    assert (grid.losses_mwh, grid.losses_without_transit_mwh) == (Decimal("0.9"), Decimal("0.1"))
    assert party(result, "B").losses_cents == 40_00


def test_a_4_4_losses_are_valued_at_each_partys_own_price_and_none_is_guessed():
    hosts = [participant("B", price=50, losses=2), participant("C", price="80.5", losses=2)]
    flows = {"A>B": 100, "B>C": 100, "C>D": 100}
    paid = amounts(settle(case_of(flows, parties=hosts)), "transit_losses")
    assert (paid["B"], paid["C"]) == (100_00, 161_00)
    unpriced = [replace(hosts[0], loss_price_eur_per_mwh=None)]
    assert refusal(settle, case_of(flows, parties=unpriced)) == "B has no loss price."


def test_a_5_2_transit_weighs_75_percent_and_the_load_factor_25():
    # T is 100 and 50. T² / (T + L) is 25 and 50.
    case = case_of({"A>B": 100, "B>C": 100, "C>D": 50}, load={"B": 300}, fund_eur=1200)
    result = settle(case)
    assert amounts(result, "transit") == {"A": 0, "B": 600_00, "C": 300_00, "D": 0}
    assert amounts(result, "load_factor") == {"A": 0, "B": 100_00, "C": 200_00, "D": 0}
    (warning,) = settle(replace(case, parameters={"transit_weight": Decimal("0.5")})).warnings
    assert "is 0.5, where the law sets 0.75" in warning


def test_a_5_4_the_sum_is_100_million_euros_unless_another_is_set():
    assert settle(case_of({"A>B": 1, "B>C": 1})).fund_cents == 100_000_000_00


def test_a_6_1_contributions_follow_the_absolute_net_flows():
    # Net flows are 100 + 60, 75 + 60 and 25 + 0, of 320 in all.
    flows = {"A>B": [100, 0], "B>A": [0, 60], "B>C": [25, 0]}
    paid = amounts(settle(case_of(flows, fund_eur=640)), "net_flow")
    assert paid == {"A": -320_00, "B": -270_00, "C": -50_00}


def test_a_7_1_the_fee_is_on_scheduled_imports_plus_exports():
    schedules = {"B>X": 40, "X>B": 10, "A>B": 500}
    case = case_of({"A>B": 100, "B>X": 70}, schedules=schedules, perimeter_fee_eur_per_mwh="0.6")
    assert amounts(settle(case), "schedules") == {"A": 0, "B": -30_00}


def test_a_7_2_the_party_at_the_edge_pays_the_fee_in_and_contributions_fall():
    flows, schedules = {"A>B": 100, "B>X": 50}, {"B>X": 40}
    result = settle(case_of(flows, schedules=schedules, fund_eur=400, perimeter_fee_eur_per_mwh=1))
    # €360 is left, for net flows of 100 and 50.
    assert amounts(result, "net_flow") == {"A": -240_00, "B": -120_00}
    assert amounts(result) == {"A": -240_00, "B": 400_00 - 40_00 - 120_00}


def test_a_7_3_the_proposed_fee_is_what_a_participant_pays_for_each_mwh():
    # €250 over net flows of 150 and schedules of 50.
    case = case_of({"A>B": 100, "B>X": 50}, schedules={"B>X": 50}, fund_eur=250)
    exact = settle(
        replace(case, parameters=case.parameters | {"perimeter_fee_step_eur_per_mwh": 0})
    )
    assert exact.proposed_perimeter_fee_eur_per_mwh == Decimal("1.25")
    assert party(exact, "A").line("net_flow").rate_eur_per_mwh == Decimal("1.25")
    assert settle(case).proposed_perimeter_fee_eur_per_mwh == Decimal("1.3")


def test_a_7_3_a_fee_from_a_date_holds_from_local_midnight():
    case = over_two_days(
        {"A>B": 100, "B>X": 50},
        schedules={"B>X": [10] * 24 + [20] * 24},
        perimeter_fee_eur_per_mwh="0.6",
    )
    dated = replace(case, fee_changes=(FeeChange(date(2024, 9, 1), Decimal("1.2")),))
    result, method = settle(dated), find_method("eu-838")
    titles, lines = method.titles_in(result), party(result, "B").fee_lines
    assert [(titles[e.item], e.quantity_mwh, e.amount_cents) for e in lines] == [
        ("Perimeter fee, on schedules, 31 August 2024", 240, -144_00),
        ("Perimeter fee, on schedules, 1 September 2024", 480, -576_00),
    ]
    assert method.breakdown(dated, result, "B", lines[1].item).exact_eur == -576
    (effect,) = method.effects((case, settle(case)), (dated, result))
    # B pays €288 more, and gets a third of that back by its net flow.
    assert (effect.cause, effect.cents) == ("Perimeter fee", {"A": 192_00, "B": -192_00})
    assert "no fee from a date" in refusal(settle, dated, 1)
