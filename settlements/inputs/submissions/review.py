"""Confirming, approving, rejecting, withdrawing and setting aside a submission."""

from auditing.store import append
from settlements.core.access.events import PasskeysRequired
from settlements.core.access.queries import passkeys_were_required
from settlements.core.access.signed_acts import require_passkey
from settlements.core.approvals import verdicts
from settlements.core.approvals.models import State
from settlements.core.commands import SecondFactorLevel, command, form, route
from settlements.core.form_fields import ReasonText
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.core.roles import Role
from settlements.core.years.queries import get_year, require_unsealed
from settlements.inputs.submissions import events
from settlements.inputs.submissions.queries import get_submission
from settlements.inputs.submissions.series import check_still_counts
from settlements.inputs.submissions.slots import NATIONAL, SUBMISSION, SubmissionKind
from settlements.inputs.submissions.versions import read_terms


@route("Submissions", "submissions/{submission_id}/confirm/")
@form("Confirm", "Confirmed", about=("submission_id", "digest"))
@command("confirm a submission", Role.TSO, second_factor=SecondFactorLevel.RECENT_CODE)
def confirm_submission(*, actor: str, submission_id: int, digest: str) -> None:
    """Confirm a colleague's series, snapshots, losses or gap rule."""
    approver = verdicts.approver_for(actor, SUBMISSION, submission_id, digest)
    submission = get_submission(submission_id)
    if submission.applies_to:
        check_still_counts(get_year(submission.year), get_submission(submission.applies_to))
    verdicts.record(approver, events.SubmissionConfirmed)


@route("Submissions", "submissions/{submission_id}/approve/")
@form("Approve", "Approved", about=("submission_id", "digest"))
@command(
    "approve a submission",
    Role.REGULATOR,
    Role.COMMISSION,
    second_factor=SecondFactorLevel.RECENT_CODE,
)
def approve_submission(*, actor: str, submission_id: int, digest: str) -> None:
    """Approve what waits for a regulator or the Commission. For payment caps, this is a vote."""
    approver = verdicts.approver_for(actor, SUBMISSION, submission_id, digest)
    verdicts.record(approver, events.SubmissionApproved)
    if (
        approver.role == Role.COMMISSION
        and get_submission(submission_id).kind == SubmissionKind.TERMS
    ):
        _guard_passkey_rule(digest)


def _guard_passkey_rule(terms_digest: str) -> None:
    """Terms that lift the need for passkeys must be as hard to forge as what those sign."""
    terms = read_terms(terms_digest)
    if passkeys_were_required():
        require_passkey("Earlier terms required passkeys")
    elif terms.passkeys_for_decision or terms.passkeys_for_bank_details:
        require_passkey("These terms require passkeys")
        append("ledger", PasskeysRequired())


@route("Submissions", "submissions/{submission_id}/reject/")
@form("Reject", "Rejected", about=("submission_id", "digest"), says_no=True)
@command("reject a submission", Role.TSO, Role.REGULATOR, Role.COMMISSION)
def reject_submission(*, actor: str, submission_id: int, digest: str, reason: ReasonText) -> None:
    """Turn down a version that needs your approval. The version before it stays in force."""
    approver = verdicts.approver_for(actor, SUBMISSION, submission_id, digest)
    verdicts.record(approver, events.SubmissionRejected, reason)


@route("Submissions", "submissions/{submission_id}/withdraw/")
@form("Withdraw", "Withdrawn", about=("submission_id",), says_no=True)
@command("withdraw a submission", Role.TSO, Role.REGULATOR, Role.ADMINISTRATOR)
def withdraw_submission(*, actor: str, submission_id: int, reason: ReasonText) -> None:
    """Take back what you submitted, while it still waits. The version before it stays in force."""
    approval = get_submission(submission_id).approval
    verdicts.withdraw(actor, approval, events.SubmissionWithdrawn, reason)


@route("Submissions", "submissions/{submission_id}/set-aside/")
@form("Set aside", "Set aside", about=("submission_id", "digest"), says_no=True)
@command("set a submission aside", Role.COMMISSION)
def set_aside_submission(
    *, actor: str, submission_id: int, digest: str, reason: ReasonText
) -> None:
    """Take a party's input out of force, so that a wrong one cannot hold up the year.

    The version before it counts again, or a substitute can be set. The decision prints the reason.
    """
    submission = get_submission(submission_id)
    approval = submission.approval
    if not submission.party or submission.kind in NATIONAL:
        raise BadInput(f"{approval.label} is no party's input to a run. A new version replaces it.")
    require_unsealed(get_year(submission.year))
    if approval.state != State.APPROVED:
        raise OutOfOrder(f"{approval.label} is {approval.state}, so it does not count anyway.")
    verdicts.annul(approval, events.SubmissionSetAside, digest, reason)
