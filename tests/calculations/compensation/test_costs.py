"""The cost base of the 2006 guidelines, and the horizontal network's of the 2005 scheme."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest

from calculations.compensation.costs import cost_base, horizontal
from calculations.compensation.costs.cost_base import (
    AssetClass,
    CostBase,
    annuity,
    checked_base,
    unit_costs,
)
from calculations.compensation.costs.horizontal import (
    Asset,
    Band,
    Holding,
    HorizontalCost,
    checked_horizontal,
)
from calculations.readers.costs import read_cost_bases, read_horizontal, read_links
from calculations.tables.options import NOTHING_STATED
from tests.calculations.examples import refusal


def by_class(*figures):
    return dict(zip(AssetClass, map(Decimal, figures), strict=False))


def defaults(module):
    return {name: each.default for name, each in module.PARAMETERS.items()}


ANNEX_B = CostBase(
    revenue_eur=Decimal(500_000_000),
    quantities=by_class(800, 500, 100, 50, 10_000, 5_000),
    weights=by_class(1, "0.67", "0.4", 5, "0.03", "0.025"),
    capital_eur_per_km=Decimal(1_000_000),
    interest=Decimal(0),
)


def costs(base=ANNEX_B, caps=None, forecast=None):
    return unit_costs(base, defaults(cost_base), caps or {}, forecast)


def test_annex_b_comes_out():
    assert [round(float(each.existing), 2) for each in costs().values()] == [
        *(270_270.27, 181_081.08, 108_108.11, 1_351_351.35, 8_108.11, 6_756.76)
    ]


def test_the_annuity_is_the_drafts():
    assert round(float(annuity(Decimal("0.075"), Decimal(40))), 7) == 0.0794003


def test_income_is_taken_off_and_a_tenth_of_the_blend_is_lraic_and_a_cap_holds_one_class():
    base = replace(
        ANNEX_B, congestion_income_eur=Decimal(100_000_000), ten_t_income_eur=Decimal(30_000_000)
    )
    found = costs(base, {AssetClass.A: Decimal(150_000), AssetClass.D: Decimal(10**6)})
    a, d = found[AssetClass.A], found[AssetClass.D]
    # With no interest, a year bears a fortieth of the capital, and 2% to operate it.
    assert (a.existing, a.lraic, a.blended, a.capped) == (200_000, 45_000, 184_500, 150_000)
    assert d.capped == d.blended == 5 * 184_500


def test_the_actual_existing_cost_is_blended_with_the_forecast_lraic():
    actual = replace(ANNEX_B, revenue_eur=Decimal(185_000_000), capital_eur_per_km=Decimal(1))
    found = costs(actual, forecast=ANNEX_B)[AssetClass.A]
    assert (found.existing, found.lraic) == (100_000, 45_000)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"quantities": {}}, "at least one class"),
        ({"weights": {}}, "weights, B: a class with a quantity needs a weight"),
        ({"weights": by_class(2, 1, 1, 1, 1, 1)}, "its weight is 1"),
        ({"interest": Decimal(6)}, "0.06 is 6%"),
        ({"ten_t_income_eur": Decimal(10**9)}, "less than the income"),
    ],
)
def test_a_cost_base_that_cannot_be_is_refused(change, words):
    assert words in refusal(checked_base, replace(ANNEX_B, **change))


@pytest.mark.parametrize(
    ("band", "interest", "holding", "words"),
    [
        ("low", "0.05", ("380-double", 350_001, 1), "allows €250,000 to €350,000"),
        ("high", "0.05", ("380-double", 349_999, 1), "allows €350,000 to €600,000"),
        ("high", "0.076", ("380-double", 350_000, 1), "0.076 is above 0.075"),
        ("high", "0.05", ("380-cable", 5_000_000, None), "give its quantity"),
    ],
)
def test_a_horizontal_cost_outside_the_drafts_ranges_is_refused(band, interest, holding, words):
    cost = HorizontalCost(
        Band(band), Decimal(interest), (Holding(Asset(holding[0]), *holding[1:]),)
    )
    assert words in refusal(checked_horizontal, cost, defaults(horizontal))


def test_the_tables_of_costs_are_read_and_a_fault_names_its_line():
    def read(reader, text, *more):
        return reader(("table.csv", text.encode()), ["A"], *more, NOTHING_STATED)

    head = "party;revenue_eur;capital_eur_per_km;interest;quantity_a;quantity_e;weight_e\n"
    base = read(read_cost_bases, head + "a;1000;10;0,05;8;100;0,02")["A"]
    assert costs(base)[AssetClass.E].existing == 2
    assert "table.csv, line 2: weights, E" in refusal(read, read_cost_bases, head + "A;1;1;0;8;9;")

    text = "party,band,interest,asset,unit_cost_eur,quantity\nA,Low,0,220-single,{},10"
    cost = read(read_horizontal, text.format(100_000), defaults(horizontal))["A"]
    assert horizontal.yearly_share(cost, defaults(horizontal)) == Fraction(1, 20)
    assert "line 2: 220-single" in refusal(
        read, read_horizontal, text.format(9), defaults(horizontal)
    )

    text = "link,owner,from,to,km,cost_eur,regulated_share\nL,Z,1,2,50,100,{}"
    assert read(read_links, text.format(0))[0].entity == "L/Z"
    assert 'line 2: links, L, owner: "Z" is not' in refusal(read, read_links, text.format(1))
