"""Tables declared as dataclasses. A field is a column, and its type says how a cell is read."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from decimal import Decimal
from typing import Annotated, TypeVar

from calculations.errors import InputError


@dataclass(frozen=True)
class Bounds:
    most: int
    places: int


@dataclass(frozen=True)
class Spelling:
    """The pattern that a text cell must match, in capitals, and the words that describe it."""

    pattern: re.Pattern[str]
    words: str


Mw = Annotated[Decimal, Bounds(1_000_000, 6)]
Eur = Annotated[Decimal, Bounds(10**12, 6)]
Price = Annotated[Decimal, Bounds(1_000_000, 4)]
Code = Annotated[
    str, Spelling(re.compile("[A-Z0-9][A-Z0-9_-]{0,19}"), "up to 20 letters, digits, _ or -")
]
Label = Annotated[str, Spelling(re.compile(".{1,40}"), "up to 40 characters")]


@dataclass(frozen=True, kw_only=True)
class Row:
    # Its file and line.
    place: str = field(default="", compare=False)

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}" if self.place else cause)


AnyRow = TypeVar("AnyRow", bound=Row)


def columns_of(shape: type[Row]) -> dict[str, str]:
    return {each.name.rstrip("_"): each.name for each in fields(shape) if each.name != "place"}


def repeats(keyed: Iterable[tuple[object, Row]], what: str) -> list[str]:
    first: dict[object, Row] = {}
    return [
        f"{row.place}: this {what} is at {first[key].place} too. Keep only one."
        for key, row in keyed
        if first.setdefault(key, row) is not row
    ]


def refuse_any(problems: Iterable[str]) -> None:
    if found := list(dict.fromkeys(problems)):
        raise InputError(*found)
