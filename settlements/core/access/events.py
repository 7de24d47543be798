from auditing.payloads import event
from settlements.core.access.roles import Role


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


@event("login.reset")
class LoginReset:
    """Whoever holds the new link can act as this user, so an auditor must see that it happened."""

    user: str
    second_factor: bool


@event("login.amended")
class LoginAmended:
    """The name or address itself is personal, and stays with the login."""

    user: str
