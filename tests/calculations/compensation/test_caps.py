"""Uncapped, B receives €700 and C €500. A pays €600, and C and D €300 each."""

from dataclasses import replace
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.compensation.caps import uncapped
from calculations.compensation.case import Caps, CaseParty, Pool
from calculations.compensation.methods import find_method, settle
from tests.calculations.calculator import settled_and_explained
from tests.calculations.compensation import test_ec2005
from tests.calculations.compensation.test_eu838_model import cases
from tests.calculations.examples import amounts, case_of, costing, hours, seeded

CASE = case_of({"A>B": 100, "B>C": 100, "C>D": 50}, load={"B": 300}, fund_eur=1200)


@pytest.mark.parametrize(
    ("caps", "eur"),
    [
        (Caps(fund_eur=600), (-300, 350, 100, -150)),
        (Caps(receipts_eur={"B": 300}), (-400, 300, 300, -200)),
        (Caps(payments_eur={"A": 400}), (-400, 700, 100, -400)),
        (Caps(payments_eur={"A": 400, "C": 350}), (-400, 700, 150, -450)),
        (Caps(payments_eur={"A": 200, "C": 200, "D": 200}), (-200, 350, 50, -200)),
        (Caps(fund_eur=600, payments_eur={"A": 200}), (-200, 350, 50, -200)),
        (Caps(fund_eur=0), (0, 0, 0, 0)),
    ],
)
def test_each_cap_moves_what_the_manual_says(caps, eur):
    result = settled_and_explained(replace(CASE, caps=caps))
    assert list(amounts(result).values()) == pytest.approx([100 * each for each in eur], abs=1)
    assert uncapped(result) == settle(CASE)


def test_a_cap_that_is_not_reached_leaves_no_trace():
    caps = Caps(1200, {"B": 700}, {"A": 600})
    assert settle(replace(CASE, caps=caps)) == settle(CASE)


def test_a_month_takes_its_share_of_a_cap():
    result = settle(replace(CASE, year=hours(4), caps=Caps(receipts_eur={"B": 400})))
    assert result.caps[0].describe() == "The receipts of B are capped at €100.00, from €175.00."


def test_no_cap_moves_money_between_pools():
    flows = test_ec2005.FLOWS | {"D>E": 10, "E>F": 10}
    case = test_ec2005.case(costing("E", 80), flows=flows, pools=(Pool("P", ("D", "E", "F")),))
    nets = amounts(settled_and_explained(replace(case, caps=Caps(165, {}, {"D": 5}))))
    assert nets == {"A": -6_250, "B": 12_500, "C": -6_250, "D": -500, "E": 4_000, "F": -3_500}


def test_a_comparison_sets_the_caps_apart():
    capped = replace(CASE, caps=Caps(fund_eur=600))
    (effect,) = find_method("eu-838").effects((CASE, settle(CASE)), (capped, settle(capped)))
    assert (effect.cause, effect.cents["A"]) == ("Caps", 30_000)


limits = st.dictionaries(st.sampled_from("ABCDPQ"), st.decimals(0, 10**6, places=2))


@seeded
@given(cases(), st.none() | st.decimals(0, 10**7, places=2), limits, limits)
def test_every_cap_holds_and_the_nets_sum_to_zero(case, fund, receipts, payments):
    result = settled_and_explained(replace(case, caps=Caps(fund, receipts, payments)))

    def most(eur):
        return eur * 100 * case.period.hours / case.year.hours + Decimal("0.5")

    assert sum(amounts(result).values()) == 0
    assert fund is None or result.fund_cents <= most(fund)
    for each in result.parties:
        received = each.infrastructure_cents + each.losses_cents
        assert each.code not in receipts or received <= most(receipts[each.code])
        assert each.code not in payments or each.contribution_cents <= most(payments[each.code])


def test_a_cap_that_leaves_less_than_the_perimeter_fees_is_warned_of():
    case = case_of(
        {"A>B": 100, "B>P": 50},
        schedules={"B>P": 50},
        parties=[CaseParty("P", "P")],
        fund_eur=1200,
        perimeter_fee_eur_per_mwh=10,
    )
    warned = [settle(replace(case, caps=Caps(fund_eur=eur))).warnings for eur in (500, 499)]
    assert ["perimeter fees exceed" in " ".join(each) for each in warned] == [False, True]
