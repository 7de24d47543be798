"""Logins, which are not part of the ledger, and the opening of a ledger by its first one."""

import uuid

from django.core.exceptions import ValidationError

from auditing.locking import locked
from auditing.projections import Receipt
from auditing.store import append, writing
from settlements.access.events import LedgerOpened, RoleGranted
from settlements.access.models import User
from settlements.access.roles import Role
from settlements.refusals import BadInput, OutOfOrder
from settlements.wording import checked_text


def create_login(*, username: str, name: str = "", password: str | None = None) -> str:
    """Make a login with no role, and return the opaque id under which it will act."""
    user = User(username=username, name=checked_text(name, "name", required=False))
    user.set_password(password)
    with locked():
        try:
            user.full_clean()
        except ValidationError as error:
            raise BadInput(f"username {username!r}: {' '.join(error.messages)}") from error
        user.save()
    return str(user.id)


def find_login(user: str) -> User | None:
    try:
        return User.objects.filter(id=uuid.UUID(user)).first()
    except ValueError:
        return None


def user_id(username: str) -> str:
    """The id to give as `actor` for a login."""
    user = User.objects.filter(username=username).first()
    if user is None:
        raise BadInput(f"username: there is no login {username!r}.")
    return str(user.id)


def open_ledger(*, administrator: str, demo: str | None = None) -> Receipt:
    """Record the first events. Nobody has a role yet, so this is the one write with no check."""
    with writing(administrator) as write:
        if write.head.seq:
            raise OutOfOrder("There is a ledger here already, and it was left as it is.")
        receipt = append("ledger", LedgerOpened(demo=demo))
        append(
            f"user/{administrator}",
            RoleGranted(user=administrator, role=Role.ADMINISTRATOR, organisation=""),
        )
    return receipt
