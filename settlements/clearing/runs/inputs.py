"""Choosing the versions that a run rests on."""

from dataclasses import dataclass, replace
from decimal import Decimal

from calculations.base.periods import MONTHS
from calculations.base.reader_versions import FIRST_READER_VERSION, GRID_READER_VERSION
from calculations.compensation.eu838 import PERIMETER_FEE
from calculations.compensation.methods import find_method
from settlements.clearing.runs.snapshot_choice import chosen_snapshots
from settlements.core.approvals.models import ApprovalRequest
from settlements.core.request_cache import request_cached
from settlements.core.years.models import Year
from settlements.core.years.queries import cutoff_seq
from settlements.core.years.stages import Basis, Round, Stage
from settlements.inputs.borders.disagreements import (
    Disagreement,
    comparisons_among,
    disagreements_from,
    lesser_sides,
)
from settlements.inputs.submissions import versions
from settlements.inputs.submissions.fees import fees_of, in_month
from settlements.inputs.submissions.needs import needs_of
from settlements.inputs.submissions.obligations import ReportingScope, reporting_scope
from settlements.inputs.submissions.slots import CAPS, Slot, SubmissionKind
from settlements.inputs.submissions.timing import differ_only_in_timing
from settlements.inputs.submissions.versions import Version, in_force, terms_of


@dataclass(frozen=True)
class AgreedValueReference:
    accord: int
    digest: str
    # For a standing rule: a month in which it settles a difference, and the number of hours.
    month: int | None = None
    hours: int = 0


@dataclass(frozen=True)
class LesserSides:
    """A border's month with hours in which two unequal readings agree on the net flow."""

    month: int
    series: str
    # For each side, the number of hours in which it reports less, so that its reading counts.
    hours: dict[str, int]


@dataclass(frozen=True)
class RunInputs:
    """All that decides a run's result, except its method's version. Data is named by digest."""

    round: Round
    method: str
    parameters: dict[str, Decimal]
    area: ReportingScope
    versions: tuple[Version, ...]
    # Inputs that are needed and have no version in force. A recorded run has none.
    missing: tuple[Slot, ...]
    # The agreed border values, for the hours in which two neighbours' readings differ.
    accords: tuple[AgreedValueReference, ...] = ()
    # A run from before net flows were compared has none, and keeps the exporters' readings.
    lesser_sides: tuple[LesserSides, ...] = ()
    # The version that reads its grid models. A new run takes today's, also for an older upload.
    reader_version: int = FIRST_READER_VERSION

    def of(self, *kinds: SubmissionKind) -> list[Version]:
        return [each for each in self.versions if each.slot.kind in kinds]

    @property
    def participants(self) -> list[str]:
        return self.area.participants(self.area.period(self.round.month))


@request_cached
def select_inputs(year: Year, round_: Round) -> RunInputs:
    """What a run would take now: the versions in force at its cut-off, or else today's.

    The indicative run takes forecasts; a month, actual series and forecast figures; the final
    run, actual series and actual figures.
    """
    series_basis = Basis.FORECAST if round_.stage == Stage.INDICATIVE else Basis.ACTUAL
    figure_basis = Basis.ACTUAL if round_.stage == Stage.FINAL else Basis.FORECAST
    scope = reporting_scope(year, series_basis)
    participants = scope.participants(scope.period(round_.month))
    # Drop membership that the period does not need: a July entrant must not make January stale.
    scope = replace(
        scope,
        membership={
            code: spans if code in participants else ()
            for code, spans in scope.membership.items()
            if code in participants or scope.neighbours[code]
        },
    )
    series = [
        Slot(year.year, SubmissionKind(kind), party, series_basis, month)
        for month in (MONTHS if round_.stage == Stage.FINAL else [round_.month])
        for kind, party in sorted(scope.obligations(scope.period(month)))
    ]
    needs, until_seq = needs_of(year), cutoff_seq(round_)
    snapshots = chosen_snapshots(needs, round_, until_seq)
    kinds = needs.figure_kinds(figure_basis)
    if snapshots.slots:
        kinds = [each for each in kinds if each != SubmissionKind.TRANSIT_LOSSES]
    figures = [
        Slot(year.year, kind, party, figure_basis) for party in participants for kind in kinds
    ]
    owed = figures + series + snapshots.slots
    # LRAIC is not reconciled, so the final run also reads the forecast costs.
    costs = [each for each in figures if each.kind == SubmissionKind.GRID_COST]
    kept = [replace(e, basis=Basis.FORECAST) for e in costs] if round_.stage == Stage.FINAL else []
    found = in_force(owed + kept, until_seq)
    rules = [versions.rule_slot(slot, found[slot].submission) for slot in series if slot in found]
    found |= in_force(rules, until_seq)

    with_fee = round_.stage != Stage.INDICATIVE
    parameters, taken = parameters_in_force(year, with_fee=with_fee, month=round_.month)
    taken += [found[slot] for slot in owed + rules + kept if slot in found]
    taken += [*snapshots.plan, *caps_in_force(year, kinds)]
    missing = (*snapshots.missing, *(slot for slot in owed if slot not in found))
    inputs = RunInputs(round_, year.method, parameters, scope, tuple(taken), missing)
    return _with_borders(replace(inputs, reader_version=GRID_READER_VERSION))


