from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.base.money import allocate, round_half_away, to_decimal
from tests.calculations.examples import seeded

totals = st.integers(-(10**13), 10**13) | st.integers(-10, 10)
weightings = st.dictionaries(
    st.sampled_from("ABCDEFG"), st.fractions(0, 10**9, max_denominator=1000), min_size=1
).filter(lambda weights: any(weights.values()))


@pytest.mark.parametrize(
    ("amount", "rounded"), [("0.5", 1), ("2.5", 3), ("-2.5", -3), ("2.4999", 2), ("-0.4999", 0)]
)
def test_a_half_goes_away_from_zero(amount, rounded):
    assert round_half_away(Fraction(amount)) == rounded


def test_a_decimal_keeps_more_digits_than_the_context_has():
    assert to_decimal(Fraction(10**30, 3), 2) == Decimal("3" * 30 + ".33")


@seeded
@given(totals, weightings)
def test_shares_add_up_keep_the_sign_and_are_within_a_cent(total, weights):
    shares = allocate(total, weights)
    assert sum(shares.values()) == total
    for code, share in shares.items():
        assert share * total >= 0
        assert abs(share - total * weights[code] / sum(weights.values())) < 1


@seeded
@given(totals, weightings)
def test_shares_do_not_depend_on_the_order_of_parties(total, weights):
    assert allocate(total, weights) == allocate(total, dict(reversed(weights.items())))


@seeded
@given(st.integers(0, 1000), st.permutations("ABCDE"))
def test_ties_go_to_the_first_codes(total, codes):
    shares = allocate(total, dict.fromkeys(codes, Fraction(1)))
    assert shares == {code: total // 5 + (i < total % 5) for i, code in enumerate("ABCDE")}


def test_the_spare_cent_goes_to_the_largest_remainder():
    assert allocate(10, {"A": Fraction(1), "B": Fraction(2)}) == {"A": 3, "B": 7}


@pytest.mark.parametrize("weights", [{}, {"A": 0}, {"A": 2, "B": -1}])
def test_a_sum_is_not_shared_by_nothing_or_by_negative_weights(weights):
    with pytest.raises(ValueError, match="weights"):
        allocate(1, weights)
