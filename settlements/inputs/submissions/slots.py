"""The kinds of input, and the slot that each version of one fills."""

from dataclasses import dataclass
from enum import StrEnum

from calculations.base.series import SeriesKind
from settlements.core.access.roles import Role
from settlements.core.wording import month_name
from settlements.core.years.stages import Basis

SUBMISSION = "submission"


class Kind(StrEnum):
    FLOWS = "flows"
    SCHEDULES = "schedules"
    LOAD = "load"
    GENERATION = "generation"
    SNAPSHOTS = "snapshots"
    GAP_RULE = "gap_rule"
    TRANSIT_LOSSES = "transit_losses"
    LOSS_PRICE = "loss_price"
    GRID_COST = "grid_cost"
    NETWORK_LOSSES = "network_losses"
    SNAPSHOT_TIMES = "snapshot_times"
    UNIT_COST_CAPS = "unit_cost_caps"
    PAYMENT_CAPS = "payment_caps"
    TERMS = "terms"
    PERIMETER_FEE = "perimeter_fee"
    REVENUE = "revenue"
    TARIFFS = "tariffs"
    CONNECTIONS = "connections"
    CAPACITY_CHANGES = "capacity_changes"
    METERS = "meters"
    TRIPS = "trips"
    APPLICATIONS = "applications"
    AUCTION = "auction"
    NOMINATIONS = "nominations"
    CURTAILMENTS = "curtailments"


SERIES = tuple(Kind(kind) for kind in SeriesKind)
# What a party gives by the month, and what it gives once for the year.
MONTHLY = (*SERIES, Kind.SNAPSHOTS)
FIGURES = (Kind.LOSS_PRICE, Kind.TRANSIT_LOSSES, Kind.GRID_COST, Kind.NETWORK_LOSSES)
CAPS = (Kind.UNIT_COST_CAPS, Kind.PAYMENT_CAPS)
# No run of the ITC reads these, so its cut-offs and decisions do not hold for them.
FOR_BILLS = (Kind.CONNECTIONS, Kind.CAPACITY_CHANGES, Kind.METERS, Kind.TRIPS, Kind.APPLICATIONS)
CONGESTION = (Kind.AUCTION, Kind.NOMINATIONS, Kind.CURTAILMENTS)
NATIONAL = (Kind.REVENUE, Kind.TARIFFS, *FOR_BILLS, *CONGESTION)
# Whose word puts a version in force. For a TSO, that is a colleague of the sender.
APPROVERS = {
    Kind.FLOWS: Role.TSO,
    Kind.SCHEDULES: Role.TSO,
    Kind.LOAD: Role.TSO,
    Kind.GENERATION: Role.TSO,
    Kind.SNAPSHOTS: Role.TSO,
    Kind.GAP_RULE: Role.TSO,
    Kind.NETWORK_LOSSES: Role.TSO,
    Kind.GRID_COST: Role.REGULATOR,
    Kind.SNAPSHOT_TIMES: Role.REGULATOR,
    Kind.PAYMENT_CAPS: Role.REGULATOR,
    Kind.UNIT_COST_CAPS: Role.COMMISSION,
    Kind.TRANSIT_LOSSES: Role.TSO,
    Kind.LOSS_PRICE: Role.REGULATOR,
    Kind.TERMS: Role.COMMISSION,
    Kind.PERIMETER_FEE: Role.COMMISSION,
    Kind.REVENUE: Role.REGULATOR,
    Kind.TARIFFS: Role.REGULATOR,
    **dict.fromkeys(FOR_BILLS + CONGESTION, Role.TSO),
}


@dataclass(frozen=True)
class Slot:
    year: int
    kind: Kind
    # Empty, with no basis, for what holds for the whole year and every party.
    party: str = ""
    basis: Basis | None = None
    month: int | None = None
    # For a gap rule: the one version of a series whose gaps it fills.
    applies_to: int | None = None
    # For congestion: the importer, and the year, month or day, as 2026-03-14.
    other: str = ""
    product: str = ""

    @property
    def topic(self) -> str:
        parts = (self.year, self.kind, self.party, self.basis, self.month, self.applies_to)
        return "/".join(str(part) for part in (*parts, self.other, self.product) if part)

    @property
    def title(self) -> str:
        what = self.kind.replace("_", " ")
        if self.applies_to:
            return f"{what} of {self.party} for submission {self.applies_to}"
        if self.other:
            return f"{what} of {self.party}>{self.other} for {self.product}"
        if self.month:
            return f"{what} of {self.party} for {month_name(self.year, self.month)}"
        if self.party:
            return f"{self.basis or ''} {what} of {self.party} for {self.year}".lstrip()
        return f"{what} for {self.year}"


def series_slot(year: int, kind: str, party: str, month: int | None) -> Slot:
    """Actual series come by the month, and a forecast for a whole year."""
    return Slot(year, Kind(kind), party, Basis.FORECAST if month is None else Basis.ACTUAL, month)
