"""Where each of a party's inputs for a year stands."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from calculations.base.periods import MONTHS
from calculations.compensation.gaps import Gap
from settlements.core.approvals.models import State
from settlements.core.years.models import Year
from settlements.core.years.stages import Basis
from settlements.inputs.submissions.coverage import unread
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.needs import needs_of
from settlements.inputs.submissions.obligations import ReportingScope, reporting_scope
from settlements.inputs.submissions.queries import IN_FORCE, states_of, unruled_gaps
from settlements.inputs.submissions.slots import NATIONAL, Slot, SubmissionKind

MISSING = "missing"


@dataclass(frozen=True)
class Input:
    slot: Slot
    # The state of the newest version, or "missing".
    state: str
    newest: int | None
    in_force: int | None
    # What the version in force lacks, and no rule fills.
    gaps: list[Gap]
    # A gap rule for it that waits to be confirmed.
    open_rule: int | None
    # Whether a confirmed rule fills some of its hours.
    estimated: bool
    # A month's flows that lack an import, so that a neighbour's reading goes unchecked.
    one_sided: bool

    @property
    def is_owed(self) -> bool:
        return self.in_force is None and self.state != State.OPEN


def inputs_of_party(year: Year, party: str) -> list[Input]:
    return inputs_of_parties(year, [party])


def inputs_of_parties(year: Year, parties: Collection[str]) -> list[Input]:
    """All that the parties owe for the year, in the order in which it falls due."""
    rows = Submission.objects.filter(year=year.year, party__in=parties).select_related("approval")
    submissions = list(rows.exclude(kind__in=NATIONAL).order_by("pk"))
    states = states_of(year, submissions)
    newest = {each.slot: each.pk for each in submissions}
    counting = {each.slot: each for each in submissions if states[each.pk] == IN_FORCE}
    open_rules = {each.applies_to: each.pk for each in submissions if states[each.pk] == State.OPEN}
    ruled = {slot.applies_to for slot in counting}
    inputs, needs = [], needs_of(year)
    for basis in Basis:
        scope = reporting_scope(year, basis)
        months: Sequence[int | None] = MONTHS if basis == Basis.ACTUAL else [None]
        series = [
            Slot(year.year, SubmissionKind(kind), party, basis, month)
            for month in months
            for kind, party in sorted(scope.obligations(scope.period(month)))
            if party in parties
        ]
        taking_part = (each for each in scope.participants(scope.period()) if each in parties)
        figures = [
            Slot(year.year, kind, party, basis)
            for party in taking_part
            for kind in needs.figure_kinds(basis)
        ]
        snapshots = [
            slot
            for month in months
            for slot in needs.snapshots_owed(scope, month)
            if slot.party in parties
        ]
        gaps = unruled_gaps(year, scope, (counting[slot] for slot in series if slot in counting))
        for slot in sorted(series + snapshots, key=lambda slot: slot.month or 0) + figures:
            own = counting.get(slot)
            inputs.append(
                Input(
                    slot=slot,
                    state=states[newest[slot]] if slot in newest else MISSING,
                    newest=newest.get(slot),
                    in_force=own.pk if own else None,
                    gaps=gaps.get(own, []) if own else [],
                    open_rule=open_rules.get(own.pk) if own else None,
                    estimated=bool(own and own.pk in ruled),
                    one_sided=bool(own and _is_one_sided(scope, own)),
                )
            )
    return inputs


def _is_one_sided(scope: ReportingScope, series: Submission) -> bool:
    imports = scope.imports(series.slot) if series.month else []
    return bool(imports and unread(series.coverage or {}, imports, scope.period(series.month)))
