from auditing.projections import Receipt, projects
from settlements.core.access import events as access
from settlements.core.access.models import EnrolledKey, Grant, Ledger, WaitingLogin
from settlements.core.access.queries import has_dual_control
from settlements.core.approvals.models import ApprovalRequest, State
from settlements.core.control import events
from settlements.core.control.lists import digest_of_list
from settlements.core.control.models import AccessRequest, ListConfirmation


@projects(events.PeopleConfirmed)
def people_confirmed(event: events.PeopleConfirmed, receipt: Receipt) -> None:
    ListConfirmation(user=receipt.actor, digest=digest_of_list(event.logins)).save()


@projects(events.DualControlStarted)
def dual_control_started(event: events.DualControlStarted, receipt: Receipt) -> None:
    Ledger.objects.update(dual_control_seq=receipt.seq, power_lost_at=receipt.at)


@projects(access.LoginChange)
def login_changed(event: access.LoginChange, receipt: Receipt) -> None:
    """Take a changed login's power away. This runs before the change's own projector."""
    if not has_dual_control():
        return
    asked = ApprovalRequest.objects.filter(topic=f"{events.ACCESS_REQUEST}/{event.user}")
    asked.filter(state=State.OPEN).update(state=State.SUPERSEDED, closed_seq=receipt.seq)
    if isinstance(event, access.KeyChange) and not _removes_last_key(event):
        return
    waiting = WaitingLogin.objects.filter(user=event.user).first()
    if waiting is None:
        waiting = WaitingLogin(user=event.user, since_seq=receipt.seq, changed_by="")
        if Grant.objects.filter(user=event.user, revoked_seq=None).exists():
            Ledger.objects.update(power_lost_at=receipt.at)
    waiting.changed_by = " ".join(sorted({*waiting.changed_by.split(), receipt.actor}))
    waiting.save()


def _removes_last_key(event: access.KeyChange) -> bool:
    approved = EnrolledKey.objects.filter(user=event.user, is_approved=True)
    fingerprints = list(approved.values_list("fingerprint", flat=True))
    return isinstance(event, access.KeyRemoved) and fingerprints == [event.fingerprint]


@projects(events.AccessRequested)
def access_requested(event: events.AccessRequested, receipt: Receipt) -> None:
    waiting = WaitingLogin.objects.filter(user=receipt.actor).values_list("since_seq", flat=True)
    new_keys = EnrolledKey.objects.filter(user=receipt.actor, is_approved=False)
    AccessRequest.objects.create(
        approval_id=event.subject,
        role=event.role,
        organisation=event.organisation,
        keys=list(event.keys),
        since_seq=min([*waiting, *new_keys.values_list("id", flat=True)], default=receipt.seq),
    )


@projects(events.AccessApproved)
def access_approved(event: events.AccessApproved, receipt: Receipt) -> None:
    if ApprovalRequest.objects.get(id=event.subject).state == State.APPROVED:
        _empower(event.user)


@projects(events.AccessRecovered)
def access_recovered(event: events.AccessRecovered, receipt: Receipt) -> None:
    _empower(event.user)


def _empower(user: str) -> None:
    WaitingLogin.objects.filter(user=user).delete()
    EnrolledKey.objects.filter(user=user).update(is_approved=True)
