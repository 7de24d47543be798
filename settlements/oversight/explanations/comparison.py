"""Two runs side by side: which inputs changed, and what that did to each party."""

from dataclasses import dataclass, replace
from decimal import Decimal

from django.db.models import Q

from auditing import files
from calculations.compensation import reductions
from calculations.compensation.breakdown import Effect
from calculations.compensation.methods import find_method, parameter_label
from calculations.compensation.result import Result
from settlements.clearing.runs.inputs import RunInputs
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.outline import outline
from settlements.clearing.runs.queries import RunOutcome, inputs_of, result_of
from settlements.core.approvals.models import State
from settlements.core.refusals import BadInput
from settlements.core.request_cache import request_cached
from settlements.core.years.stages import Basis, Round, Stage
from settlements.inputs.submissions.slots import FIGURES, SubmissionKind
from settlements.inputs.submissions.versions import Version
from settlements.oversight.explanations.changes import ChangedValue, differences, values_of
from settlements.oversight.explanations.sources import agreed_values_seen
from settlements.oversight.permissions.viewer import Viewer


@dataclass(frozen=True)
class InputChange:
    title: str
    party: str
    # The submission that each run took; null where it took none.
    before: int | None
    after: int | None
    # Null where the submissions are not the viewer's to see.
    changes: list[ChangedValue] | None


@dataclass(frozen=True)
class Shift:
    party: str
    # Null in a run in which the party takes no part.
    before_cents: int | None
    after_cents: int | None
    change_cents: int


@dataclass(frozen=True)
class Comparison:
    before: int
    after: int
    # Whether both runs are of one round. If not, only the series of shared months are listed.
    same_hours: bool
    parameters: list[ChangedValue]
    inputs: list[InputChange]
    # A sentence for each agreed border value that only one of the runs uses.
    accords: list[str]
    parties: list[Shift]
    # Each change's effect, in the order applied. For each party they add up to its change.
    effects: list[Effect]


def shifts(before: Result, after: Result) -> list[Shift]:
    old, new = ({party.code: party.net_cents for party in each.parties} for each in (before, after))
    return [
        Shift(code, old.get(code), new.get(code), new.get(code, 0) - old.get(code, 0))
        for code in sorted({*old, *new})
    ]


def earlier_run(run: Run) -> Run | None:
    """The run to compare this one with: the last of its round, or else of its kind."""
    completed = Run.objects.exclude(approval=None).filter(id__lt=run.id).select_related("approval")
    alike = completed.filter(stage=run.stage) if run.month else completed.filter(month=None)
    return (
        completed.filter(**vars(run.round)).order_by("id").last()
        or alike.filter(year=run.year).order_by("id").last()
        or alike.order_by("id").last()
    )


@request_cached
def comparable_results(run: Run) -> dict[str, Result]:
    """The earlier results that a run's figures should be near, by name and the nearest first.

    A month has the month before, the same month a year ago and the forecast. A year has its own
    forecast and the year before, or that year's forecast while it is undecided.
    """
    year, month = run.year, run.month
    stood = Q(posted_seq__isnull=False) | Q(month=None, approval__state=State.APPROVED)
    earlier = Run.objects.filter(stood, id__lt=run.id, year__in=(year - 1, year)).order_by("id")
    rows = earlier.values_list("year", "stage", "month", "approval__digest")
    digests = {Round(y, Stage(stage), m): digest for y, stage, m, digest in rows}
    rounds = [Round(year, Stage.INDICATIVE)]
    if month:
        before = (year, month - 1) if month > 1 else (year - 1, 12)
        rounds[:0] = [Round(y, Stage.PROVISIONAL, m) for y, m in (before, (year - 1, month))]
    else:
        decided = Round(year - 1, Stage.FINAL)
        rounds.append(decided if decided in digests else Round(year - 1, Stage.INDICATIVE))
    named = {
        f"the forecast for {e.year}" if e.stage == Stage.INDICATIVE else e.period_name: digests[e]
        for e in rounds
        if e in digests
    }
    outcomes = files.get_many_json(set(named.values()), RunOutcome)
    return {name: outcomes[digest].result for name, digest in named.items()}


