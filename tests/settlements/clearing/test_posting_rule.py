from collections import Counter

from hypothesis import given, settings
from hypothesis import strategies as st

from calculations.compensation.result import Component
from settlements.clearing.accounts.entries import FUND, entries_for

POSITIONS = st.dictionaries(
    st.tuples(st.sampled_from("ABCD"), st.sampled_from(Component)), st.integers(-(10**12), 10**12)
).map(lambda some: some | {("Z", Component.CONTRIBUTION): -sum(some.values())})


@settings(derandomize=True, database=None, deadline=None)
@given(st.lists(POSITIONS, min_size=1, max_size=5))
def test_any_series_of_runs_leaves_the_books_at_the_last_one(runs):
    books = Counter()
    for entitled in runs:
        for entry in entries_for(entitled, books):
            assert entry.amount_cents > 0
            if entry.debit == FUND:
                books[entry.credit, entry.component] += entry.amount_cents
            else:
                books[entry.debit, entry.component] -= entry.amount_cents
        assert books == Counter(entitled)
        assert entries_for(entitled, books) == ()
