"""The tasks that free a request which nobody can answer, since its approver has no second login."""

from collections.abc import Iterator

from django.db.models import Exists, OuterRef, QuerySet

from settlements.core.access.models import Grant
from settlements.core.approvals.models import Approver, State
from settlements.core.control.events import ACCESS_REQUEST
from settlements.core.roles import Role
from settlements.inputs.submissions.recording import COMMAND_FOR
from settlements.oversight.agenda.tasks import Task
from settlements.oversight.permissions.viewer import Viewer
from settlements.oversight.schedule.deadlines import slot_due_on
from settlements.oversight.schedule.holdups import Need


def _without_a_person() -> QuerySet[Approver]:
    """Find the approvers of open requests for whom nobody but the author holds a role."""
    others = Grant.objects.filter(
        role=OuterRef("role"), organisation=OuterRef("organisation"), revoked_seq=None
    ).exclude(user=OuterRef("approval__author"))
    due = Approver.objects.filter(approval__state=State.OPEN, consents=None, overruled_seq=None)
    # A login's approval has fallbacks of its own.
    stuck = due.exclude(approval__kind=ACCESS_REQUEST).filter(~Exists(others))
    return stuck.select_related("approval__submission").order_by("approval", "pk")


def freeing_tasks(viewer: Viewer) -> Iterator[Task]:
    if viewer.role == Role.ADMINISTRATOR:
        for each in {each.name: each for each in _without_a_person().reverse()}.values():
            title = f"Invite someone for {each.name}: nobody can answer {each.approval.name}"
            yield Task(Need.INVITE_PEOPLE, title, subject=each.approval.id)
    elif viewer.role == Role.TSO:
        own = {"approval__submission__party": viewer.organisation, "role": Role.REGULATOR}
        # Only where the regulator's one login is the author does the TSO's repeat help.
        is_author = Grant.objects.filter(
            user=OuterRef("approval__author"), role=Role.REGULATOR, revoked_seq=None
        )
        for each in _without_a_person().filter(Exists(is_author), **own):
            slot = each.approval.submission.slot
            if Role.TSO in COMMAND_FOR[slot.kind].roles:
                title = f"Submit the {slot.title} again: {each.name} cannot approve its own"
                yield Task(Need.SUBMIT, title, slot_due_on(slot), each.approval.id, slot)
