"""What a method answers. Money is integer cents; nothing is a float."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from calculations.gaps import Gap
from calculations.periods import Period


class Component(StrEnum):
    INFRASTRUCTURE = "infrastructure"
    LOSSES = "losses"
    PERIMETER = "perimeter"
    CONTRIBUTION = "contribution"


@dataclass(frozen=True)
class Line:
    """One amount as quantity × rate. A positive amount is received."""

    component: Component
    item: str
    quantity_mwh: Decimal
    rate_eur_per_mwh: Decimal
    amount_cents: int


@dataclass(frozen=True)
class PartyResult:
    code: str
    hours: int
    transit_mwh: Decimal
    unreduced_transit_mwh: Decimal
    load_mwh: Decimal
    net_flow_mwh: Decimal
    infrastructure_cents: int
    losses_cents: int
    perimeter_cents: int
    contribution_cents: int
    net_cents: int
    lines: tuple[Line, ...]

    def __post_init__(self) -> None:
        if sum(line.amount_cents for line in self.lines) != self.net_cents:
            raise ValueError(f"The lines of {self.code} do not add up to its net position.")

    def line(self, item: str) -> Line:
        return next(line for line in self.lines if line.item == item)


@dataclass(frozen=True)
class Result:
    method: str
    period: Period
    # Every parameter as applied, defaults included.
    parameters: dict[str, Decimal]
    # Infrastructure plus losses, before perimeter income.
    fund_cents: int
    proposed_perimeter_fee_eur_per_mwh: Decimal
    parties: tuple[PartyResult, ...]
    filled: tuple[Gap, ...]
    warnings: tuple[str, ...]

    def __post_init__(self) -> None:
        if sum(party.net_cents for party in self.parties) != 0:
            raise ValueError("The net positions do not sum to zero.")
