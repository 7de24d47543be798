"""The range of an outlook: how far a party's months to come may lie from their stand-ins.

With k months in and r to come, and a miss for each month that is in:

    s² = (2 · (20% of a month's turnover)² + Σ (miss − mean miss)²) / (2 + k − 1)
    margin² = (2.5 · s)² · (r + r² / k) + (r · mean miss)²

A miss is the month's net position less the reference year's, or else less the mean of the months.
The term r is each month's own scatter, and r² / k the doubt about the level that k months leave.
The four constants were chosen on Europe's flows of 2024, so that nine ranges in ten held.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import isqrt

from calculations.compensation.result import PartyResult

# Few months say little about their scatter, so a usual one counts as this many months more.
USUAL_SCATTER, USUAL_MONTHS = Fraction(1, 5), 2
WIDTH = Fraction(5, 2)
RECONCILIATION_WIDTH = Fraction(1, 5)


@dataclass(frozen=True)
class Spread:
    """How one party's months scatter. Numbers of months may be fractions."""

    variance: Fraction
    mean_miss_cents: Fraction
    months_in: int

    def margin_cents(self, months: Fraction) -> int:
        """Half the range of a sum of so many months that are not in."""
        scatter = WIDTH**2 * self.variance * (months + months**2 / max(self.months_in, 1))
        return isqrt(int(scatter + (months * self.mean_miss_cents) ** 2))

    def reconciliation_margin_cents(self, months: int) -> int:
        """A month's miss is nearly all invoiced with that month, so little of it is reconciled."""
        return isqrt(int(RECONCILIATION_WIDTH**2 * self.variance * months))


def spread_of(misses_cents: Sequence[Fraction], monthly_turnover_cents: Fraction) -> Spread:
    count = len(misses_cents)
    mean = sum(misses_cents, Fraction(0)) / max(count, 1)
    squares = sum((each - mean) ** 2 for each in misses_cents)
    usual = USUAL_MONTHS * (USUAL_SCATTER * monthly_turnover_cents) ** 2
    return Spread((usual + squares) / (USUAL_MONTHS + max(count - 1, 0)), mean, count)


def turnover_cents(party: PartyResult) -> int:
    """What a party receives and pays by its flows. Losses count only if there is nothing else."""
    amounts = (party.infrastructure_cents, party.perimeter_cents, party.contribution_cents)
    return sum(map(abs, amounts)) or abs(party.losses_cents)


def sentences(months_in: int, *, has_reference: bool, has_caps: bool) -> tuple[str, ...]:
    if months_in == 12:
        return ("With all twelve months in, the range is closed.",)
    usual = f"{float(USUAL_SCATTER):.0%} of what the party receives and pays by its flows"
    against = "the reference year's same months" if has_reference else "their own mean"
    made = (
        f"The range follows from how far a party's months that are in lie from {against}, blended "
        f"with a usual scatter of {usual}. It narrows as months come in."
    )
    if has_reference:
        made += " It also allows for their mean difference to last."
    if not months_in:
        made = f"With no month in, the range rests only on a usual monthly scatter of {usual}."
    aim = (
        "It is meant to hold the final position nine times in ten. Its constants were tuned on "
        "Europe's flows of 2024, under eu-838 and with no reference year. No other real year has "
        "tested them."
    )
    caps = (
        "The range is not cut off at a cap, and a cap can move the reconciliation beyond its range."
    )
    return (made, aim, caps) if has_caps else (made, aim)
