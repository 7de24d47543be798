"""The data of a breakdown, which explains a result line by its terms and equations."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from calculations.compensation.result import Result

TOGETHER = "All changes together"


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
    GRID_COST = "grid_cost"
    NETWORK_LOSSES = "network_losses"
    UNIT_COST_CAPS = "unit_cost_caps"
    PAYMENT_CAPS = "payment_caps"
    SNAPSHOTS = "snapshots"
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
    # The equation in symbols, and then with each symbol's number in its place.
    formula: str
    numbers: str
    value: Decimal
    unit: str


@dataclass(frozen=True)
class LineBreakdown:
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


def nets_of(result: Result) -> dict[str, int]:
    return {party.code: party.net_cents for party in result.parties}


def effect_of(cause: str, before: dict[str, int], after: dict[str, int]) -> Effect:
    codes = sorted({*before, *after})
    return Effect(cause, {code: after.get(code, 0) - before.get(code, 0) for code in codes})
