"""`ergeg-2006` and `average-participations`, on grids that can be worked on paper.

In the chain, A sends 100 MW through B, which takes 40, to C. With halves of the ties, B's use is
5 × 100 + 20 × 100 + 15 × 60 = 3,400 MW·km, and 1 MW from A to C crosses 40 km of it.
"""

from dataclasses import replace
from decimal import Decimal

import pytest

from calculations.compensation.case import Caps, CaseParty, GridCost
from calculations.compensation.costs.cost_base import AssetClass, CostBase
from calculations.compensation.methods import settle
from calculations.grid.study_data import DcLink
from tests.calculations.calculator import settled_and_explained
from tests.calculations.examples import amounts, case_of, costing, hours, refusal, with_grids
from tests.calculations.grid.examples import branch, bus, chain, dcline, lengths, matpower

FLOWS = {"A>B": 100, "B>C": 60}
METHODS = ("ergeg-2006", "average-participations")


def on_chain(*parties, flows=FLOWS, period=None, **more):
    everyone = [costing("A"), costing("B", 3400), costing("C"), *parties]
    model, table = chain()
    return with_grids(case_of(flows, parties=everyone, period=period), [model], table=table, **more)


def test_an_exchange_pays_the_third_party_by_its_net_factor_half_from_each_end():
    result = settled_and_explained(on_chain())
    assert result.parties[1].line("hosted").quantity_mwh == 60 * 40
    assert amounts(result) == {"A": -120_000, "B": 240_000, "C": -120_000}


def test_an_exchange_against_the_actual_flow_is_paid_for_it():
    result = settled_and_explained(on_chain(flows={"C>B": 10, "B>A": 10}))
    assert amounts(result) == {"A": 20_000, "B": -40_000, "C": 20_000}


def test_traced_use_is_paid_half_by_generation_and_half_by_load():
    result = settled_and_explained(on_chain(method="average-participations"))
    # A generates all that B carries. C takes 60% of it up to B's load, and all beyond.
    assert amounts(result) == {"A": -170_000, "B": 290_000, "C": -120_000}


@pytest.mark.parametrize("method", METHODS)
def test_losses_with_and_without_transit_are_paid_by_net_flow(method):
    result = settled_and_explained(on_chain(costing("B", price=100), method=method))
    # With transit, 0.5 + 2 + 0.18 MW. Without it, 40 MW lose 0.08 + 0.32.
    assert amounts(result, "transit_losses") == {"A": 0, "B": 22_800, "C": 0}
    assert amounts(result, "net_flow") == {"A": -11_400, "B": -4_560, "C": -6_840}


def test_the_edge_party_pays_for_a_perimeter_country_whose_own_grid_earns_nothing():
    result = settled_and_explained(on_chain(CaseParty("C", "C")))
    assert amounts(result) == {"A": -120_000, "B": 120_000}
    assert [each.perimeter_cents for each in result.parties] == [0, 120_000]


def test_a_perimeter_country_with_no_node_counts_as_its_edge_partys_own():
    result = settled_and_explained(on_chain(flows=FLOWS | {"C>X": 25}))
    assert amounts(result) == amounts(settle(on_chain()))
    assert "no node of X" in " ".join(result.warnings)


def test_a_party_is_a_perimeter_country_until_it_joins():
    late = costing("C", during=hours(1, first=1))
    result = settled_and_explained(on_chain(late, period=hours(2)))
    # The cost is spread over two hours of use, and in the first B pays for C.
    assert amounts(result) == {"A": -120_000, "B": 180_000, "C": -60_000}


def test_a_cost_base_gives_the_grid_cost_and_its_cap_lowers_it():
    base = CostBase(
        revenue_eur=Decimal(3400),
        quantities={AssetClass.A: Decimal(34)},
        capital_eur_per_km=Decimal(0),
        interest=Decimal("0.05"),
    )
    case = on_chain(costing("B", GridCost(base=base)))
    assert amounts(settled_and_explained(case))["B"] == 216_000
    capped = replace(case, caps=Caps(unit_costs_eur={AssetClass.A: Decimal(50)}))
    assert amounts(settled_and_explained(capped))["B"] == 120_000


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("share", ["1", "0.25", "0"], ids=["regulated", "hybrid", "merchant"])
def test_only_the_regulated_share_of_a_dc_link_is_compensated(method, share):
    buses = [bus(1, 1, gen=100, kind=3), bus(2, 2, load=100, kind=3)]
    model = matpower(
        [*buses, bus(3, 1), bus(4, 2)], [branch(1, 3), branch(2, 4)], [dcline(3, 4, 100)]
    )
    link = DcLink("L", "B", "3", "4", Decimal(50), Decimal(1000), Decimal(share))
    case = case_of({"A>B": 100}, parties=[costing("A"), costing("B", 1000 * Decimal(share))])
    table = lengths([(1, 3, 10), (2, 4, 10)])
    result = settled_and_explained(
        with_grids(case, [model], table=table, links=(link,), method=method)
    )
    cents = 100_000 * Decimal(share)
    assert amounts(result, "dc_links") == {"A": 0, "B": cents}
    # B's whole cost is the link's, so nothing is left to be paid for a second time.
    assert amounts(result, "hosted") == {"A": 0, "B": 0}
    assert amounts(result) == {"A": -cents / 2, "B": cents / 2}


