"""The kinds of input, and the slot that each version of one fills."""

from dataclasses import dataclass
from enum import Enum, StrEnum, auto
from typing import Self

from calculations.congestion.auctions import EACH_DAY
from settlements.core.roles import Role
from settlements.core.wording import month_name
from settlements.core.years.stages import Basis

SUBMISSION = "submission"


class Group(Enum):
    # What a party gives by the month, and what it gives once for the year.
    SERIES = auto()
    FIGURES = auto()
    CAPS = auto()
    # No run reads these three, so cut-offs and decisions do not hold for them.
    TARIFFS = auto()
    FOR_BILLS = auto()
    CONGESTION = auto()


@dataclass(frozen=True)
class KindRules:
    # Whose approval puts a version in force. For a TSO, that is a colleague of the sender.
    approver: Role
    group: Group | None = None
    # For a kind that is one number: its name and unit on pages.
    label: str = ""
    # Its forecast is due with the terms, before the other inputs of the indicative run.
    due_early: bool = False
    # The months are paid on its forecast, so a change to that needs the regulators too.
    gives_losses: bool = False


_TSO, _REGULATOR, _COMMISSION = Role.TSO, Role.REGULATOR, Role.COMMISSION


class SubmissionKind(StrEnum):
    rules: KindRules

    def __new__(cls, value: str, rules: KindRules | None = None) -> Self:
        if rules is None:
            raise TypeError(f"The kind {value} needs its KindRules.")
        kind = str.__new__(cls, value)
        kind._value_, kind.rules = value, rules
        return kind

    @property
    def words(self) -> str:
        return "VAT treatments" if self == "vat" else self.replace("_", " ")

    FLOWS = "flows", KindRules(_TSO, Group.SERIES)
    SCHEDULES = "schedules", KindRules(_TSO, Group.SERIES)
    LOAD = "load", KindRules(_TSO, Group.SERIES)
    GENERATION = "generation", KindRules(_TSO, Group.SERIES)
    SNAPSHOTS = "snapshots", KindRules(_TSO, gives_losses=True)
    GAP_RULE = "gap_rule", KindRules(_TSO)
    LOSS_PRICE = (
        "loss_price",
        KindRules(_REGULATOR, Group.FIGURES, "Loss price (€/MWh)", due_early=True),
    )
    TRANSIT_LOSSES = (
        "transit_losses",
        KindRules(_TSO, Group.FIGURES, "Transit losses (MWh)", gives_losses=True),
    )
    GRID_COST = "grid_cost", KindRules(_REGULATOR, Group.FIGURES, due_early=True)
    NETWORK_LOSSES = (
        "network_losses",
        KindRules(_TSO, Group.FIGURES, "Losses of the horizontal network (MWh)", gives_losses=True),
    )
    SNAPSHOT_TIMES = "snapshot_times", KindRules(_REGULATOR, due_early=True)
    UNIT_COST_CAPS = "unit_cost_caps", KindRules(_COMMISSION, Group.CAPS)
    PAYMENT_CAPS = "payment_caps", KindRules(_REGULATOR, Group.CAPS)
    TERMS = "terms", KindRules(_COMMISSION, due_early=True)
    PERIMETER_FEE = "perimeter_fee", KindRules(_COMMISSION, label="Perimeter fee (€/MWh)")
    REVENUE = "revenue", KindRules(_REGULATOR, Group.TARIFFS)
    TARIFFS = "tariffs", KindRules(_REGULATOR, Group.TARIFFS)
    CONNECTIONS = "connections", KindRules(_TSO, Group.FOR_BILLS)
    CAPACITY_CHANGES = "capacity_changes", KindRules(_TSO, Group.FOR_BILLS)
    VAT = "vat", KindRules(_TSO, Group.FOR_BILLS)
    METERS = "meters", KindRules(_TSO, Group.FOR_BILLS)
    TRIPS = "trips", KindRules(_TSO, Group.FOR_BILLS)
    APPLICATIONS = "applications", KindRules(_TSO, Group.FOR_BILLS)
    AUCTION = "auction", KindRules(_TSO, Group.CONGESTION)
    NOMINATIONS = "nominations", KindRules(_TSO, Group.CONGESTION)
    CURTAILMENTS = "curtailments", KindRules(_TSO, Group.CONGESTION)
    CONGESTION_RULES = "congestion_rules", KindRules(_TSO, Group.CONGESTION)


def _kinds(*groups: Group) -> tuple[SubmissionKind, ...]:
    return tuple(kind for kind in SubmissionKind if kind.rules.group in groups)


SERIES, FIGURES, CAPS = _kinds(Group.SERIES), _kinds(Group.FIGURES), _kinds(Group.CAPS)
FOR_BILLS, CONGESTION = _kinds(Group.FOR_BILLS), _kinds(Group.CONGESTION)
NATIONAL = _kinds(Group.TARIFFS, Group.FOR_BILLS, Group.CONGESTION)
MONTHLY = (*SERIES, SubmissionKind.SNAPSHOTS)


@dataclass(frozen=True)
class Slot:
    year: int
    kind: SubmissionKind
    # Empty, with no basis, for what holds for the whole year and every party.
    party: str = ""
    basis: Basis | None = None
    month: int | None = None
    # For a gap rule: the one version of a series whose gaps it fills.
    applies_to: int | None = None
    # For congestion: the importer, and the year, month or day, as 2026-03-14 or 2026-03-DD.
    other: str = ""
    product: str = ""

    @property
    def topic(self) -> str:
        parts = (self.year, self.kind, self.party, self.basis, self.month, self.applies_to)
        return "/".join(str(part) for part in (*parts, self.other, self.product) if part)

    @property
    def title(self) -> str:
        what = self.kind.words
        if self.applies_to:
            return f"{what} of {self.party} for submission {self.applies_to}"
        if self.kind == SubmissionKind.CONGESTION_RULES:
            return f"{what} of {self.party} and {self.other} for {self.year}"
        if self.product.endswith(EACH_DAY):
            return f"daily auctions of {self.party}>{self.other} for {self.product[:7]}"
        if self.other:
            return f"{what} of {self.party}>{self.other} for {self.product}"
        if self.month:
            return f"{what} of {self.party} for {month_name(self.year, self.month)}"
        if self.party:
            return f"{self.basis or ''} {what} of {self.party} for {self.year}".lstrip()
        return f"{what} for {self.year}"


def series_slot(year: int, kind: str, party: str, month: int | None) -> Slot:
    """Make the slot of a month's actual series, or with no month that of the year's forecast."""
    basis = Basis.FORECAST if month is None else Basis.ACTUAL
    return Slot(year, SubmissionKind(kind), party, basis, month)
