"""The rules for giving a verdict, whatever it is about. Commands call these."""

from typing import Any

from django.db.models import Q

from auditing.projections import Receipt
from auditing.store import append, current_actor
from settlements.core.access.persons import twin_of
from settlements.core.access.queries import find_grant, grant_of, has_dual_control
from settlements.core.approvals.events import Annulment, Consent, Dissent, Verdict
from settlements.core.approvals.models import ApprovalRequest, Approver, State, kind_name
from settlements.core.approvals.queries import approvers_of, blocking, latest_on
from settlements.core.refusals import BadInput, NotAllowed, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import checked_reason, listed, sentence_case


def approver_for(actor: str, kind: str, approval_id: int, digest: str) -> Approver:
    """Find the approver that the actor answers for, or refuse if they may not answer now."""
    grant = grant_of(actor)
    key, what = Approver.key(approval_id, grant.role, grant.organisation), kind_name(kind)
    approver = next(iter(Approver.objects.select_related("approval").filter(id=key)), None)
    if approver is None or approver.approval.kind != kind:
        if not ApprovalRequest.objects.filter(id=approval_id, kind=kind).exists():
            raise BadInput(f"There is no {what} {approval_id} to answer.")
        holder = sentence_case(grant.holder)
        raise NotAllowed(f"{holder} is not an approver of {what} {approval_id}.")
    approval = approver.approval
    if approval.author == actor:
        raise NotAllowed(f"{approval.label} is your own work. Someone else must answer for it.")
    require_another_person(actor, [approval.author], approval)
    check_digest(approval, digest)
    if approval.state == State.SUPERSEDED:
        newer = latest_on(approval.topic) or approval
        if newer == approval:
            raise OutOfOrder(f"{approval.label} lapsed at event {approval.closed_seq}.")
        raise OutOfOrder(f"{approval.label} was replaced by {what} {newer.id}. Answer that one.")
    _check_open(approval)
    check_unsettled(approver)
    return approver


def require_another_person(actor: str, others: list[str], approval: ApprovalRequest) -> None:
    """Under dual control, refuse an actor who has a name, address or key of one of the others."""
    if has_dual_control() and (twins := twin_of(actor, others)):
        raise NotAllowed(f"{approval.label} needs another person, but {twins}.")


def require_author_in_power(approval: ApprovalRequest) -> None:
    """Under dual control, revoking or resetting a login also stops what it has proposed."""
    if has_dual_control() and not (
        (grant := find_grant(approval.author)) and grant.id < approval.id
    ):
        raise OutOfOrder(
            f"{approval.label}: its author no longer has that power. Reject it, and propose it "
            "anew if it is still wanted."
        )


def check_unsettled(approver: Approver) -> None:
    place = approver.approval.label
    if approver.overruled_seq:
        raise OutOfOrder(
            f"{place}: the Commission overruled {approver.name} at event {approver.overruled_seq}."
        )
    if approver.consents:
        raise OutOfOrder(f"{place}: {approver.name} approved it at event {approver.answered_seq}.")


def record(approver: Approver, verdict: type[Verdict], reason: str = "", **more: Any) -> Receipt:
    """Append an approver's verdict. Every verdict but an approval needs a reason."""
    approval = approver.approval
    is_consent = issubclass(verdict, Consent)
    concerning = Q(answered_by=current_actor()) | Q(organisation__in=approver.after)
    approvers = approvers_of(approval, None if approver.binding else concerning)
    if any(other != approver and other.answered_by == current_actor() for other in approvers):
        raise NotAllowed(f"You answered {approval.label} in another role. Someone else must now.")
    if is_consent and (earlier := blocking(approver, approvers)):
        raise OutOfOrder(
            f"{approval.label} first needs the answer of {listed(each.name for each in earlier)}. "
            "The Commission can overrule any that objects, or has had its time to answer."
        )
    if issubclass(verdict, Dissent) and approver.consents is False:
        raise OutOfOrder(
            f"{approval.label}: {approver.name} objected at event {approver.answered_seq}."
        )
    payload = verdict(
        subject=approval.id,
        digest=approval.digest,
        role=Role(approver.role),
        organisation=approver.organisation,
        reason=checked_reason(reason, required=not is_consent),
        **more,
    )
    return append(approval.stream, payload)


def annul(approval: ApprovalRequest, annulment: type[Annulment], digest: str, reason: str) -> None:
    check_digest(approval, digest)
    payload = annulment(subject=approval.id, digest=digest, reason=checked_reason(reason))
    append(approval.stream, payload)


def withdraw(
    actor: str, approval: ApprovalRequest, withdrawal: type[Annulment], reason: str
) -> None:
    """Let its author take back a request that still waits."""
    if approval.author != actor:
        raise NotAllowed(f"Only its author may withdraw {approval.name}.")
    _check_open(approval)
    annul(approval, withdrawal, approval.digest, reason)


def _check_open(approval: ApprovalRequest) -> None:
    if approval.state != State.OPEN:
        raise OutOfOrder(f"{approval.label} was {approval.state} at event {approval.closed_seq}.")


def check_digest(approval: ApprovalRequest, digest: str) -> None:
    if digest != approval.digest:
        raise BadInput(
            f"{approval.label} has another digest. Look at it again first.", field="digest"
        )
