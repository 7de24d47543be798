"""The kinds of input, and the slot that each version of one fills."""

from dataclasses import dataclass
from enum import StrEnum

from calculations.base.series import SeriesKind
from settlements.core.access.roles import Role
from settlements.core.wording import month_name
from settlements.core.years.stages import Basis

SUBMISSION = "submission"


class SubmissionKind(StrEnum):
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


SERIES = tuple(SubmissionKind(kind) for kind in SeriesKind)
# What a party gives by the month, and what it gives once for the year.
MONTHLY = (*SERIES, SubmissionKind.SNAPSHOTS)
FIGURES = (
    SubmissionKind.LOSS_PRICE,
    SubmissionKind.TRANSIT_LOSSES,
    SubmissionKind.GRID_COST,
    SubmissionKind.NETWORK_LOSSES,
)
CAPS = (SubmissionKind.UNIT_COST_CAPS, SubmissionKind.PAYMENT_CAPS)
# No run of the ITC reads these, so its cut-offs and decisions do not hold for them.
FOR_BILLS = (
    SubmissionKind.CONNECTIONS,
    SubmissionKind.CAPACITY_CHANGES,
    SubmissionKind.METERS,
    SubmissionKind.TRIPS,
    SubmissionKind.APPLICATIONS,
)
CONGESTION = (SubmissionKind.AUCTION, SubmissionKind.NOMINATIONS, SubmissionKind.CURTAILMENTS)
NATIONAL = (SubmissionKind.REVENUE, SubmissionKind.TARIFFS, *FOR_BILLS, *CONGESTION)
# Whose word puts a version in force. For a TSO, that is a colleague of the sender.
APPROVERS = {
    SubmissionKind.FLOWS: Role.TSO,
    SubmissionKind.SCHEDULES: Role.TSO,
    SubmissionKind.LOAD: Role.TSO,
    SubmissionKind.GENERATION: Role.TSO,
    SubmissionKind.SNAPSHOTS: Role.TSO,
    SubmissionKind.GAP_RULE: Role.TSO,
    SubmissionKind.NETWORK_LOSSES: Role.TSO,
    SubmissionKind.GRID_COST: Role.REGULATOR,
    SubmissionKind.SNAPSHOT_TIMES: Role.REGULATOR,
    SubmissionKind.PAYMENT_CAPS: Role.REGULATOR,
    SubmissionKind.UNIT_COST_CAPS: Role.COMMISSION,
    SubmissionKind.TRANSIT_LOSSES: Role.TSO,
    SubmissionKind.LOSS_PRICE: Role.REGULATOR,
    SubmissionKind.TERMS: Role.COMMISSION,
    SubmissionKind.PERIMETER_FEE: Role.COMMISSION,
    SubmissionKind.REVENUE: Role.REGULATOR,
    SubmissionKind.TARIFFS: Role.REGULATOR,
    **dict.fromkeys(FOR_BILLS + CONGESTION, Role.TSO),
}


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
    return Slot(
        year, SubmissionKind(kind), party, Basis.FORECAST if month is None else Basis.ACTUAL, month
    )
