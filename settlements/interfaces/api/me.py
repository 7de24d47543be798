"""A user's own settings, tokens and notices. Changing a way to log in takes the password."""

from dataclasses import dataclass
from datetime import datetime

from django.utils import timezone
from rest_framework.request import Request

from settlements.core.access import logins, passwords, second_factor, tokens
from settlements.core.access.models import Token, User
from settlements.core.access.queries import find_grant, is_waiting
from settlements.core.roles import Role
from settlements.interfaces.api.routing import Listing, RouteGroup
from settlements.oversight.agenda.tasks import Task
from settlements.oversight.agenda.waiting import agenda, years_in_progress
from settlements.oversight.history.notices import mark_read, notices_of
from settlements.oversight.history.records import EventRecord, event_records
from settlements.oversight.permissions.viewer import Viewer

api = RouteGroup("Me")


@dataclass(frozen=True)
class Me:
    id: str
    username: str
    name: str
    email: str
    mail_notices: bool
    role: Role | None
    organisation: str
    has_second_factor: bool
    notices_read_seq: int
    # Under dual control: the login has no power until another person approves it.
    waits_for_approval: bool = False


@dataclass(frozen=True)
class TokenRecord:
    id: str
    name: str
    # "active", "expired" or "revoked".
    state: str
    created_at: datetime
    expires_at: datetime | None


@dataclass(frozen=True)
class NewToken(TokenRecord):
    # The secret, which is never shown again.
    token: str


@dataclass(frozen=True)
class Pass:
    """Send `value` in the header Second-Factor. Signing a decision takes only a new code."""

    value: str
    expires_at: datetime


def _record(token: Token) -> TokenRecord:
    return TokenRecord(token.id, token.name, token.state, token.created_at, token.expires_at)


@api.get("me/", check=None)
def get_me(login: User) -> Me:
    """Who you are, and in which role you act."""
    grant = find_grant(str(login.pk), even_waiting=True)
    return Me(
        id=str(login.pk),
        username=login.username,
        name=login.name,
        email=login.email,
        mail_notices=login.mail_notices,
        role=Role(grant.role) if grant else None,
        organisation=grant.organisation if grant else "",
        has_second_factor=second_factor.has_second_factor(login),
        notices_read_seq=login.notices_read_seq,
        waits_for_approval=bool(grant and is_waiting(grant.user)),
    )


@api.add("put", "me/mail/", check=None)
def change_mail(request: Request, login: User, password: str, email: str, mail_notices: bool) -> Me:
    """Set your email address, and whether notices are mailed to it.

    Under dual control, a new address takes your power away until another person approves it.
    """
    passwords.check_password(request._request, login, password)
    logins.change_details(login, email=email, mail_notices=mail_notices)
    return get_me(login)


@api.add("put", "me/password/", check=None)
def change_password(request: Request, login: User, password: str, new_password: str) -> Me:
    """Change your password. That ends your sessions in the portal."""
    passwords.check_password(request._request, login, password)
    passwords.change_password(login, new_password)
    return get_me(login)


@api.get("me/tokens/", check=None)
def list_tokens(login: User) -> Listing[TokenRecord]:
    """Your tokens."""
    return Listing([*map(_record, tokens.tokens_of(login))])


@api.add("post", "me/tokens/", check=None, status=201)
def create_token(
    request: Request, login: User, password: str, name: str, days: int = tokens.DEFAULT_DAYS
) -> NewToken:
    """Make a token that expires after the given number of days."""
    passwords.check_password(request._request, login, password)
    token, secret = tokens.create_token(login, name=name, days=days)
    return NewToken(**vars(_record(token)), token=secret)


@api.add("delete", "me/tokens/<str:token_id>/", check=None)
def revoke_token(login: User, token_id: str) -> TokenRecord:
    """Revoke a token."""
    return _record(tokens.revoke_token(login, token_id))


@api.add("post", "me/passes/", check=None)
def create_pass(login: User, code: str) -> Pass:
    """Exchange a code from your authenticator for a pass that is valid for ten minutes."""
    return Pass(second_factor.redeem(login, code), timezone.now() + second_factor.PASS_LIFE)


@api.get("me/tasks/")
def list_tasks(viewer: Viewer) -> Listing[Task]:
    """Your tasks, with their deadlines."""
    return Listing(agenda(viewer, years_in_progress()))


@api.get("me/notices/")
def list_notices(viewer: Viewer, unread: bool = False) -> Listing[EventRecord]:
    """The events that concern you, the newest first."""
    events = notices_of(viewer).filter(seq__gt=viewer.login.notices_read_seq if unread else 0)
    return Listing(events, lambda page: event_records(viewer, page))


@api.add("post", "me/notices/read/", check=None)
def mark_notices_read(login: User, seq: int) -> Me:
    """Mark as read the notices up to an event."""
    mark_read(login, seq)
    return get_me(login)