@pytest.mark.parametrize("method", METHODS)
def test_what_a_method_cannot_do_without_is_refused_by_name(method):
    case = on_chain(method=method)
    assert "needs grid snapshots" in refusal(settle, replace(case, grids=None))
    assert "no node of D" in refusal(settle, on_chain(costing("D"), flows=FLOWS | {"C>D": 1}))
    unmeasured = with_grids(case, [chain()[0]], method=method)
    assert "grid.m, line" in refusal(settle, unmeasured)
    estimated = settle(replace(unmeasured, parameters={"ohm_per_km": Decimal("0.3")}))
    assert "reactance" in " ".join(estimated.warnings)
    still = on_chain(costing("B", price=1), flows={"A>B": 0, "B>C": 0}, method=method)
    assert "all net flows are zero" in refusal(settle, still)


@pytest.mark.parametrize("method", METHODS)
def test_stated_hours_that_miss_the_year_do_not_move_the_price_of_a_grid(method):
    case = on_chain(period=hours(4), method=method)
    (snapshot,) = case.grids.snapshots
    short = replace(case.grids, snapshots=(replace(snapshot, hours=Decimal(1)),))
    assert amounts(settle(replace(case, grids=short))) == amounts(settle(case))


@pytest.mark.parametrize(
    ("caps", "nets"),
    [
        (Caps(fund_eur=1200), {"A": -60_000, "B": 60_000}),
        (Caps(payments_eur={"B": 200}), {"A": -220_000, "B": 220_000}),
    ],
)
def test_caps_take_what_is_paid_for_a_perimeter_country_as_a_contribution(caps, nets):
    assert amounts(settled_and_explained(replace(on_chain(CaseParty("C", "C")), caps=caps))) == nets


@pytest.mark.parametrize(
    ("cap", "link_cents"), [({}, 90_000), ({AssetClass.D: Decimal(6)}, 30_000)]
)
def test_a_cap_on_class_d_cuts_a_link_and_not_its_owners_ac_grid(cap, link_cents):
    buses = [bus(1, 1, gen=100, kind=3), bus(2, 2, load=100, kind=3), bus(3, 1), bus(4, 2)]
    model = matpower(buses, [branch(1, 3), branch(2, 4)], [dcline(3, 4, 100)])
    base = CostBase(
        revenue_eur=Decimal(1100),
        quantities={AssetClass.A: Decimal(10), AssetClass.D: Decimal(50)},
        weights={AssetClass.D: Decimal(2)},
        capital_eur_per_km=Decimal(0),
        interest=Decimal(0),
    )
    case = with_grids(
        case_of({"A>B": 100}, parties=[costing("A"), costing("B", GridCost(base=base))]),
        [model],
        table=lengths([(1, 3, 10), (2, 4, 10)]),
        links=(DcLink("L", "B", "3", "4", Decimal(50), Decimal(900), Decimal(1)),),
    )
    owner = settled_and_explained(replace(case, caps=Caps(unit_costs_eur=cap))).parties[1]
    assert (owner.line("dc_links").amount_cents, owner.facts["grid_cost_eur"]) == (link_cents, 90)
    cheap = replace(case, parties=(costing("A"), costing("B", 100)))
    assert "cost €900.00 a year, more than the €100.00" in refusal(settle, cheap)


def test_the_breakdown_of_a_final_run_shows_the_forecasts_lraic():
    actual = CostBase(
        revenue_eur=Decimal(3400),
        ten_t_income_eur=Decimal(70),
        quantities={AssetClass.A: Decimal(34), AssetClass.B: Decimal(6)},
        weights={AssetClass.B: Decimal("0.5")},
        capital_eur_per_km=Decimal(9000),
        interest=Decimal("0.09"),
    )
    forecast_base = replace(
        actual, capital_eur_per_km=Decimal(500), weights={AssetClass.B: Decimal(1)}
    )
    party = replace(costing("B", GridCost(base=actual)), forecast_cost=GridCost(base=forecast_base))
    facts = settled_and_explained(on_chain(party)).parties[1].facts
    assert (facts["existing:B"], round(facts["lraic:B"], 2)) == (45, Decimal("56.48"))
