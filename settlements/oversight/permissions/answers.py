"""Each approver's answer to an approval request, with who gave it."""

from dataclasses import dataclass

from settlements.core.approvals.models import ApprovalRequest, State
from settlements.core.approvals.queries import approvers_of, blocking
from settlements.core.roles import Role
from settlements.oversight.permissions.people import Act, acts
from settlements.oversight.permissions.viewer import Viewer


@dataclass(frozen=True)
class Answer:
    role: Role
    organisation: str
    # Null until the approver has answered.
    consents: bool | None
    reason: str
    given: Act | None
    overruled: Act | None
    overruled_reason: str
    # Whether it is this approver's turn to approve.
    is_due: bool


def answers_on(viewer: Viewer, approval: ApprovalRequest) -> list[Answer]:
    approvers = approvers_of(approval)
    done = acts(viewer, [seq for e in approvers for seq in (e.answered_seq, e.overruled_seq)])
    is_open = approval.state == State.OPEN
    return [
        Answer(
            role=Role(approver.role),
            organisation=approver.organisation,
            consents=approver.consents,
            reason=approver.reason,
            given=done.get(approver.answered_seq or 0),
            overruled=done.get(approver.overruled_seq or 0),
            overruled_reason=approver.overruled_reason,
            is_due=is_open and not approver.settled and not blocking(approver, approvers),
        )
        for approver in approvers
    ]
