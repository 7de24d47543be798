from auditing.payloads import event
from settlements.access.roles import Role


@event("ledger.opened")
class LedgerOpened:
    # A digest of what a demo plays; null in a real ledger.
    demo: str | None


@event("role.granted")
class RoleGranted:
    user: str
    role: Role
    # A party's code for a TSO, a regulator's for a regulator; otherwise empty.
    organisation: str


@event("role.revoked")
class RoleRevoked:
    user: str
    grant: int