def parameters_in_force(
    year: Year, *, with_fee: bool, month: int | None = None
) -> tuple[dict[str, Decimal], list[Version]]:
    """The parameters on the first day of a year or month, and the versions for all its days.

    A fee needs the authorisation.
    """
    terms_version, terms = terms_of(year)
    parameters, taken = dict(terms.parameters), [terms_version]
    if with_fee and find_method(year.method).proposes_fee:
        fees = in_month(fees_of(year), month) if month else fees_of(year)
        parameters[PERIMETER_FEE] = fees[0].eur_per_mwh
        taken += [each.version for each in fees if each.version]
    return parameters, taken


def caps_in_force(year: Year, figure_kinds: list[SubmissionKind]) -> list[Version]:
    caps = CAPS if SubmissionKind.GRID_COST in figure_kinds else [SubmissionKind.PAYMENT_CAPS]
    slots = [Slot(year.year, kind) for kind in caps]
    return list(in_force(slots, versions.closing_seq(year, slots[0])).values())


def _with_borders(inputs: RunInputs) -> RunInputs:
    tolerance = versions.read_terms(inputs.of(SubmissionKind.TERMS)[0].digest).tolerance
    compared = comparisons_among(inputs.versions, inputs.area, tolerance)
    differing = disagreements_from(inputs.round.year, compared)
    approvals = ApprovalRequest.objects.in_bulk({each.accord for each in differing if each.accord})
    agreed = []
    for each in differing:
        if each.accord:
            own = AgreedValueReference(each.accord, approvals[each.accord].digest)
            of_rule = replace(own, month=each.month, hours=each.hour_count)
            agreed.append(of_rule if each.standing else own)
    lesser = (LesserSides(*place, n) for place, n in lesser_sides(compared, differing).items())
    return replace(inputs, accords=tuple(agreed), lesser_sides=tuple(lesser))


def disagreements_of(year: Year, inputs: RunInputs) -> list[Disagreement]:
    compared = comparisons_among(inputs.versions, inputs.area, terms_of(year)[1].tolerance)
    return disagreements_from(year.year, compared)


def changes(before: RunInputs, after: RunInputs) -> list[str]:
    """Name what differs between two choices of inputs for one round."""
    (old,), (new,) = before.of(SubmissionKind.TERMS), after.of(SubmissionKind.TERMS)
    if old != new and differ_only_in_timing(old.digest, new.digest):
        after = replace(after, versions=tuple(old if e == new else e for e in after.versions))
    # The lesser sides follow from the rest, and the reader from the release. Comparing them would
    # make older runs stale.
    if (
        replace(after, lesser_sides=before.lesser_sides, reader_version=before.reader_version)
        == before
    ):
        return []
    slots = {version.slot for version in set(before.versions) ^ set(after.versions)}
    changed = sorted(f"the {slot.title}" for slot in slots | set(after.missing))
    if before.area.membership != after.area.membership:
        changed.append("who takes part")
    if before.accords != after.accords:
        changed.append("what was settled for a border")
    return changed or ["the parameters"]
