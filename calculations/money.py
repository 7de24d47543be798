"""Exact rounding, and the sharing of a sum to the cent."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

CENTS_PER_EUR = 100


def round_half_away(amount: Fraction) -> int:
    """The nearest integer; a half goes away from zero."""
    magnitude = (2 * abs(amount.numerator) + amount.denominator) // (2 * amount.denominator)
    return -magnitude if amount < 0 else magnitude


def to_cents(amount_eur: Fraction) -> int:
    return round_half_away(amount_eur * CENTS_PER_EUR)


def to_decimal(value: Fraction, places: int) -> Decimal:
    """`value` to at most `places` decimals, whatever the precision of the decimal context."""
    digits = round_half_away(value * 10**places)
    while places and digits % 10 == 0:
        digits, places = digits // 10, places - 1
    return Decimal(f"{digits}E-{places}")


def allocate(total_cents: int, weights: Mapping[str, Fraction]) -> dict[str, int]:
    """Share a sum by largest remainder, ties to the first code.

    A negative sum is shared as its magnitude, so no share has the opposite sign to the sum.
    """
    if total_cents == 0:
        return dict.fromkeys(weights, 0)
    whole = sum(weights.values())
    if whole <= 0 or min(weights.values()) < 0:
        raise ValueError("A sum is shared by weights that are not negative and not all zero.")
    exact = {code: abs(total_cents) * Fraction(weight) / whole for code, weight in weights.items()}
    shares = {code: int(share) for code, share in exact.items()}
    by_remainder = sorted(exact, key=lambda code: (shares[code] - exact[code], code))
    for code in by_remainder[: abs(total_cents) - sum(shares.values())]:
        shares[code] += 1
    sign = -1 if total_cents < 0 else 1
    return {code: sign * share for code, share in shares.items()}


def euros(cents: int) -> Decimal:
    return Decimal(f"{cents}E-2")


def direction_of(net_cents: int) -> str:
    """The word for the sign of a net position."""
    if net_cents == 0:
        return "nil"
    return "receives" if net_cents > 0 else "pays"
