from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from auditing import files
from calculations.base.series import SeriesKind
from calculations.compensation.gaps import Gap
from settlements.core.approvals.models import State
from settlements.core.approvals.queries import waiting_for
from settlements.core.refusals import BadInput
from settlements.core.years.models import Year
from settlements.core.years.queries import cutoff_seq, get_year
from settlements.core.years.stages import Basis, Round, Stage
from settlements.inputs.submissions.contents import GapFills, Intake
from settlements.inputs.submissions.coverage import gaps_against
from settlements.inputs.submissions.doubts import doubts_of
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.obligations import ReportingScope, reporting_scope
from settlements.inputs.submissions.slots import NATIONAL, SERIES
from settlements.inputs.submissions.versions import closing_seq, in_force, rule_slot

IN_FORCE = "in force"
TOO_LATE = "waits for a correction"


@dataclass(frozen=True)
class SubmissionStatus:
    id: int
    title: str
    version: int
    digest: str
    # "open", "in force", "rejected", "withdrawn", "superseded", "set aside" or "waits for a
    # correction".
    state: str
    waiting_for: list[str]
    # Hours that the party owes and this version lacks, whether or not a rule fills them.
    gaps: list[Gap]
    # What the reader assumed or left out, and the plausibility warnings.
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    # For a load: whether any hour of it is total load, in place of vertical load.
    total_load: bool = False


def get_submission(submission_id: int) -> Submission:
    submission = Submission.objects.select_related("approval").filter(pk=submission_id).first()
    if submission is None:
        raise BadInput(f"There is no submission {submission_id}.")
    return submission


def gaps_of(
    year: Year,
    submission: Submission,
    scope: ReportingScope | None = None,
    ruled: Sequence[Gap] = (),
) -> list[Gap]:
    """Find the owed hours that a series lacks, but for the series that `ruled` fills.

    Pass `scope` to save reading it for each one.
    """
    if submission.coverage is None:
        return []
    slot = submission.slot
    scope = scope or reporting_scope(year, slot.basis)
    owed, period = scope.obligation(slot), scope.period(slot.month)
    return gaps_against(submission.coverage, SeriesKind(slot.kind), owed, period, ruled)


def unruled_gaps(
    year: Year, scope: ReportingScope, series: Iterable[Submission], until_seq: int | None = None
) -> dict[Submission, list[Gap]]:
    """Each version's gaps that no rule in force at `until_seq` fills, and that would stop a run."""
    gapped = [each for each in series if gaps_of(year, each, scope)]
    found = in_force((rule_slot(each.slot, each.pk) for each in gapped), until_seq)
    rules = ruled_gaps({slot.applies_to: rule.digest for slot, rule in found.items()})
    left = {each: gaps_of(year, each, scope, rules.get(each.pk, ())) for each in gapped}
    return {each: gaps for each, gaps in left.items() if gaps}


def ruled_gaps(digests: Mapping[int | None, str]) -> dict[int | None, tuple[Gap, ...]]:
    """Read gap rules, given the digest of each by the version that it applies to."""
    contents = files.get_many_json(set(digests.values()), GapFills)
    return {version: contents[digest].gaps for version, digest in digests.items()}


def has_unruled_gaps(year: Year, submission: Submission, until_seq: int | None) -> bool:
    scope = reporting_scope(year, submission.slot.basis) if submission.kind in SERIES else None
    return bool(scope and unruled_gaps(year, scope, [submission], until_seq))


def states_of(year: Year, submissions: Collection[Submission]) -> dict[int, str]:
    """Give each submission's state in words. An approved one is in force, late or superseded."""
    states = {each.pk: each.approval.state for each in submissions}
    closing_alike = defaultdict(list)
    for each in submissions:
        if each.approval.state == State.APPROVED:
            closing_alike[each.basis == Basis.ACTUAL, each.kind in NATIONAL].append(each)
    for approved in closing_alike.values():
        closed = closing_seq(year, approved[0].slot)
        found = in_force((each.slot for each in approved), closed)
        counted = {version.submission for version in found.values()}
        for each in approved:
            late = closed and not each.substitute and (each.approval.closed_seq or 0) > closed
            passed_over = TOO_LATE if late else State.SUPERSEDED.value
            states[each.pk] = IN_FORCE if each.pk in counted else passed_over
    return states


def after_the_cutoff(year: Year) -> list[str]:
    """The titles of what was approved too late for the final run, while that can be mended."""
    if year.is_sealed or (closed := cutoff_seq(Round(year.year, Stage.FINAL))) is None:
        return []
    approved = Submission.objects.filter(
        year=year.year, basis=Basis.ACTUAL, substitute=False, approval__state=State.APPROVED
    )
    late = approved.filter(approval__closed_seq__gt=closed).order_by("pk")
    return list(dict.fromkeys(f"the {each.slot.title}" for each in late))


def state_of(year: Year, submission: Submission) -> str:
    return states_of(year, [submission])[submission.pk]


def submission_status(submission_id: int) -> SubmissionStatus:
    """What a submission is, the digest by which to answer it, and whether it counts."""
    submission = get_submission(submission_id)
    year, intake = get_year(submission.year), intake_of(submission)
    return SubmissionStatus(
        id=submission.pk,
        title=submission.slot.title,
        version=submission.version,
        digest=submission.approval.digest,
        state=state_of(year, submission),
        waiting_for=waiting_for(submission.approval),
        gaps=gaps_of(year, submission),
        notes=intake.notes if intake else (),
        doubts=tuple(doubts_of([submission])[submission.pk]),
        total_load=submission.total_load,
    )


def intake_of(submission: Submission) -> Intake | None:
    return files.get_json(submission.intake_file, Intake) if submission.intake_file else None
