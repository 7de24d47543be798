"""What whoever approves a login may know of how it came about, even from another organisation."""

from dataclasses import dataclass

from auditing.models import Event
from settlements.core.control.models import AccessRequest
from settlements.oversight.permissions.people import Act, acts
from settlements.oversight.permissions.viewer import Viewer

_CHANGES = {
    "role.granted": "It was given its role",
    "role.revoked": "Its role was revoked",
    "login.reset": "It was reset, or its password was chosen through a link",
    "login.amended": "Its name or e-mail address was changed",
    "authenticator.enrolled": "An authenticator was enrolled",
    "passkey.enrolled": "A passkey was enrolled",
    "key.removed": "A key was removed",
}


@dataclass(frozen=True)
class ChangeToLogin:
    what: str
    act: Act


def changes_behind(viewer: Viewer, asked: AccessRequest) -> list[ChangeToLogin]:
    """List the changes since the login was last approved, up to this request."""
    own = Event.objects.filter(stream=f"user/{asked.approval.author}", type__in=_CHANGES)
    since = own.filter(seq__range=(asked.since_seq, asked.pk)).order_by("seq")
    types = dict(since.values_list("seq", "type"))
    done = acts(viewer, types)
    return [ChangeToLogin(_CHANGES[kind], done[seq]) for seq, kind in types.items()]
