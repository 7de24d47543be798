"""Who acts in which role, and for which party or regulator."""

from auditing.store import append
from settlements.access.command import command
from settlements.access.events import RoleGranted, RoleRevoked
from settlements.access.logins import find_login
from settlements.access.queries import find_grant
from settlements.access.roles import Role
from settlements.parties.queries import get_party, get_regulator
from settlements.refusals import BadInput, NotAllowed, OutOfOrder


@command("grant a role", Role.ADMINISTRATOR)
def grant_role(*, actor: str, user: str, role: Role, organisation: str = "") -> None:
    """Give a login its one role: a TSO's for a party, a regulator's for an authority."""
    login = find_login(user)
    if login is None or str(login.id) != user:
        raise BadInput(f'user: "{user}" is not the id of a login.')
    if held := find_grant(user):
        raise OutOfOrder(
            f"user: this login acts as {held.holder}. A person holds one role: revoke that first."
        )
    if role == Role.TSO:
        get_party(organisation, "organisation")
    elif role == Role.REGULATOR:
        get_regulator(organisation, "organisation")
    elif organisation:
        raise BadInput(f"organisation: {role.named()} acts for none. Leave it empty.")
    append(f"user/{user}", RoleGranted(user=user, role=role, organisation=organisation))


@command("revoke a role", Role.ADMINISTRATOR)
def revoke_role(*, actor: str, user: str) -> None:
    """Take a login's role away. What it did before stands."""
    # This also keeps a ledger from losing its last administrator.
    if user == actor:
        raise NotAllowed("You cannot revoke your own role. Another administrator can.")
    grant = find_grant(user)
    if grant is None:
        raise BadInput(f'user: "{user}" holds no role.')
    append(f"user/{user}", RoleRevoked(user=user, grant=grant.id))
