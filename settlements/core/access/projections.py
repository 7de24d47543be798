from auditing.projections import Receipt, projects
from settlements.core.access import events
from settlements.core.access.models import EnrolledKey, Grant, KeyKind, Ledger
from settlements.core.access.queries import has_dual_control


@projects(events.LedgerOpened)
def ledger_opened(event: events.LedgerOpened, receipt: Receipt) -> None:
    Ledger.objects.create(id=receipt.seq, demo=event.demo)


@projects(events.RoleGranted)
def role_granted(event: events.RoleGranted, receipt: Receipt) -> None:
    Grant.objects.create(
        id=receipt.seq, user=event.user, role=event.role, organisation=event.organisation
    )


@projects(events.RoleRevoked)
def role_revoked(event: events.RoleRevoked, receipt: Receipt) -> None:
    Grant.objects.filter(id=event.grant).update(revoked_seq=receipt.seq)


@projects(events.AuthenticatorEnrolled)
def authenticator_enrolled(event: events.AuthenticatorEnrolled, receipt: Receipt) -> None:
    # A login has one authenticator. An earlier one is still listed if a restore has lost it.
    EnrolledKey.objects.filter(user=event.user, kind=KeyKind.AUTHENTICATOR).delete()
    _enrol(event, receipt, KeyKind.AUTHENTICATOR)


@projects(events.PasskeyEnrolled)
def passkey_enrolled(event: events.PasskeyEnrolled, receipt: Receipt) -> None:
    _enrol(event, receipt, KeyKind.PASSKEY)


def _enrol(event: events.KeyChange, receipt: Receipt, kind: KeyKind) -> None:
    counts = not has_dual_control()
    EnrolledKey.objects.create(id=receipt.seq, kind=kind, is_approved=counts, **vars(event))


@projects(events.KeyRemoved)
def key_removed(event: events.KeyRemoved, receipt: Receipt) -> None:
    EnrolledKey.objects.filter(user=event.user, fingerprint=event.fingerprint).delete()


@projects(events.LoginReset)
def login_reset(event: events.LoginReset, receipt: Receipt) -> None:
    if event.second_factor:
        EnrolledKey.objects.filter(user=event.user).delete()


@projects(events.PasskeysRequired)
def passkeys_required(event: events.PasskeysRequired, receipt: Receipt) -> None:
    Ledger.objects.update(passkeys_seq=receipt.seq)
