"""The second person's word on a submission."""

from settlements.access.command import command
from settlements.access.roles import Role
from settlements.approvals import verdicts
from settlements.submissions.events import (
    SubmissionApproved,
    SubmissionConfirmed,
    SubmissionRejected,
)
from settlements.submissions.queries import get_submission
from settlements.submissions.series import check_still_counts
from settlements.submissions.slots import SUBMISSION
from settlements.years.queries import get_year


@command("confirm a submission", Role.TSO)
def confirm_submission(*, actor: str, submission_id: int, digest: str) -> None:
    """Confirm a colleague's series, transit losses or gap rule."""
    voice = verdicts.voice_of(actor, SUBMISSION, submission_id, digest)
    submission = get_submission(submission_id)
    if submission.applies_to:
        check_still_counts(get_year(submission.year), get_submission(submission.applies_to))
    verdicts.record(voice, SubmissionConfirmed)


@command("approve a submission", Role.REGULATOR, Role.COMMISSION)
def approve_submission(*, actor: str, submission_id: int, digest: str) -> None:
    """Approve a loss price as its regulator, or terms or a perimeter fee as the Commission."""
    verdicts.record(verdicts.voice_of(actor, SUBMISSION, submission_id, digest), SubmissionApproved)


@command("reject a submission", Role.TSO, Role.REGULATOR, Role.COMMISSION)
def reject_submission(*, actor: str, submission_id: int, digest: str, reason: str) -> None:
    """Turn down a version that waits for you. The version before it stays in force."""
    voice = verdicts.voice_of(actor, SUBMISSION, submission_id, digest)
    verdicts.record(voice, SubmissionRejected, reason)
