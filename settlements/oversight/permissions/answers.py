"""What each voice has said on a subject, with who said it."""

from dataclasses import dataclass

from settlements.core.access.roles import Role
from settlements.core.approvals.models import ApprovalRequest, State
from settlements.core.approvals.queries import approvers_of, blocking
from settlements.oversight.permissions.people import Act, acts
from settlements.oversight.permissions.viewer import Viewer


@dataclass(frozen=True)
class Answer:
    role: Role
    organisation: str
    # Null while the voice is silent.
    consents: bool | None
    reason: str
    given: Act | None
    overruled: Act | None
    overruled_reason: str
    # Whether it may say yes now.
    is_due: bool


def answers_on(viewer: Viewer, approval: ApprovalRequest) -> list[Answer]:
    approvers = approvers_of(approval)
    done = acts(
        viewer, [seq for each in approvers for seq in (each.answered_seq, each.overruled_seq)]
    )
    return [
        Answer(
            role=Role(approver.role),
            organisation=approver.organisation,
            consents=approver.consents,
            reason=approver.reason,
            given=done.get(approver.answered_seq or 0),
            overruled=done.get(approver.overruled_seq or 0),
            overruled_reason=approver.overruled_reason,
            is_due=approval.state == State.OPEN
            and not approver.settled
            and not blocking(approver, approvers),
        )
        for approver in approvers
    ]
