"""The working that a method shows, and the causes that it gives for a difference."""

from dataclasses import replace
from decimal import Decimal

from hypothesis import given

from calculations.compensation.methods import find_method, settle
from tests.calculations.calculator import settled_and_explained
from tests.calculations.compensation.test_eu838_model import cases
from tests.calculations.examples import case_of, hours, participant, seeded

METHOD = find_method("eu-838")
FLOWS = {"A>B": 100, "B>C": 100, "C>D": 50}


def nets(case):
    return {party.code: party.net_cents for party in settle(case).parties}


def effects(before, after):
    found = METHOD.effects((before, settle(before)), (after, settle(after)))
    return {each.cause: each.cents for each in found}


@seeded
@given(cases())
def test_the_printed_numbers_give_each_step_and_the_last_gives_the_amount(case):
    settled_and_explained(case)


def test_the_manuals_example_is_worked_with_its_own_numbers():
    case = case_of(FLOWS, load={"B": 300}, fund_eur=1200)
    working = METHOD.breakdown(case, settle(case), "B", "load_factor")
    assert [(each.formula, each.numbers, each.value) for each in working.equations[1:]] == [
        ("w = T × T / (T + L)", "100 × 100 / (100 + 300)", 25),
        ("r = (1 − k) × f / Σw", "(1 − 0.75) × 1,200 / 75", 4),
        ("A = w × r", "25 × 4", 100),
    ]


def test_each_cause_gets_what_a_run_with_that_change_put_in_would_move():
    def case(flows, price, fund):
        return case_of(flows, parties=[participant("B", price=price, losses=3)], fund_eur=fund)

    more = FLOWS | {"B>C": 80}
    stages = [
        case(FLOWS, 50, 1200),
        case(FLOWS, 50, 1500),
        case(more, 50, 1500),
        case(more, 70, 1500),
    ]
    found, totals = effects(stages[0], stages[-1]), [*map(nets, stages)]
    assert list(found) == ["Fund and weights", "Flows", "Loss prices"]
    for number, cents in enumerate(found.values()):
        assert cents == {code: totals[number + 1][code] - totals[number][code] for code in "ABCD"}
        assert any(cents.values())


@seeded
@given(cases(), cases())
def test_the_causes_add_up_to_each_partys_difference_and_each_sums_to_zero(before, after):
    found, old, new = effects(before, after), nets(before), nets(after)
    assert all(sum(cents.values()) == 0 for cents in found.values())
    for code in {*old, *new}:
        assert sum(cents[code] for cents in found.values()) == new.get(code, 0) - old.get(code, 0)


def test_equal_runs_have_no_cause_and_a_longer_period_is_one():
    short = case_of(FLOWS, year=hours(4), fund_eur=Decimal(1200))
    assert effects(short, short) == {}
    assert list(effects(short, replace(short, year=hours(2)))) == ["Length of the period"]
