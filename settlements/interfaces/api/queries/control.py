from dataclasses import dataclass
from typing import Any

from settlements.core.access.logins import get_login
from settlements.core.access.models import Ledger
from settlements.core.approvals.joint_acts import proposal_of
from settlements.core.approvals.models import JointAct, State
from settlements.core.control import lists
from settlements.core.control.countersigning import proposed_command
from settlements.core.control.models import AccessRequest
from settlements.core.filtering import where
from settlements.core.roles import Role
from settlements.interfaces.api.routing import Listing, RouteGroup
from settlements.oversight.permissions.answers import Answer, answers_on
from settlements.oversight.permissions.logins import ChangeToLogin, changes_behind
from settlements.oversight.permissions.people import Act, acts
from settlements.oversight.permissions.viewer import Viewer, found

api = RouteGroup("Dual control")


@dataclass(frozen=True)
class KeyRecord:
    kind: str
    fingerprint: str
    is_approved: bool


@dataclass(frozen=True)
class MemberRecord:
    id: str
    username: str
    name: str
    email: str
    keys: list[KeyRecord]
    has_confirmed: bool
    waits_for_approval: bool


@dataclass(frozen=True)
class ControlRecord:
    # The event that started dual control. While it is null, one person controls the ledger.
    since_seq: int | None
    # Your own organisation's people, and the digest by which you confirm them.
    people: list[MemberRecord]
    digest: str
    # What must be mended before your list can be confirmed or, for overseers, the step taken.
    obstacles: list[str]


@dataclass(frozen=True)
class JointActRecord:
    id: int
    title: str
    state: State
    digest: str
    proposed: Act
    command: str
    arguments: dict[str, Any]
    # What its first event will say.
    effect: dict[str, Any]
    answers: list[Answer]


@dataclass(frozen=True)
class AccessRequestRecord:
    id: int
    state: State
    digest: str
    user: str
    username: str
    name: str
    email: str
    role: Role
    organisation: str
    # The fingerprints to compare with those that the person reads out.
    keys: list[str]
    changes: list[ChangeToLogin]
    answers: list[Answer]


@api.get("dual-control/")
def get_dual_control(viewer: Viewer) -> ControlRecord:
    """Whether the ledger is under dual control, and who acts for your organisation."""
    since_seq, own = Ledger.objects.get().dual_control_seq, lists.list_of(viewer.grant)
    people = [
        MemberRecord(
            id=str(each.login.pk),
            username=each.login.username,
            name=each.login.name,
            email=each.login.email,
            keys=[KeyRecord(key.kind, key.fingerprint, key.is_approved) for key in each.keys],
            has_confirmed=each.has_confirmed,
            waits_for_approval=each.is_waiting,
        )
        for each in own.members
    ]
    obstacles = [] if since_seq else own.gaps
    if viewer.sees_everything and not since_seq:
        obstacles += lists.obstacles(lists.people_lists())
    return ControlRecord(since_seq, people, own.digest, obstacles)


def _joint_act(viewer: Viewer, act: JointAct) -> JointActRecord:
    approval, (_, proposed) = act.approval, proposed_command(act.approval)
    return JointActRecord(
        id=act.pk,
        title=approval.title,
        state=State(approval.state),
        digest=approval.digest,
        proposed=acts(viewer, [act.pk])[act.pk],
        command=proposed.command,
        arguments=proposed.arguments,
        effect=proposal_of(act.pk).effect,
        answers=answers_on(viewer, approval),
    )


@api.get("joint-acts/")
def list_joint_acts(viewer: Viewer, state: State | None = None) -> Listing[JointActRecord]:
    """What needs a second person, or did, the newest first."""
    rows = where(viewer.joint_acts(), approval__state=state).order_by("-pk")
    return Listing(rows, lambda page: [_joint_act(viewer, each) for each in page])


@api.get("joint-acts/<number:joint_act_id>/")
def get_joint_act(viewer: Viewer, joint_act_id: int) -> JointActRecord:
    """A command that one person gave, with the digest by which a second countersigns it."""
    return _joint_act(viewer, found(viewer.joint_acts(), "joint act", joint_act_id))


def _access_request(viewer: Viewer, asked: AccessRequest) -> AccessRequestRecord:
    approval, login = asked.approval, get_login(asked.approval.author)
    return AccessRequestRecord(
        id=asked.pk,
        state=State(approval.state),
        digest=approval.digest,
        user=approval.author,
        username=login.username,
        name=login.name,
        email=login.email,
        role=Role(asked.role),
        organisation=asked.organisation,
        keys=asked.keys,
        changes=changes_behind(viewer, asked),
        answers=answers_on(viewer, approval),
    )


@api.get("access-requests/")
def list_access_requests(
    viewer: Viewer, state: State | None = None
) -> Listing[AccessRequestRecord]:
    """The logins that asked for approval, the newest first."""
    rows = where(viewer.access_requests(), approval__state=state).order_by("-pk")
    return Listing(rows, lambda page: [_access_request(viewer, each) for each in page])


@api.get("access-requests/<number:access_request_id>/")
def get_access_request(viewer: Viewer, access_request_id: int) -> AccessRequestRecord:
    """Who asks for approval, with which keys, and what happened to their login."""
    asked = found(viewer.access_requests(), "access request", access_request_id)
    return _access_request(viewer, asked)
