"""Who pays whom, and the interest on paying late."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction

from calculations.base.business_days import following
from calculations.base.money import round_half_away

DAYS_A_YEAR = 365


def plan(
    net_cents: Mapping[str, int], pools: Iterable[Iterable[str]] = ()
) -> list[tuple[str, str, int]]:
    """The transfers that settle the net positions, each as payer, payee and cents.

    The largest payer pays the largest payee, ties to the first code. Each transfer clears a party,
    so n parties need at most n − 1. A pool that balances by itself settles apart.
    """
    if sum(net_cents.values()):
        raise ValueError("The net positions do not sum to zero.")
    left, groups = dict(net_cents), []
    for pool in map(list, pools):
        if not sum(left.get(code, 0) for code in pool):
            groups.append({code: left.pop(code, 0) for code in pool})
    return [each for group in (*groups, left) for each in _netted(group)]


def _netted(left: dict[str, int]) -> list[tuple[str, str, int]]:
    transfers = []
    while any(left.values()):
        payer = min(left, key=lambda code: (left[code], code))
        payee = min(left, key=lambda code: (-left[code], code))
        cents = min(-left[payer], left[payee])
        left[payer], left[payee] = left[payer] + cents, left[payee] - cents
        transfers.append((payer, payee, cents))
    return transfers


def late_interest_cents(
    amount_cents: int,
    due_on: date,
    percent: Decimal,
    payments: Iterable[tuple[date, int]],
    until: date,
) -> int:
    """Simple interest on what is unpaid, for each day after the due date up to that of payment.

    A payment goes to the amount first. The sum is rounded once. Where the due date is no business
    day, what is paid by the next one is in time.
    """
    unpaid, since, cent_days, last_in_time = amount_cents, due_on, 0, following(due_on)
    for day, cents in (*sorted(each for each in payments if each[0] <= until), (until, 0)):
        if day > last_in_time:
            cent_days += max(unpaid, 0) * (day - since).days
            since = day
        unpaid -= cents
    return round_half_away(cent_days * Fraction(percent) / 100 / DAYS_A_YEAR)
