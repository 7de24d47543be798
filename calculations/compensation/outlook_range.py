"""How far a party's months to come may lie from their stand-ins."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import isqrt

PRIOR_SHARE = Fraction(1, 4)


@dataclass(frozen=True)
class Spread:
    """The variances, in cents squared, of one month's own miss and of a miss that lasts."""

    monthly: Fraction
    lasting: Fraction

    def margin_cents(self, months: Fraction) -> int:
        return isqrt(int(4 * (months * self.monthly + months**2 * self.lasting)))


def spread_of(misses: Sequence[Fraction], turnover_cents: Fraction, *, is_fitted: bool) -> Spread:
    count = len(misses)
    monthly = ((PRIOR_SHARE * turnover_cents) ** 2 + sum(e * e for e in misses)) / max(
        count + 1 - is_fitted, 1
    )
    return Spread(monthly, monthly / max(count, 1))


def sentences(*, has_reference: bool) -> tuple[str, ...]:
    against = "the reference year's same months" if has_reference else "their own mean"
    return (f"The range follows from how far a party's months that are in lie from {against}.",)
