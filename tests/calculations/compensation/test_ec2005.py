"""`ec-2005`. B passes on 100 MW and has 300 MW of load, so its transit ratio is a quarter."""

from dataclasses import replace
from decimal import Decimal

import numpy as np

from calculations.base.series import SeriesKind, SeriesTable
from calculations.compensation.case import Counting, GridCost, Pool
from calculations.compensation.costs.horizontal import Asset, Band, Holding, HorizontalCost
from calculations.compensation.methods import settle
from tests.calculations.calculator import settled_and_explained
from tests.calculations.examples import amounts, case_of, costing, refusal, with_grids
from tests.calculations.grid.examples import chain

FLOWS = {"A>B": 100, "B>C": 100}


def case(*parties, flows=FLOWS, **changes):
    codes = {code for name in flows for code in name.split(">")} - {"X"}
    everyone = [*map(costing, codes), costing("B", 1000), *parties]
    made = case_of(flows, parties=everyone, load={"B": 300})
    return replace(made, method="ec-2005", **changes)


def test_the_ratio_pays_the_grid_and_at_most_15_percent_of_the_losses():
    result = settled_and_explained(case(costing("B", 1000, price=10, network_losses=100)))
    assert amounts(result, "transit_ratio")["B"] == 25_000
    assert amounts(result, "transit_losses")["B"] == 15_000
    assert amounts(result) == {"A": -20_000, "B": 40_000, "C": -20_000}


def test_the_ratio_is_a_mean_of_hours_and_takes_generation_where_that_is_more():
    # In the second hour B exports 100 more than it imports, so it generates 400.
    flows = {"A>B": [100, 100], "B>C": [100, 200]}
    assert amounts(settled_and_explained(case(flows=flows)), "transit_ratio")["B"] == 22_500
    reported = case(counting=Counting(generation=("B",)))
    table = SeriesTable(reported.period, {"B": np.array([900 * 10**6])})
    reported = replace(reported, series={**reported.series, SeriesKind.GENERATION: table})
    assert amounts(settled_and_explained(reported))["B"] == 10_000


def test_the_perimeter_pays_on_net_flow_and_an_edge_party_is_not_corrected():
    result = settled_and_explained(case(flows=FLOWS | {"C>X": 70, "X>C": 20}))
    assert amounts(result, "perimeter_flow") == {"A": 0, "B": 0, "C": -5_000}
    assert amounts(result, "net_flow") == {"A": -10_000, "B": 0, "C": -10_000}


def test_pools_pay_each_other_nothing_and_one_may_be_spared_the_fee():
    flows = FLOWS | {"D>E": 10, "E>F": 10, "F>X": 5}
    pool = Pool("North", ("D", "E", "F"), perimeter_fee=False)
    result = settled_and_explained(case(costing("E", 80), flows=flows, pools=(pool,)))
    assert amounts(result) == amounts(settle(case())) | {"D": -4_000, "E": 8_000, "F": -4_000}
    alone = case(pools=(Pool("Alone", ("B",)),))
    assert "all net flows are zero" in refusal(settle, alone)


def test_snapshots_tell_the_km_of_the_horizontal_network():
    def cost(km):
        holding = Holding(Asset.SINGLE_380, Decimal(200_000), km)
        return costing("B", GridCost(horizontal=HorizontalCost(Band.LOW, Decimal(0), (holding,))))

    model, table = chain()
    measured = with_grids(case(cost(None)), [model], table=table, method="ec-2005")
    # 40 km with its halves of the ties, at 5% a year, and a quarter of that.
    assert amounts(settled_and_explained(measured))["B"] == 100 * 40 * 200_000 // 20 // 4
    assert amounts(settled_and_explained(case(cost(Decimal(40))))) == amounts(settle(measured))
