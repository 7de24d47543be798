from dataclasses import dataclass

from auditing import files
from calculations.case import Fill
from calculations.gaps import Gap
from calculations.series import SeriesKind, hours_in
from settlements.approvals.models import State
from settlements.approvals.queries import waiting_for
from settlements.refusals import BadInput
from settlements.submissions.contents import GapFills, Reading
from settlements.submissions.duties import area_of, gaps_in
from settlements.submissions.models import Submission
from settlements.submissions.versions import closing_seq, counting, in_force, rule_slot
from settlements.years.models import Year
from settlements.years.queries import get_year


@dataclass(frozen=True)
class SubmissionStatus:
    id: int
    title: str
    version: int
    digest: str
    # "open", "in force", "rejected", "superseded", "set aside" or "waits for a correction".
    state: str
    waiting_for: list[str]
    # Hours that the party owes and this version lacks, whether or not a rule fills them.
    gaps: list[Gap]


def get_submission(submission_id: int) -> Submission:
    submission = Submission.objects.select_related("subject").filter(pk=submission_id).first()
    if submission is None:
        raise BadInput(f"There is no submission {submission_id}.")
    return submission


def gaps_of(year: Year, submission: Submission) -> list[Gap]:
    if submission.upload_file is None:
        return []
    slot = submission.slot
    table = files.get_json(submission.subject.digest, Reading).table()
    return gaps_in(table, SeriesKind(slot.kind), area_of(year, slot.basis).duty(slot))


def has_unruled_gaps(year: Year, submission: Submission, until_seq: int | None) -> bool:
    """Whether a run on this version alone, cut off at `until_seq`, would be refused for gaps."""
    gaps = gaps_of(year, submission)
    slot = rule_slot(submission.slot, submission.pk)
    rule = in_force([slot], until_seq).get(slot)
    if not gaps or rule is None:
        return bool(gaps)
    ruled = {gap.series: gap for gap in files.get_json(rule.digest, GapFills).gaps}
    area = area_of(year, slot.basis)
    period, duty = area.period(slot.month), area.duty(submission.slot)
    for gap in gaps:
        own, missing = ruled.get(gap.series), hours_in(gap.spans, period)
        if own is None or (missing & ~hours_in(own.spans, period)).any():
            return True
        if own.fill == Fill.INTERPOLATE and (missing == duty[gap.series]).all():
            return True
    return False


def state_of(year: Year, submission: Submission) -> str:
    subject = submission.subject
    if subject.state != State.APPROVED:
        return subject.state
    counted = counting(year, submission.slot)
    if counted and counted.submission == subject.id:
        return "in force"
    closed = closing_seq(year, submission.slot)
    late = closed and not submission.substitute and (subject.closed_seq or 0) > closed
    return "waits for a correction" if late else State.SUPERSEDED.value


def submission_status(submission_id: int) -> SubmissionStatus:
    """What a submission is, the digest by which to answer it, and whether it counts."""
    submission = get_submission(submission_id)
    year = get_year(submission.year)
    return SubmissionStatus(
        id=submission.pk,
        title=submission.slot.title,
        version=submission.version,
        digest=submission.subject.digest,
        state=state_of(year, submission),
        waiting_for=waiting_for(submission.subject),
        gaps=gaps_of(year, submission),
    )
