from collections import Counter
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.base.references import creditor_reference, references_in
from calculations.base.transfers import late_interest_cents, plan
from tests.calculations.examples import seeded


@seeded
@given(st.lists(st.integers(-(10**12), 10**12) | st.integers(-3, 3), max_size=40))
def test_at_most_n_minus_one_transfers_give_each_party_its_net_in_any_order(amounts):
    nets = {f"P{n}": cents for n, cents in enumerate([*amounts, -sum(amounts)])}
    transfers, moved = plan(nets), Counter()
    for payer, payee, cents in transfers:
        assert nets[payer] < 0 < min(cents, nets[payee])
        moved.update({payer: -cents, payee: cents})
    assert moved == Counter(nets)
    assert len(transfers) <= max(sum(map(bool, nets.values())) - 1, 0)
    assert plan(dict(reversed(nets.items()))) == transfers


def test_no_money_passes_between_pools():
    nets = {"A": -5, "B": 2, "C": 3, "D": -4, "E": 4}
    assert ("A", "E", 4) in plan(nets)
    assert plan(nets, [["D", "E"]]) == [("D", "E", 4), ("A", "C", 3), ("A", "B", 2)]
    with pytest.raises(ValueError, match="sum to zero"):
        plan({"A": 1})


@given(st.integers(1990, 2199), st.integers(1, 99_999))
def test_a_reference_has_iso_11649_check_digits_and_is_found_however_it_is_spaced(year, number):
    reference = creditor_reference(year, number)
    assert int("".join(str(int(c, 36)) for c in reference[4:] + reference[:4])) % 97 == 1
    assert references_in([f"Invoice {' '.join(reference.lower())}, thanks"]) == [reference]
    assert references_in([reference[:-1] + str((number + 1) % 10)]) == []


@pytest.mark.parametrize(
    ("payments", "eur"),
    [
        ([(date(2025, 1, 31), 365_000_00)], 0),
        ([(date(2025, 2, 1), 365_000_00)], 100),
        ([], 2800),
        ([(date(2025, 1, 2), 182_500_00), (date(2025, 2, 10), 999_999_00)], 500),
        ([(date(2025, 2, 10), 182_500_00), (date(2025, 3, 9), 182_500_00)], 1000 + 900),
    ],
)
def test_interest_runs_on_what_is_unpaid_from_the_due_date_to_the_day_of_payment(payments, eur):
    days = date(2025, 1, 31), date(2025, 2, 28)
    assert late_interest_cents(365_000_00, days[0], Decimal(10), payments, days[1]) == eur * 100
