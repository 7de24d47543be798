"""Under dual control, a new or changed login asks for approval, and another person gives it."""

from auditing import files
from auditing.store import append, next_seq, now, writing
from settlements.core.access.logins import logins_by_id
from settlements.core.access.models import EnrolledKey, Grant, KeyKind, Ledger, WaitingLogin
from settlements.core.access.persons import twin_of
from settlements.core.access.queries import (
    grant_of,
    grants_with_power,
    is_demo,
    is_waiting,
    passkeys_were_required,
)
from settlements.core.access.signed_acts import require_passkey
from settlements.core.approvals import verdicts
from settlements.core.approvals.events import RequiredApprover
from settlements.core.approvals.models import ApprovalRequest, Approver, State
from settlements.core.approvals.queries import latest_on
from settlements.core.commands import SecondFactorLevel, command, form, route
from settlements.core.control import events
from settlements.core.control.events import ACCESS_REQUEST
from settlements.core.control.fallbacks import LAST_RESORT_WAIT, Organisation, approvers_of_login
from settlements.core.form_fields import ReasonText
from settlements.core.parties.models import Jurisdiction
from settlements.core.refusals import NotAllowed, OutOfOrder
from settlements.core.roles import OPERATOR, Role
from settlements.core.wording import day_name, listed


def has_new_key(user: str) -> bool:
    return EnrolledKey.objects.filter(user=user, is_approved=False).exists()


def needs_approval(user: str) -> bool:
    return is_waiting(user) or has_new_key(user)


def changers_of(user: str) -> list[str]:
    """List who has changed a login since it was last approved."""
    waiting = WaitingLogin.objects.filter(user=user).first()
    return waiting.changed_by.split() if waiting else []


def approvers_for(grant: Grant) -> list[Organisation]:
    changers, today = changers_of(grant.user), now().date()
    people = grants_with_power().exclude(user__in=[grant.user, *changers])
    if passkeys_were_required():
        passkeys = EnrolledKey.objects.filter(kind=KeyKind.PASSKEY, is_approved=True)
        people = people.filter(user__in=passkeys.values("user"))
    over_it = Jurisdiction.objects.filter(party=grant.organisation, start__lte=today)
    regulators = over_it.exclude(end__lte=today).values_list("regulator", flat=True)
    return approvers_of_login(
        (grant.role, grant.organisation),
        regulators if grant.role == Role.TSO else (),
        set(people.values_list("role", "organisation")),
        by_operator=OPERATOR in changers,
    )


def is_open_to(request: ApprovalRequest, approvers: list[Organisation]) -> bool:
    """Whether a request is open and asks exactly these approvers, so that no new one is needed."""
    asked = request.approvers.values_list("role", "organisation")
    return request.state == State.OPEN and set(asked) == set(approvers)


def _keys_to_approve(user: str) -> tuple[str, ...]:
    if not needs_approval(user):
        raise OutOfOrder("Nothing about this login waits for approval.")
    keys = tuple(
        sorted(EnrolledKey.objects.filter(user=user).values_list("fingerprint", flat=True))
    )
    if not keys and not is_demo():
        raise OutOfOrder("This login needs a passkey or an authenticator first, under Settings.")
    return keys


def _require_own_person(user: str) -> None:
    """Keep it true that no two logins with power are one person."""
    others = list(grants_with_power().values_list("user", flat=True))
    nameless = sorted(each.username for each in logins_by_id(others).values() if not each.name)
    role_seq = grant_of(user, even_waiting=True).id
    if nameless and WaitingLogin.objects.filter(user=user, since_seq__lte=role_seq).exists():
        # A restore without the logins loses their names.
        raise OutOfOrder(
            f"A new login could be the same person as {listed(nameless)}, whose names are not "
            "known. An administrator must amend or revoke those first."
        )
    if twins := twin_of(user, others):
        raise OutOfOrder(
            f"Another login has the same {twins.shared}, so the two count as one person. An "
            "administrator must amend or revoke one of them first."
        )


