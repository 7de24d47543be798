from collections.abc import Collection

from django.db.models import Min, Q

from settlements.core.approvals.models import ApprovalRequest, Approver, State
from settlements.core.refusals import BadInput
from settlements.core.roles import Role


def approvers_of(approval: ApprovalRequest, only: Q | None = None) -> list[Approver]:
    """List the approvers in the order in which they answer, whatever the database's collation."""
    order = list(Role)
    approvers = approval.approvers.filter(only) if only else approval.approvers.all()
    return sorted(approvers, key=lambda each: (order.index(Role(each.role)), each.organisation))


def blocking(approver: Approver, approvers: list[Approver]) -> list[Approver]:
    """List the approvers that must be dealt with before this one may approve."""
    if approver.binding:
        return [other for other in approvers if not other.binding and not other.settled]
    earlier = [each for each in approvers if each.organisation in approver.after]
    return [each for each in earlier if each.role == Role.TSO and not each.heard]


def approvers_due(approval: ApprovalRequest) -> list[Approver]:
    """List who holds an open request up: those whose turn it is, and those who object."""
    if approval.state != State.OPEN:
        return []
    approvers = approvers_of(approval)
    return [each for each in approvers if not each.settled and not blocking(each, approvers)]


def waiting_for(approval: ApprovalRequest) -> list[str]:
    return [each.name + (" (objects)" if each.heard else "") for each in approvers_due(approval)]


def latest_on(topic: str) -> ApprovalRequest | None:
    return ApprovalRequest.objects.filter(topic=topic).order_by("id").last()


def latest_on_each(topics: Collection[str]) -> dict[str, ApprovalRequest]:
    """Find the latest approval request on each topic, with its approvers prefetched."""
    approvals = ApprovalRequest.objects.filter(topic__in=topics).order_by("id")
    return {approval.topic: approval for approval in approvals.prefetch_related("approvers")}


def first_approved_seqs(topics: Collection[str]) -> dict[str, int]:
    approved = ApprovalRequest.objects.filter(topic__in=topics, state=State.APPROVED)
    return dict(approved.values_list("topic").annotate(Min("closed_seq")))


def digest_of(subject_id: int) -> str:
    """The digest by which to answer a submission, a completed run or any other request."""
    approval = ApprovalRequest.objects.filter(id=subject_id).first()
    if approval is None:
        raise BadInput(f"{subject_id} is not a submission, a completed run or a collective.")
    return approval.digest
