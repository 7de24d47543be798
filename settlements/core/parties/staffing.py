"""Who acts in which role, and for which party or regulator."""

from typing import Annotated

from auditing.store import append
from settlements.core.access.events import RoleGranted, RoleRevoked
from settlements.core.access.logins import create_login, get_login, record_amendment
from settlements.core.access.models import User
from settlements.core.access.persons import twin_of
from settlements.core.access.queries import find_grant, grants_with_power, has_dual_control
from settlements.core.access.recovery import record_reset
from settlements.core.commands import SecondFactorLevel, command, form, route
from settlements.core.form_fields import FormField
from settlements.core.parties.queries import get_party, get_regulator
from settlements.core.refusals import BadInput, NotAllowed, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import checked_text

_EMAIL_HINT = "For the invitation, and for notices."
Email = Annotated[str, FormField("E-mail address", _EMAIL_HINT, is_email=True, may_be_empty=True)]
AlsoSecondFactor = Annotated[
    bool, FormField("Also remove its authenticator and passkeys, as when a phone is lost")
]


@route("Register", "users/{user}/grant/")
@form("Grant a role", "The role is granted", about=("user",))
@command("grant a role", Role.ADMINISTRATOR, second_factor=SecondFactorLevel.RECENT_CODE)
def grant_role(*, actor: str, user: str, role: Role, organisation: str = "") -> None:
    """Give a login its one role: a TSO's for a party, a regulator's for an authority."""
    get_login(user)
    if held := find_grant(user, even_waiting=True):
        raise OutOfOrder(
            f"this login acts as {held.holder}. A person holds one role: revoke that first.",
            field="user",
        )
    _grant(user, role, organisation)


@route("Register", "users/")
@form("Invite someone", "Invited")
@command("invite someone", Role.ADMINISTRATOR, second_factor=SecondFactorLevel.RECENT_CODE)
def invite_user(
    *,
    actor: str,
    username: Annotated[str, FormField("Username", "Letters, digits and @ . + - _")],
    name: str,
    email: Email = "",
    role: Role,
    organisation: str = "",
) -> None:
    """Make a login with a role and no password. Its owner chooses one through a link."""
    if taken := User.objects.filter(username__iexact=username).first():
        raise BadInput(f"there is a login {taken.username} already.", field="username")
    user = create_login(username=username, name=checked_text(name, "name"), email=email)
    _grant(user, role, organisation)


@route("Register", "users/{user}/amend/")
@form("Amend the login", "Amended", about=("user",))
@command("amend a login", Role.ADMINISTRATOR, second_factor=SecondFactorLevel.RECENT_CODE)
def amend_login(*, actor: str, user: str, name: str, email: Email) -> None:
    """Correct a person's name or e-mail address."""
    record_amendment(get_login(user), name=name, email=email)
    if user != actor or not has_dual_control():
        return
    if twins := twin_of(user, list(grants_with_power().values_list("user", flat=True))):
        # Such a login is never approved, and there may be no other administrator to mend it.
        raise BadInput(f"That would lock you out, since the logins {twins}.")


@route("Register", "users/{user}/reset/")
@form("Reset the login", "The login is reset", about=("user",), says_no=True)
@command("reset a login", Role.ADMINISTRATOR, second_factor=SecondFactorLevel.RECENT_CODE)
def reset_login(*, actor: str, user: str, second_factor: AlsoSecondFactor = False) -> None:
    """End a login's password, sessions and tokens. Its owner chooses a password through a link."""
    if user == actor:
        raise NotAllowed("You cannot reset your own login. Another administrator can.")
    record_reset(get_login(user), second_factor=second_factor)


def _grant(user: str, role: Role, organisation: str) -> None:
    if role == Role.TSO:
        get_party(organisation, "organisation")
    elif role == Role.REGULATOR:
        get_regulator(organisation, "organisation")
    elif organisation:
        raise BadInput(f"{role.named()} acts for none. Leave it empty.", field="organisation")
    append(f"user/{user}", RoleGranted(user=user, role=role, organisation=organisation))


@route("Register", "users/{user}/revoke/")
@form("Revoke the role", "The role is revoked", about=("user",), says_no=True)
@command("revoke a role", Role.ADMINISTRATOR, second_factor=SecondFactorLevel.RECENT_CODE)
def revoke_role(*, actor: str, user: str) -> None:
    """Take a login's role away. What it did before stands."""
    # This also keeps a ledger from losing its last administrator.
    if user == actor:
        raise NotAllowed("You cannot revoke your own role. Another administrator can.")
    grant = find_grant(user, even_waiting=True)
    if grant is None:
        raise BadInput(f'"{user}" holds no role.', field="user")
    append(f"user/{user}", RoleRevoked(user=user, grant=grant.id))
