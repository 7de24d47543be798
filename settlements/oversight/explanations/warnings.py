"""The plausibility warnings that a viewer gets on submissions of any kind."""

from collections.abc import Collection, Iterator, Mapping
from operator import itemgetter

from auditing import files
from calculations.base.periods import describe_hour
from calculations.compensation.case import GridCost
from calculations.compensation.plausibility import has_jumped
from calculations.readers.bundles import Bundle
from calculations.tariffs.setting import Inflow
from settlements.clearing.accounts.due_dates import calendar_warnings
from settlements.clearing.accounts.events import Book
from settlements.clearing.accounts.models import Billing
from settlements.core.approvals.models import State
from settlements.core.wording import day_name
from settlements.core.years.queries import doubt_about, get_year
from settlements.core.years.stages import Basis
from settlements.core.years.year_calendar import CALENDAR_LABELS
from settlements.inputs.submissions.comparables import shown
from settlements.inputs.submissions.departures import departures_in
from settlements.inputs.submissions.doubts import doubts_of, jump
from settlements.inputs.submissions.fees import replaced_by
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.national import content_of
from settlements.inputs.submissions.slots import CAPS, SubmissionKind
from settlements.inputs.submissions.timing import calendar_of
from settlements.inputs.submissions.versions import has_terms, read_terms
from settlements.national.congestion import caveats
from settlements.national.congestion.reports import reports_of
from settlements.national.tariffs.books import proposed_in
from settlements.oversight.explanations.changes import Revision
from settlements.oversight.permissions.viewer import Viewer

# These hold many values, each of which is compared with the one that was approved before it.
_OF_MANY_VALUES = (
    *CAPS,
    SubmissionKind.TERMS,
    SubmissionKind.GRID_COST,
    SubmissionKind.SNAPSHOTS,
    SubmissionKind.REVENUE,
    SubmissionKind.TARIFFS,
)
MAX_JUMPS = 5
# A multiple of the losses that nine in ten of an upload's snapshots stay within.
FAR_ABOVE_THE_OTHERS = 5


def warnings_on(
    viewer: Viewer, submissions: Collection[Submission], revised: Mapping[int, Revision]
) -> dict[int, list[str]]:
    found, with_income = doubts_of(submissions, viewer.sees), _with_income(submissions)
    of_models = {e.approval.digest for e in submissions if e.kind == SubmissionKind.SNAPSHOTS}
    bundles = files.get_many_json(of_models, Bundle)
    for each in submissions:
        if each.kind in _OF_MANY_VALUES and not found[each.pk]:
            jumps = list(_jumps(revised[each.pk]))
            if (more := len(jumps) - MAX_JUMPS) > 1:
                jumps[MAX_JUMPS:] = [f"{more:,} more values have changed as much."]
            found[each.pk] = jumps
        if each.kind == SubmissionKind.SNAPSHOTS:
            found[each.pk][:0] = _on_snapshots(bundles[each.approval.digest], each.year)
        if each.kind == SubmissionKind.TERMS and each.approval.state == State.OPEN:
            found[each.pk] += filter(None, [doubt_about(each.year), *_on_the_calendar(each)])
            found[each.pk] += departures_in(each)
        if each.kind == SubmissionKind.PERIMETER_FEE and each.approval.state == State.OPEN:
            found[each.pk] += (
                f"This also replaces the fee of €{later.eur_per_mwh:f}/MWh that was approved from "
                f"{day_name(later.first_day)}. To keep that, it must be proposed again afterwards."
                for later in replaced_by(get_year(each.year), each)[1:]
            )
        if each.approval.state == State.OPEN:
            found[each.pk] += _on_congestion_income(each, with_income)
    return found


def _on_snapshots(bundle: Bundle, year: int) -> Iterator[str]:
    if missing := len(bundle.missing):
        yield (
            f"Of the {missing + len(bundle.snapshots):,} agreed times, this has no model that can "
            f"be solved for {missing:,}. With it, their hours fall to the nearest snapshots, for "
            "every party."
        )
    losses_mw = sorted(each.losses_mw for each in bundle.solved)
    # One slip hardly moves a month's mean, so each snapshot is set beside the others too.
    usual_mw = losses_mw[(len(losses_mw) - 1) * 9 // 10]
    far = [
        (solved.losses_mw, snapshot)
        for snapshot, solved in zip(bundle.snapshots, bundle.solved, strict=True)
        if solved.losses_mw > FAR_ABOVE_THE_OTHERS * usual_mw > 0
    ]
    if far:
        mw, worst = max(far, key=itemgetter(0))
        yield (
            f"{worst.models[0].name}, of {describe_hour(worst.time, get_year(year).timezone)}, has "
            f"losses of {mw:,.1f} MW, where most snapshots have at most {usual_mw:,.1f} MW. Check "
            f"its loads and generation. Snapshots so far above the others: {len(far):,}."
        )


def _with_income(submissions: Collection[Submission]) -> set[tuple[str, int]]:
    """The parties and years with posted congestion income, as far as grid costs need them."""
    years = {each.year for each in submissions if each.kind == SubmissionKind.GRID_COST}
    posted = Billing.objects.filter(book=Book.CONGESTION, year__in=years)
    borders = posted.values_list("year", "party", "other").distinct()
    return {(party, year) for year, *ends in borders for party in ends}


def _on_congestion_income(proposed: Submission, with_income: set[tuple[str, int]]) -> Iterator[str]:
    """Say what is unsure about the congestion income that a cost base or tariffs deduct."""
    party, year = proposed.party, proposed.year
    if proposed.kind == SubmissionKind.TARIFFS:
        adjustments = proposed_in(proposed).tariffs.setting.adjustments
        taken = {
            e.year for e in adjustments if e.source == Inflow.CONGESTION and e.amount_cents < 0
        }
        for report in (each for each in reports_of(party).values() if each.year in taken):
            if said := caveats.on_report(report):
                yield f"Congestion income of {report.year} lowers these tariffs. {' '.join(said)}"
    is_actual_cost = proposed.kind == SubmissionKind.GRID_COST and proposed.basis == Basis.ACTUAL
    if is_actual_cost and (party, year) in with_income and content_of(proposed, GridCost).base:
        for note in caveats.on_income(party, year):
            yield f"This deducts the congestion income that is posted. {note}"


def _on_the_calendar(proposed: Submission) -> Iterator[str]:
    year, terms = get_year(proposed.year), read_terms(proposed.approval.digest)
    yield from calendar_warnings(year, terms)
    before, after = vars(calendar_of(year)), vars(terms.calendar_for(year.year))
    moved = [
        label.lower() for name, label in CALENDAR_LABELS.items() if before[name] != after[name]
    ]
    if moved and has_terms(year):
        yield f"This changes the calendar in force: {'; '.join(moved)}."


def _jumps(revision: Revision) -> Iterator[str]:
    for each in revision.values:
        if each.before and each.after and has_jumped(each.after, each.before):
            earlier = f"the {shown('{}', each.before)} of the {revision.baseline_title}"
            what = f"{each.label}: {shown('{}', each.after)}"
            yield jump(what, abs(each.after) > abs(each.before), earlier)