@route("Dual control", "access-requests/")
@form("Ask for approval", "You have asked for approval")
@command("ask for approval", *Role, second_factor=SecondFactorLevel.RECENT_CODE, while_waiting=True)
def request_access(*, actor: str) -> None:
    """Ask another person to approve your login and its keys. Then read them the fingerprints."""
    grant, keys = grant_of(actor, even_waiting=True), _keys_to_approve(actor)
    _require_own_person(actor)
    if not (approvers := approvers_for(grant)):
        raise OutOfOrder(
            "Too few people are left who could approve this login. The operator of the server can "
            "let it in as a last resort."
        )
    last = latest_on(topic := f"{ACCESS_REQUEST}/{actor}")
    if last and is_open_to(last, approvers):
        names = listed(each.name for each in last.approvers.all())
        raise OutOfOrder(f"{last.label} waits for {names} already.")
    about = {"user": actor, "grant": grant.id, "keys": keys, "earlier": last and last.id}
    requested = events.AccessRequested(
        subject=next_seq(),
        kind=ACCESS_REQUEST,
        topic=topic,
        title=f"a login as {grant.holder}",
        subject_file=files.put_json(about),
        author=actor,
        voices=tuple(RequiredApprover(role=Role(r), organisation=code) for r, code in approvers),
        role=Role(grant.role),
        organisation=grant.organisation,
        keys=keys,
    )
    append(f"{ACCESS_REQUEST}/{requested.subject}", requested)


def _approver(actor: str, access_request_id: int, digest: str) -> Approver:
    approver = verdicts.approver_for(actor, ACCESS_REQUEST, access_request_id, digest)
    approval = approver.approval
    if actor in (changers := changers_of(approval.author)):
        raise NotAllowed(f"{approval.label} follows your own change. Someone else must answer it.")
    verdicts.require_another_person(actor, changers, approval)
    return approver


@route("Dual control", "access-requests/{access_request_id}/approve/")
@form("Approve the login", "Approved", about=("access_request_id", "digest"))
@command("approve a login", *Role, second_factor=SecondFactorLevel.RECENT_CODE)
def approve_access(*, actor: str, access_request_id: int, digest: str) -> None:
    """Approve a login, once its owner has read you the same fingerprints, in person or by phone."""
    approver = _approver(actor, access_request_id, digest)
    _require_own_person(user := approver.approval.author)
    if passkeys_were_required():
        require_passkey("Terms have required passkeys, and a new login could get round that")
    verdicts.record(approver, events.AccessApproved, user=user)


@route("Dual control", "access-requests/{access_request_id}/reject/")
@form("Reject the login", "Rejected", about=("access_request_id", "digest"), says_no=True)
@command("reject a login", *Role)
def reject_access(*, actor: str, access_request_id: int, digest: str, reason: ReasonText) -> None:
    """Refuse a login or a key that you cannot vouch for. Administrators and auditors are told."""
    approver = _approver(actor, access_request_id, digest)
    verdicts.record(approver, events.AccessRejected, reason, user=approver.approval.author)


def recover_access(user: str) -> None:
    """As the operator, let a login in when for a long time nobody has been left to approve it."""
    with writing(OPERATOR):
        grant = grant_of(user, even_waiting=True)
        _keys_to_approve(user)
        if approvers := approvers_for(grant):
            who = listed(Role(role).named(code) for role, code in approvers)
            raise OutOfOrder(f"This login can be approved by {who}. It must ask, under Settings.")
        lost_at = Ledger.objects.get().power_lost_at
        assert lost_at
        if now() < (earliest := lost_at + LAST_RESORT_WAIT):
            raise OutOfOrder(
                f"A login last lost its power on {day_name(lost_at.date())}. So that its owner has "
                f"time to notice, the last resort must wait until {day_name(earliest.date())}, "
                f"{earliest:%H:%M} UTC."
            )
        _require_own_person(user)
        role = Role(grant.role)
        recovered = events.AccessRecovered(user=user, role=role, organisation=grant.organisation)
        append(f"user/{user}", recovered)
