from settlements.core.concerns import always
from settlements.core.event_types import Visible, event, public_admin_event
from settlements.core.roles import OPERATOR, Role


@public_admin_event("ledger.opened", "opened the ledger{purpose}")
class LedgerOpened:
    # The digest of a demo's scenario; null in a real ledger.
    demo: str | None

    @property
    def purpose(self) -> str:
        return " as a demonstration" if self.demo else ""


@event(
    "role.granted", "let {user:person} act as {holder}", Visible.TO_ITS_USER, by=Role.ADMINISTRATOR
)
class RoleGranted:
    user: str
    role: Role
    # A party's code for a TSO, a regulator's for a regulator; otherwise empty.
    organisation: str

    @property
    def holder(self) -> str:
        return self.role.named(self.organisation)


@event(
    "role.revoked", "revoked the role of {user:person}", Visible.TO_ITS_USER, by=Role.ADMINISTRATOR
)
class RoleRevoked:
    user: str
    grant: int


@event(
    "login.reset",
    "reset the {credentials} of {user:person}",
    Visible.TO_ITS_USER,
    by=(Role.ADMINISTRATOR, OPERATOR),
    notifies={Role.AUDITOR: always},
)
class LoginReset:
    """A login was reset. Auditors are told, as whoever holds the new link can act as the user."""

    user: str
    second_factor: bool

    @property
    def credentials(self) -> str:
        return "password and second factor" if self.second_factor else "password"


@event(
    "login.amended",
    "amended the name or address of {user:person}",
    Visible.TO_ITS_USER,
    by=Role.ADMINISTRATOR,
)
class LoginAmended:
    """A login's name or e-mail address changed. Both are personal, so only the login holds them."""

    user: str