def compare(viewer: Viewer, before: Run, after: Run) -> Comparison:
    old, new = result_of(before), result_of(after)
    if old.method != new.method:
        raise BadInput(f"{before.label} and {after.label} follow different methods.")
    old_inputs, new_inputs = inputs_of(before), inputs_of(after)
    effects = find_method(new.method, max(before.method_version, after.method_version)).effects
    old_case = replace(outline(old_inputs), method_version=before.method_version)
    new_case = replace(outline(new_inputs), method_version=after.method_version)
    said = {
        before: agreed_values_seen(viewer, old_inputs),
        after: agreed_values_seen(viewer, new_inputs),
    }
    return Comparison(
        before=before.id,
        after=after.id,
        same_hours=before.round == after.round,
        parameters=differences(_settings(before), _settings(after)),
        inputs=_input_changes(viewer, old_inputs, new_inputs),
        accords=[
            f"Only in run {run.id}: {each.sentence}"
            for run, other in ((before, after), (after, before))
            for each in said[run]
            if each not in said[other]
        ],
        parties=shifts(old, new),
        effects=effects((old_case, old), (new_case, new)),
    )


def _settings(run: Run) -> dict[str, Decimal]:
    result = result_of(run)
    settings = {"Version of the method": Decimal(run.method_version)}
    settings["Hours"] = Decimal(result.period.hours)
    settings |= {parameter_label(name): value for name, value in result.parameters.items()}
    for fee in result.perimeter_fees[1:]:
        settings[f"Perimeter fee, {fee.days} (€/MWh)"] = fee.eur_per_mwh
    settings |= reductions.labelled(inputs_of(run).area.borders)
    for party in result.parties:
        percent = Decimal(100 * party.hours) / result.period.hours
        settings[f"Membership of {party.code} (% of the hours)"] = round(percent, 2)
    return settings


def _input_changes(viewer: Viewer, before: RunInputs, after: RunInputs) -> list[InputChange]:
    old, new = _by_role(before, after), _by_role(after, before)
    pairs = [
        (old.get(key), new.get(key))
        for key in new | old
        if key not in old or key not in new or old[key].digest != new[key].digest
    ]
    ids = [version.submission for pair in pairs for version in pair if version]
    values = values_of(list(viewer.submissions().filter(pk__in=ids)))
    changes = []
    for pair in pairs:
        present = [version for version in pair if version]
        sides = [values.get(version.submission, {}) if version else {} for version in pair]
        seen = all(version.submission in values for version in present)
        old_id, new_id = (version.submission if version else None for version in pair)
        slot, changed = present[-1].slot, differences(*sides) if seen else None
        changes.append(InputChange(slot.title, slot.party, old_id, new_id, changed))
    return changes


def _by_role(inputs: RunInputs, other: RunInputs) -> dict[object, Version]:
    """The versions that have a counterpart in the other run, keyed by the part that they play."""
    theirs = other.round
    series_kinds = {version.submission: version.slot.kind for version in inputs.versions}
    found: dict[object, Version] = {}
    # The forecast first, so that the actual figure which a final run took stands for its kind.
    for version in sorted(inputs.versions, key=lambda each: each.slot.basis == Basis.ACTUAL):
        slot = version.slot
        if slot.kind == SubmissionKind.PERIMETER_FEE:
            found[slot.kind, inputs.of(slot.kind).index(version)] = version
        elif not slot.party or slot.kind in FIGURES:
            found[slot.kind, slot.party] = version
        elif (
            slot.year == theirs.year
            and (slot.basis == Basis.FORECAST) == (theirs.stage == Stage.INDICATIVE)
            and theirs.month in (None, slot.month)
        ):
            filled_kind = series_kinds.get(slot.applies_to or 0)
            found[slot.kind, slot.party, slot.month, filled_kind] = version
    return found
