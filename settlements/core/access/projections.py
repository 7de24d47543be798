from auditing.projections import Receipt, projects
from settlements.core.access.events import LedgerOpened, RoleGranted, RoleRevoked
from settlements.core.access.models import Grant, Ledger


@projects(LedgerOpened)
def ledger_opened(event: LedgerOpened, receipt: Receipt) -> None:
    Ledger.objects.create(id=receipt.seq, demo=event.demo)


@projects(RoleGranted)
def role_granted(event: RoleGranted, receipt: Receipt) -> None:
    Grant.objects.create(
        id=receipt.seq, user=event.user, role=event.role, organisation=event.organisation
    )


@projects(RoleRevoked)
def role_revoked(event: RoleRevoked, receipt: Receipt) -> None:
    Grant.objects.filter(id=event.grant).update(revoked_seq=receipt.seq)
