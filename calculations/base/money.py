"""Exact rounding, and the sharing of a sum to the cent."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from math import floor
from typing import TypeVar

CENTS_PER_EUR = 100
Key = TypeVar("Key", bound=str | int | tuple[str, ...])


def round_half_away(amount: Fraction) -> int:
    magnitude = (2 * abs(amount.numerator) + amount.denominator) // (2 * amount.denominator)
    return -magnitude if amount < 0 else magnitude


def to_cents(amount_eur: Fraction) -> int:
    return round_half_away(amount_eur * CENTS_PER_EUR)


def to_decimal(value: Fraction, places: int) -> Decimal:
    """Rounds to at most `places` decimals, whatever the precision of the decimal context."""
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
    exact_cents = {k: total_cents * Fraction(v) / whole for k, v in weights.items()}
    return apportion(total_cents, exact_cents)


def apportion(total_cents: int, exact_cents: Mapping[Key, Fraction]) -> dict[Key, int]:
    """Rounds amounts of either sign to whole cents that add up to a total near their sum.

    The cents that are left go by largest remainder, ties to the first key.
    """
    if total_cents < 0:
        mirrored = apportion(-total_cents, {key: -each for key, each in exact_cents.items()})
        return {key: -cents for key, cents in mirrored.items()}
    shares = {key: floor(each) for key, each in exact_cents.items()}
    # A key whose exact amount is zero gets no odd cent.
    keys = sorted(key for key, each in exact_cents.items() if each) or sorted(exact_cents)
    keys.sort(key=lambda key: shares[key] - exact_cents[key])
    everyone, some = divmod(total_cents - sum(shares.values()), len(keys) or 1)
    for position, key in enumerate(keys):
        shares[key] += everyone + (position < some)
    return shares


def euros(cents: int) -> Decimal:
    return Decimal(f"{cents}E-2")


def direction_of(net_cents: int) -> str:
    if net_cents == 0:
        return "nil"
    return "receives" if net_cents > 0 else "pays"
