"""Answering a joint act: a command that one person gave, and that needs a second."""

from auditing import files
from auditing.store import current_write
from settlements.core.approvals import events, joint_acts, verdicts
from settlements.core.approvals.events import JOINT_ACT
from settlements.core.approvals.joint_acts import ProposedCommand
from settlements.core.approvals.models import ApprovalRequest
from settlements.core.commands import COMMANDS, Command, SecondFactorLevel, command, form, route
from settlements.core.form_fields import ReasonText
from settlements.core.reading_version import reading_by
from settlements.core.refusals import NotFound, OutOfOrder
from settlements.core.roles import Role

_ABOUT = ("joint_act_id", "digest")


def proposed_command(approval: ApprovalRequest) -> tuple[Command[...], ProposedCommand]:
    proposed = files.get_json(approval.digest, ProposedCommand)
    return COMMANDS[proposed.command], proposed


@route("Dual control", "joint-acts/{joint_act_id}/countersign/")
@form("Countersign", "Countersigned, and carried out", about=_ABOUT)
@command("countersign", Role.TSO, Role.COMMISSION, second_factor=SecondFactorLevel.RECENT_CODE)
def countersign(*, actor: str, joint_act_id: int, digest: str) -> None:
    """Be the second person for what another has proposed. It is carried out at once."""
    approver = verdicts.approver_for(actor, JOINT_ACT, joint_act_id, digest)
    approval, proposal = approver.approval, joint_acts.proposal_of(joint_act_id)
    verdicts.require_author_in_power(approval)
    verdicts.record(approver, events.JointActCountersigned)
    given, proposed = proposed_command(approval)
    with reading_by(proposed.reader_version):
        given.carry_out(joint_acts.arguments_of(proposed) | {"actor": approval.author})
    if not joint_acts.is_as_proposed(proposal, current_write().events):
        raise OutOfOrder(
            f"{approval.label} would now do something else. Reject it, and propose it anew if "
            "it is still wanted."
        )


@route("Dual control", "joint-acts/{joint_act_id}/reject/")
@form("Reject", "Rejected", about=_ABOUT, says_no=True)
@command("reject a joint act", Role.TSO, Role.COMMISSION)
def reject_joint_act(*, actor: str, joint_act_id: int, digest: str, reason: ReasonText) -> None:
    """Refuse to be the second person. Nothing of it is carried out."""
    approver = verdicts.approver_for(actor, JOINT_ACT, joint_act_id, digest)
    verdicts.record(approver, events.JointActRejected, reason)


@route("Dual control", "joint-acts/{joint_act_id}/withdraw/")
@form("Withdraw", "Withdrawn", about=_ABOUT, says_no=True)
@command("withdraw a joint act", Role.TSO, Role.COMMISSION, Role.ADMINISTRATOR)
def withdraw_joint_act(*, actor: str, joint_act_id: int, digest: str, reason: ReasonText) -> None:
    """Take back what you proposed, before it is countersigned."""
    approval = ApprovalRequest.objects.filter(id=joint_act_id, kind=JOINT_ACT).first()
    if approval is None:
        raise NotFound(f"There is no joint act {joint_act_id}.")
    verdicts.withdraw(actor, approval, events.JointActWithdrawn, reason)
    verdicts.check_digest(approval, digest)
