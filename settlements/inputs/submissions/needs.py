"""What a year's method and terms ask of the parties, beside their hourly series."""

from dataclasses import dataclass
from functools import lru_cache

from auditing import files
from calculations.compensation.case import RequiredFigure
from calculations.compensation.methods import find_method
from settlements.core.years.models import Year
from settlements.core.years.stages import Basis
from settlements.inputs.submissions.contents import SnapshotPlan
from settlements.inputs.submissions.obligations import ReportingScope
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.inputs.submissions.versions import Version, counting, terms_of


@dataclass(frozen=True)
class Needs:
    year: Year
    figures: tuple[RequiredFigure, ...]
    takes_snapshots: bool
    # The agreed times, and their version.
    plan: SnapshotPlan | None
    planned: Version | None

    @property
    def measures_losses(self) -> bool:
        """Whether snapshots take the place of declared losses. The forecast is still declared."""
        return self.takes_snapshots and RequiredFigure.TRANSIT_LOSSES in self.figures

    @property
    def plan_slot(self) -> Slot:
        return Slot(self.year.year, SubmissionKind.SNAPSHOT_TIMES)

    def figure_kinds(self, basis: Basis) -> list[SubmissionKind]:
        kinds = [SubmissionKind(each) for each in self.figures]
        if self.measures_losses and basis == Basis.ACTUAL:
            kinds.remove(SubmissionKind.TRANSIT_LOSSES)
        return kinds

    def snapshot_slots(self, scope: ReportingScope, month: int | None) -> list[Slot]:
        """List the slots for a month's snapshots, or with no month for the forecast's."""
        if self.plan is None or not self.plan.within(month, self.year.timezone):
            return []
        parties = scope.participants(scope.period(month))
        senders = [self.plan.merged_by] if self.plan.merged_by and parties else parties
        year, basis = self.year.year, Basis.ACTUAL if month else Basis.FORECAST
        return [Slot(year, SubmissionKind.SNAPSHOTS, party, basis, month) for party in senders]

    def snapshots_owed(self, scope: ReportingScope, month: int | None) -> list[Slot]:
        is_owed = self.takes_snapshots and (month or not self.measures_losses)
        return self.snapshot_slots(scope, month) if is_owed else []


def needs_of(year: Year) -> Needs:
    method = find_method(year.method)
    planned = counting(year, Slot(year.year, SubmissionKind.SNAPSHOT_TIMES))
    takes_snapshots = method.needs_snapshots or terms_of(year)[1].snapshots
    plan = read_plan(planned.digest) if planned else None
    return Needs(year, method.figures, takes_snapshots, plan, planned)


@lru_cache(maxsize=16)
def read_plan(digest: str) -> SnapshotPlan:
    return files.get_json(digest, SnapshotPlan)
