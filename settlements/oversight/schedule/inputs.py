"""Where each of a party's inputs for a year stands."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from msgspec.json import decode

from calculations.base.periods import MONTHS, Period
from calculations.base.series import SeriesKind
from calculations.compensation.gaps import Gap
from settlements.core.approvals.models import State
from settlements.core.years.models import Year
from settlements.core.years.stages import Basis
from settlements.inputs.submissions.coverage import gaps_against, unread
from settlements.inputs.submissions.needs import needs_of
from settlements.inputs.submissions.obligations import Obligation, ReportingScope, reporting_scope
from settlements.inputs.submissions.queries import IN_FORCE
from settlements.inputs.submissions.sent import sent_by
from settlements.inputs.submissions.slots import Slot, SubmissionKind

MISSING = "missing"
_KINDS = {each: SubmissionKind(each) for each in SeriesKind}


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


class InputRow(NamedTuple):
    """An `Input` in a form that is quick to make, for counting those of all parties."""

    kind: SubmissionKind
    party: str
    basis: Basis
    month: int | None
    state: str
    newest: int | None
    in_force: int | None
    gaps: Sequence[Gap]
    open_rule: int | None
    estimated: bool
    # The `Coverage` of the series in force, as JSON.
    coverage: str | None


def inputs_of_party(year: Year, party: str) -> list[Input]:
    return inputs_from(year, input_rows(year, [party]))


def input_rows(year: Year, parties: Collection[str]) -> list[InputRow]:
    """All that the parties owe for the year, in the order in which it falls due."""
    return [row for basis in Basis for row in _rows(year, basis, frozenset(parties))]


def inputs_from(year: Year, rows: Iterable[InputRow]) -> list[Input]:
    scopes = {basis: reporting_scope(year, basis) for basis in Basis}
    return [
        Input(
            slot=(slot := Slot(year.year, each.kind, each.party, each.basis, each.month)),
            state=each.state,
            newest=each.newest,
            in_force=each.in_force,
            gaps=list(each.gaps),
            open_rule=each.open_rule,
            estimated=each.estimated,
            one_sided=_is_one_sided(scopes[each.basis], slot, each.coverage),
        )
        for each in rows
    ]


def _rows(year: Year, basis: Basis, parties: frozenset[str]) -> Iterator[InputRow]:
    scope, needs, sent = reporting_scope(year, basis), needs_of(year), sent_by(parties, year, basis)

    def row(
        kind: SubmissionKind,
        party: str,
        month: int | None = None,
        owed: tuple[SeriesKind, Obligation, Period] | None = None,
    ) -> InputRow:
        version, coverage = sent.in_force.get(key := (kind, party, month), (None, None))
        newest, state = sent.newer.get(key) or (version, IN_FORCE if version else MISSING)
        gaps: Sequence[Gap] = ()
        if owed and coverage:
            gaps = gaps_against(decode(coverage), *owed, sent.ruled.get(version, ())) or ()
        standing = gaps, sent.open_rules.get(version), version in sent.estimated
        return InputRow(kind, party, basis, month, state, newest, version, *standing, coverage)

    months: Sequence[int | None] = MONTHS if basis == Basis.ACTUAL else [None]
    for month in months:
        obligations = scope.obligations(period := scope.period(month))
        for series, party in sorted(key for key in obligations if key[1] in parties):
            yield row(_KINDS[series], party, month, (series, obligations[series, party], period))
        for slot in needs.snapshots_owed(scope, month):
            if slot.party in parties:
                yield row(slot.kind, slot.party, month)
    figures = needs.figure_kinds(basis)
    for party in scope.participants(scope.period()):
        if party in parties:
            yield from (row(kind, party) for kind in figures)


def _is_one_sided(scope: ReportingScope, slot: Slot, coverage: str | None) -> bool:
    if not (slot.month and coverage and (imports := scope.imports(slot))):
        return False
    return bool(unread(decode(coverage), imports, scope.period(slot.month)))
