"""Logins, which are not part of the ledger, and the opening of a ledger by its first one."""

import re
import uuid
from collections.abc import Iterable

from django.core.exceptions import ValidationError

from auditing.locking import locked
from auditing.projections import Receipt
from auditing.store import append, last_seq, writing
from settlements.core.access.events import LedgerOpened, LoginAmended, RoleGranted
from settlements.core.access.models import User
from settlements.core.access.queries import find_grant, has_dual_control
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import checked_text

_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")


def create_login(
    *, username: str, name: str = "", password: str | None = None, email: str = ""
) -> str:
    """Make a login with no role, and return the opaque id under which it will act."""
    user = User(username=username, name=checked_text(name, "name", required=False), email=email)
    user.set_password(password)
    with locked():
        _check(user)
        user.save()
    return str(user.id)


def change_details(user: User, *, email: str, mail_notices: bool) -> None:
    """Change a user's own settings. Decisions print the name, so an administrator changes that."""
    with writing(owner := str(user.pk)):
        is_new = email.strip() != get_login(owner).email
        _save_details(user, email, mail_notices)
        if is_new and find_grant(owner, even_waiting=True):
            append(f"user/{owner}", LoginAmended(user=owner))


def _save_details(user: User, email: str, mail_notices: bool) -> None:
    user.email, user.mail_notices = email.strip(), mail_notices
    _check(user)
    # Mail starts with what happens next, and not with a backlog.
    user.notices_mailed_seq = last_seq()
    user.save(update_fields=["email", "mail_notices", "notices_mailed_seq"])


def record_amendment(user: User, *, name: str, email: str) -> None:
    name = checked_text(name, "name")
    if has_dual_control() and (name, email.strip()) == (user.name, user.email):
        raise OutOfOrder("The login has this name and address already.")
    user.name = name
    user.save(update_fields=["name"])
    _save_details(user, email, user.mail_notices)
    append(f"user/{user.id}", LoginAmended(user=str(user.id)))


def _check(user: User) -> None:
    try:
        user.full_clean()
    except ValidationError as error:
        field, causes = next(iter(error.message_dict.items()))
        raise BadInput(" ".join(causes), field=f"{field}, {getattr(user, field)!r:.80}") from error


def find_login(user: str) -> User | None:
    try:
        return User.objects.filter(id=uuid.UUID(user)).first()
    except ValueError:
        return None


def logins_by_id(ids: Iterable[str]) -> dict[str, User]:
    """Find the logins with these ids. Other actors, such as the worker, are left out."""
    logins = User.objects.filter(id__in=[each for each in ids if _UUID.fullmatch(each)])
    return {str(login.id): login for login in logins}


def get_login(user: str) -> User:
    login = find_login(user)
    if login is None or str(login.id) != user:
        raise BadInput(f'"{user}" is not the id of a login.', field="user")
    return login


def user_id(username: str) -> str:
    """The id to give as `actor` for a login."""
    user = User.objects.filter(username=username).first()
    if user is None:
        raise BadInput(f"there is no login {username!r}.", field="username")
    return str(user.id)


def open_ledger(*, administrator: str, demo: str | None = None) -> Receipt:
    """Record the first events. Nobody has a role yet, so this is the one write with no check."""
    with writing(administrator) as write:
        if write.head.seq:
            raise OutOfOrder("There is a ledger here already, and it was left as it is.")
        receipt = append("ledger", LedgerOpened(demo=demo))
        granted = RoleGranted(user=administrator, role=Role.ADMINISTRATOR, organisation="")
        append(f"user/{administrator}", granted)
    return receipt
