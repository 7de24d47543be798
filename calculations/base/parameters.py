"""A method's parameters, with their defaults and bounds."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import inf

from calculations.errors import InputError

PLAIN_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]+)?")
# Much of Europe writes 100.000 for 100000.
AS_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}")


@dataclass(frozen=True)
class Parameter:
    label: str
    default: Decimal | None
    most: int
    places: int


# For the methods that weigh flows by km.
LENGTHS = {
    "ohm_per_km": Parameter("Reactance that gives an unlisted line its length (Ω/km)", None, 10, 6)
}


def typed_number(word: str, place: str = "", *, most: float = inf) -> Decimal:
    """Read a typed number. One that could hold thousands, and be within `most`, is refused."""
    if not PLAIN_NUMBER.fullmatch(word):
        cause = f'"{word:.40}" is not a number in digits, with a point for decimals.'
        raise InputError(cause, field=place)
    if AS_THOUSANDS.fullmatch(word) and abs(int(thousands := word.replace(".", ""))) <= most:
        raise InputError(
            f'"{word}" can be read in two ways. Write {thousands} for thousands, or {word}0 for '
            "decimals.",
            field=place,
        )
    return Decimal(word)


def typed_within(word: str, place: str, *, least: int, most: int, places: int) -> Decimal:
    number = typed_number(word.strip(), place, most=most)
    return exact_number(number, place, least=least, most=most, places=places)


def exact_number(value: object, place: str, *, least: int, most: int, places: int) -> Decimal:
    """`value` as a decimal within bounds. A float is refused: it is not what was typed."""
    if isinstance(value, float):
        raise InputError(
            f'{value} is a float. Give it as text, "{value}", or a Decimal.', field=place
        )
    if isinstance(value, str) and PLAIN_NUMBER.fullmatch(value.strip()):
        value = Decimal(value)
    number = Decimal(value if isinstance(value, Decimal) or type(value) is int else "NaN")
    if not number.is_finite():
        raise InputError(f'"{value}" is not a number.', field=place)
    if not least <= number <= most:
        raise InputError(f"{number:.20g} is not between {least:,} and {most:,}.", field=place)
    # The exponent is looked at first, since 1e-999999999 as a fraction would fill the memory.
    if number and (number.adjusted() < -places or (Fraction(number) * 10**places).denominator > 1):
        cause = f"has more than {places} decimals" if places else "is not a whole number"
        raise InputError(f"{value} {cause}.", field=place)
    return Decimal(format(number, "f")) if number else Decimal(0)


def resolve(
    known: Mapping[str, Parameter], given: Mapping[str, object], place: str
) -> dict[str, Decimal]:
    """The given values, checked, over the defaults."""
    values = {name: each.default for name, each in known.items() if each.default is not None}
    problems: list[str] = []
    for name, value in given.items():
        if name not in known:
            problems.append(f'{place}: "{name}" is not a parameter. Use {", ".join(known)}.')
            continue
        try:
            values[name] = exact_number(
                value, f"{place}, {name}", least=0, most=known[name].most, places=known[name].places
            )
        except InputError as error:
            problems.extend(error.problems)
    if problems:
        raise InputError(*problems)
    return values
