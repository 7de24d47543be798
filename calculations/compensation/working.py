"""How a method shows its working: the shapes that every method's explanation takes."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum


class Origin(StrEnum):
    """Where a number in a formula comes from, and so where to look next."""

    TRANSIT = "transit"
    NET_FLOW = "net_flow"
    LOAD = "load"
    SCHEDULES = "schedules"
    LOSS_PRICE = "loss_price"
    TRANSIT_LOSSES = "transit_losses"
    TERMS = "terms"
    PERIMETER_FEE = "perimeter_fee"
    CALENDAR = "calendar"
    ALL_PARTIES = "all_parties"


@dataclass(frozen=True)
class Term:
    symbol: str
    label: str
    value: Decimal
    unit: str
    origin: Origin


@dataclass(frozen=True)
class Equation:
    title: str
    # In symbols, and then with each symbol's number in its place.
    formula: str
    numbers: str
    value: Decimal
    unit: str


@dataclass(frozen=True)
class Working:
    """One line of a party's result, from its terms to its cents."""

    item: str
    title: str
    meaning: str
    terms: list[Term]
    equations: list[Equation]
    # The last equation's value with the line's sign, before it is brought to whole cents.
    exact_eur: Decimal
    rounding: str
    amount_cents: int


@dataclass(frozen=True)
class Effect:
    """What one kind of change did to each party's net position."""

    cause: str
    cents: dict[str, int]
