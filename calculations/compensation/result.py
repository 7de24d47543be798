"""The result of a method. Money is integer cents; nothing is a float."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum

from calculations.base.money import euros
from calculations.base.periods import Period
from calculations.compensation.gaps import Gap

SCHEDULES = "schedules"


def fee_item(position: int) -> str:
    """The item of the line for each of a period's perimeter fees: schedules, schedules_2, …"""
    return f"{SCHEDULES}_{position + 1}" if position else SCHEDULES


class Component(StrEnum):
    INFRASTRUCTURE = "infrastructure"
    LOSSES = "losses"
    PERIMETER = "perimeter"
    CONTRIBUTION = "contribution"


@dataclass(frozen=True)
class ResultLine:
    """One amount as quantity × rate, both in its unit. A positive amount is received."""

    component: Component
    item: str
    quantity_mwh: Decimal
    rate_eur_per_mwh: Decimal
    amount_cents: int
    # Empty if the amount is not a quantity × rate, as with a cap.
    unit: str = "MWh"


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
    lines: tuple[ResultLine, ...]
    # The intermediate figures from which the breakdown of its lines is built.
    facts: dict[str, Decimal] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if sum(line.amount_cents for line in self.lines) != self.net_cents:
            raise ValueError(f"The lines of {self.code} do not add up to its net position.")

    @property
    def fee_lines(self) -> list[ResultLine]:
        return [each for each in self.lines if each.item.startswith(SCHEDULES)]

    @property
    def scheduled_mwh(self) -> Decimal | None:
        fees = self.fee_lines
        return sum((each.quantity_mwh for each in fees), Decimal(0)) if fees else None

    def line(self, item: str) -> ResultLine:
        return next(line for line in self.lines if line.item == item)


@dataclass(frozen=True)
class PartyGrid:
    """What the snapshots show of one party, weighted by their hours."""

    losses_mwh: Decimal
    losses_without_transit_mwh: Decimal
    transit_losses_mwh: Decimal
    # The mean share of its ties with an excessive deviation. Null with merged models.
    excessive_percent: Decimal | None
    # What its internal trade drives through each other grid.
    loop_mwh: dict[str, Decimal]
    horizontal: dict[str, Decimal]


@dataclass(frozen=True)
class ReplacedSnapshot:
    """A snapshot that is missing or unsolvable, and the one that takes the hour of its time."""

    time: datetime
    cause: str
    # The hours that it would have stood for.
    hours: Decimal
    nearest: datetime


@dataclass(frozen=True)
class GridReport:
    snapshots: int
    # Whether the forecast's snapshots stood in for a month's own.
    stand_in: bool
    deviations: int
    parties: dict[str, PartyGrid]
    replaced: tuple[ReplacedSnapshot, ...] = ()


class CapKind(StrEnum):
    FUND = "fund"
    RECEIPTS = "receipts"
    PAYMENTS = "payments"


@dataclass(frozen=True)
class AppliedCap:
    kind: CapKind
    # Empty for the fund.
    party: str
    cap_cents: int
    due_cents: int
    # By party. A positive amount is in its favour.
    moved_cents: dict[str, dict[Component, int]]

    def moved(self, code: str, component: Component) -> int:
        return self.moved_cents.get(code, {}).get(component, 0)

    def describe(self) -> str:
        what = f"The {self.kind} of {self.party} are" if self.party else "The fund is"
        return f"{what} capped at €{euros(self.cap_cents):,}, from €{euros(self.due_cents):,}."


@dataclass(frozen=True)
class ChargedFee:
    """One of several perimeter fees in a period. Each party has a line for it, called `item`."""

    item: str
    first_day: date
    last_day: date
    eur_per_mwh: Decimal
    # Of all parties.
    scheduled_mwh: Decimal

    @property
    def days(self) -> str:
        last = f"{self.last_day.day} {self.last_day:%B %Y}"
        if self.first_day == self.last_day:
            return last
        return f"{self.first_day.day} {self.first_day:%B} to {last}"

    @property
    def label(self) -> str:
        mwh = self.scheduled_mwh.normalize()
        return f"Perimeter fee, {self.days}, on {mwh:,f} MWh (€/MWh)"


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
    grid: GridReport | None = None
    # The caps that changed an amount, in the order in which they were applied.
    caps: tuple[AppliedCap, ...] = ()
    # Empty unless the fee changes within the period. `parameters` has the first.
    perimeter_fees: tuple[ChargedFee, ...] = ()

    def __post_init__(self) -> None:
        if sum(party.net_cents for party in self.parties) != 0:
            raise ValueError("The net positions do not sum to zero.")
