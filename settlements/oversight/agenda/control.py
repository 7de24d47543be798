"""The tasks of dual control, other than answering a request."""

from collections.abc import Iterator

from settlements.core.access.queries import has_dual_control
from settlements.core.approvals.models import State
from settlements.core.approvals.queries import latest_on
from settlements.core.control import lists
from settlements.core.control.access import has_new_key
from settlements.core.control.events import ACCESS_REQUEST
from settlements.core.control.models import ListConfirmation
from settlements.core.roles import Role
from settlements.oversight.agenda.tasks import Task
from settlements.oversight.permissions.viewer import Viewer
from settlements.oversight.schedule.holdups import Need


def control_tasks(viewer: Viewer) -> Iterator[Task]:
    """Lists become tasks once anyone has confirmed one, since a ledger need not take the step."""
    if has_dual_control():
        if has_new_key(viewer.id):
            asked = latest_on(f"{ACCESS_REQUEST}/{viewer.id}")
            if asked is None or asked.state != State.OPEN:
                yield Task(Need.REQUEST_ACCESS, "Ask for approval of your new key")
    elif ListConfirmation.objects.exists():
        if not lists.list_of(viewer.grant).is_confirmed_by(viewer.id):
            yield Task(Need.CONFIRM_PEOPLE, "Confirm your list of people, for dual control")
        elif viewer.role == Role.ADMINISTRATOR and not lists.obstacles(lists.people_lists()):
            yield Task(Need.START_DUAL_CONTROL, "Start dual control: every list is confirmed")
