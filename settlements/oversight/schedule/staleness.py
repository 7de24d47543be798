"""What has changed since each month's run, for a whole year in a fixed number of queries.

`changed_since` answers for one run, by choosing all its inputs again. This starts from the inputs
that the runs recorded, and must find the same runs stale.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from auditing import files
from calculations.compensation.methods import find_method
from settlements.clearing.runs.inputs import RunInputs, disagreements_of
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.outdated import change_of_method
from settlements.core.years.models import Year
from settlements.core.years.stages import Basis
from settlements.inputs.borders.models import AgreedValue
from settlements.inputs.submissions.fees import YearFee, fees_of, in_month
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.needs import needs_of
from settlements.inputs.submissions.obligations import reporting_scope
from settlements.inputs.submissions.slots import CAPS, NATIONAL, SERIES, Slot, SubmissionKind
from settlements.inputs.submissions.timing import differ_only_in_timing
from settlements.inputs.submissions.versions import ranked, rule_slot, terms_of


class _Approved:
    """All of a year's approved versions, to say which was in force at any cut-off."""

    def __init__(self, year: Year) -> None:
        rows = ranked(Submission.objects.filter(year=year.year).exclude(kind__in=NATIONAL))
        self._versions: dict[str, list[tuple[int, int]]] = defaultdict(list)
        columns = "approval__topic", "pk", "substitute", "approval__closed_seq"
        for topic, pk, is_substitute, seq in rows.values_list(*columns):
            self._versions[topic].append((pk, 0 if is_substitute else seq))

    def in_force(self, until_seq: int | None, slot: Slot) -> int | None:
        # A cut-off holds back only the parties' own inputs.
        until_seq = until_seq if slot.party else None
        newest_first = reversed(self._versions[slot.topic])
        return next((pk for pk, seq in newest_first if not until_seq or seq <= until_seq), None)


def changes_since(
    year: Year, runs: Sequence[Run], cutoffs: Mapping[str, int]
) -> dict[int, list[str]]:
    """Name what has changed for each of these monthly runs of an undecided year, by its id."""
    if not runs:
        return {}
    stored = files.get_many_json({run.inputs_file for run in runs}, RunInputs)
    inputs, approved = {run.id: stored[run.inputs_file] for run in runs}, _Approved(year)
    fees = fees_of(year) if find_method(year.method).proposes_fee else []
    found = {
        run.id: list(_changes(year, inputs[run.id], approved, fees, cutoffs.get(run.round.key)))
        for run in runs
    }
    for run_id in _agreed_anew(year, {key: each for key, each in inputs.items() if not found[key]}):
        found[run_id].append("what was settled for a border")
    for run in runs:
        found[run.id] += change_of_method(year, run, inputs[run.id])
    return found


def _agreed_anew(year: Year, inputs: Mapping[int, RunInputs]) -> Iterator[int]:
    """Among runs whose readings still count, find those that would take other border values."""
    since = AgreedValue.objects.filter(approval__closed_seq__gt=min(inputs, default=0))
    if not inputs or not since.filter(year=year.year).exists():
        return
    versions = tuple({version for each in inputs.values() for version in each.versions})
    scope = reporting_scope(year, Basis.ACTUAL)
    differing = disagreements_of(year, replace(inputs[min(inputs)], versions=versions, area=scope))
    for run_id, each in inputs.items():
        now = {e.accord for e in differing if e.month == each.round.month and e.accord}
        if now != {value.accord for value in each.accords}:
            yield run_id


def _changes(
    year: Year, before: RunInputs, approved: _Approved, fees: list[YearFee], until_seq: int | None
) -> Iterator[str]:
    in_force, month = partial(approved.in_force, until_seq), before.round.month
    taken = {each.slot: each.submission for each in before.versions}
    scope, needs = reporting_scope(year, Basis.ACTUAL), needs_of(year)
    # Beside what it took, a run would now take these if they have been approved since.
    slots = [rule_slot(slot, taken[slot]) for slot in taken if slot.kind in SERIES]
    kinds = list(CAPS) if before.of(SubmissionKind.GRID_COST) else [SubmissionKind.PAYMENT_CAPS]
    slots += [Slot(year.year, kind) for kind in kinds]
    snapshots = needs.snapshots_owed(scope, month)
    if all(map(in_force, snapshots)):
        slots += snapshots
    changed = {slot for slot in (*taken, *slots) if in_force(slot) != taken.get(slot)}
    # Several versions of the fee can be in force, each on its own days.
    fee = Slot(year.year, SubmissionKind.PERIMETER_FEE)
    changed.discard(fee)
    if before.of(fee.kind) != [each.version for each in in_month(fees, month or 0) if each.version]:
        changed.add(fee)
    (terms,) = before.of(SubmissionKind.TERMS)
    if terms.slot in changed and differ_only_in_timing(terms.digest, terms_of(year)[0].digest):
        changed.remove(terms.slot)
    yield from sorted(f"the {slot.title}" for slot in changed)
    participants = scope.participants(scope.period(month))
    if participants != before.participants or any(
        scope.membership[code] != before.area.membership[code] for code in participants
    ):
        yield "who takes part"
