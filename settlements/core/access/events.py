from dataclasses import dataclass

from settlements.core.concerns import COLLEAGUES_AND_AUDITORS, EVERY_ROLE
from settlements.core.event_types import Visible, event, public_admin_event
from settlements.core.roles import OPERATOR, Role
from settlements.core.wording import short_fingerprint

ANY_ROLE = tuple(Role)


@public_admin_event("ledger.opened", "opened the ledger{purpose}")
class LedgerOpened:
    # The digest of a demo's scenario; null in a real ledger.
    demo: str | None

    @property
    def purpose(self) -> str:
        return " as a demonstration" if self.demo else ""


@dataclass(frozen=True, kw_only=True)
class LoginChange:
    """Something changed about who holds a login, or what it may do."""

    user: str


@event(
    "role.granted",
    "let {user:person} act as {holder}",
    Visible.TO_COLLEAGUES,
    by=Role.ADMINISTRATOR,
    notifies=COLLEAGUES_AND_AUDITORS,
)
class RoleGranted(LoginChange):
    role: Role
    # A party's code for a TSO, a regulator's for a regulator; otherwise empty.
    organisation: str

    @property
    def holder(self) -> str:
        return self.role.named(self.organisation)


@event(
    "role.revoked",
    "revoked the role of {user:person}",
    Visible.TO_COLLEAGUES,
    by=Role.ADMINISTRATOR,
    notifies=COLLEAGUES_AND_AUDITORS,
)
class RoleRevoked(LoginChange):
    grant: int


@event(
    "login.reset",
    "reset the {credentials} of {user:person}",
    Visible.TO_COLLEAGUES,
    by=(*ANY_ROLE, OPERATOR),
    notifies=COLLEAGUES_AND_AUDITORS,
)
class LoginReset(LoginChange):
    """A login was reset, so whoever holds the new link can choose its password.

    Under dual control it is also recorded in the login's own name, when a link is used for a
    forgotten password.
    """

    second_factor: bool

    @property
    def credentials(self) -> str:
        return "password and second factor" if self.second_factor else "password"


@event(
    "login.amended",
    "amended the name or address of {user:person}",
    Visible.TO_COLLEAGUES,
    by=ANY_ROLE,
    notifies=COLLEAGUES_AND_AUDITORS,
)
class LoginAmended(LoginChange):
    """A login's name or e-mail address changed. Both are personal, so only the login holds them."""


@dataclass(frozen=True, kw_only=True)
class KeyChange(LoginChange):
    # The SHA-256 of a passkey's public key, or of an authenticator's secret one.
    fingerprint: str

    @property
    def short(self) -> str:
        return short_fingerprint(self.fingerprint)


@event(
    "authenticator.enrolled",
    "enrolled the authenticator {short}",
    Visible.TO_COLLEAGUES,
    by=ANY_ROLE,
    notifies=COLLEAGUES_AND_AUDITORS,
)
class AuthenticatorEnrolled(KeyChange):
    pass


@event(
    "passkey.enrolled",
    "enrolled the passkey {short}",
    Visible.TO_ALL,
    by=ANY_ROLE,
    notifies=COLLEAGUES_AND_AUDITORS,
)
class PasskeyEnrolled(KeyChange):
    """A person enrolled a passkey. All may read it, so that all can check what it signs."""

    # Both in hex. The key is in the COSE format.
    credential: str
    public_key: str
    # The host name for which it signs: WebAuthn's relying party.
    site: str


@event(
    "key.removed",
    "removed their key {short}",
    Visible.TO_COLLEAGUES,
    by=ANY_ROLE,
    notifies=COLLEAGUES_AND_AUDITORS,
)
class KeyRemoved(KeyChange):
    pass


@event(
    "passkeys.required",
    "made passkeys necessary for approving terms and logins",
    Visible.TO_ALL,
    by=Role.COMMISSION,
    notifies=EVERY_ROLE,
)
class PasskeysRequired:
    """Terms required passkeys for the first time. What could undo that now needs one too."""
