"""An expected amount and its range in words, in whole euros. A positive amount is received."""

from fractions import Fraction

from calculations.base.money import CENTS_PER_EUR, direction_of, round_half_away


def whole_euros(cents: int) -> str:
    """The size of an amount, without its direction."""
    return f"€{round_half_away(Fraction(abs(cents), CENTS_PER_EUR)):,}"


def in_words(cents: int) -> str:
    return f"{direction_of(cents)} {whole_euros(cents)}" if cents else whole_euros(cents)


def range_in_words(low_cents: int, high_cents: int) -> str:
    """Say a range so that it can follow its amount. The text is empty if the range has no width."""
    if low_cents == high_cents:
        return ""
    if low_cents < 0 < high_cents:
        return f"between paying {whole_euros(low_cents)} and receiving {whole_euros(high_cents)}"
    least, most = sorted((low_cents, high_cents), key=abs)
    return f"between {whole_euros(least)} and {whole_euros(most)}"


def expectation(cents: int, low_cents: int, high_cents: int) -> str:
    """Complete "It is …", as in "expected to pay €90, between €80 and €100"."""
    amount = f"expected to {'pay' if cents < 0 else 'receive'} {whole_euros(cents)}"
    return ", ".join(filter(None, (amount, range_in_words(low_cents, high_cents))))
