"""Links through which a login's owner chooses a password: invitations and resets."""

import json
import logging
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta

from axes.utils import reset as reset_lockout
from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.db import OperationalError, transaction
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlsafe_base64_encode

from auditing.models import Event
from auditing.projections import Receipt
from auditing.store import append, writing
from settlements.core.access import outbox
from settlements.core.access.events import LoginReset
from settlements.core.access.mail import can_mail, mail
from settlements.core.access.models import Authenticator, User
from settlements.core.access.outbox_models import MailKind, MailState, OutgoingMail
from settlements.core.access.queries import find_grant, has_dual_control, is_waiting
from settlements.core.access.tokens import revoke_all_tokens
from settlements.core.jobs import enqueue, job

logger = logging.getLogger(__name__)

BETWEEN_RESET_MAILS = timedelta(minutes=5)
_LINKS = (MailKind.INVITATION, MailKind.RESET)


@dataclass(frozen=True)
class Invitation:
    user: str
    mailed: bool
    # For the administrator to pass on. Null if it was mailed, or a password has been chosen.
    link: str | None


@dataclass(frozen=True)
class Invitee:
    """One of several people who were invited at once."""

    user: str
    username: str
    name: str
    email: str
    role: str
    # Whether a worker mails a link too.
    mailed: bool
    link: str


def record_reset(user: User, *, second_factor: bool) -> None:
    user.set_unusable_password()
    user.save(update_fields=["password"])
    revoke_all_tokens(user)
    if second_factor:
        Authenticator.objects.filter(user=user).delete()
    append(f"user/{user.id}", LoginReset(user=str(user.id), second_factor=second_factor))


def recovered(user: User) -> None:
    """Revoke tokens and end any lockout, as the owner may be taking a login back from a thief.

    Call it before the password is saved. Under dual control a link is a reset like any other, since
    whoever can read the mailbox can use one.
    """
    with writing(owner := str(user.pk)):
        is_expected = is_waiting(owner) and not user.has_usable_password()
        if has_dual_control() and find_grant(owner, even_waiting=True) and not is_expected:
            append(f"user/{owner}", LoginReset(user=owner, second_factor=False))
    revoke_all_tokens(user)
    reset_lockout(username=user.username)
    outbox.waiting(*_LINKS).filter(user=user).update(state=MailState.DONE, failure="")


def password_link(user: User) -> str:
    """Make a link for choosing a password. It works once, within PASSWORD_RESET_TIMEOUT."""
    parts = urlsafe_base64_encode(str(user.pk).encode()), default_token_generator.make_token(user)
    return settings.ITC_URL + reverse("choose_password", args=parts)


def invitation_after(receipt: Receipt) -> Invitation:
    """The link for the login that an invitation or reset names.

    There is none once it has a password, so a repeated request cannot take over a login in use.
    If the mail does not go at once, the administrator gets the link, and workers go on trying.
    """
    user = User.objects.get(pk=json.loads(Event.objects.get(seq=receipt.seq).payload)["user"])
    if user.has_usable_password():
        return Invitation(str(user.id), mailed=False, link=None)
    if can_mail(user):
        try:
            _post_link(user, MailKind.INVITATION)
            if outbox.deliver(outbox.waiting(MailKind.INVITATION).filter(user=user), _mail_link):
                return Invitation(str(user.id), mailed=True, link=None)
        except OperationalError:
            logger.exception("The invitation of user %s could not be mailed", user.id)
    return Invitation(str(user.id), mailed=False, link=password_link(user))


def invitees_in(events: Iterable[Event]) -> list[User]:
    """The logins that these events gave a role or another address, and that nobody has used."""
    changes = (each for each in events if each.type in ("role.granted", "login.amended"))
    named = User.objects.filter(pk__in=[json.loads(each.payload)["user"] for each in changes])
    unused = named.filter(last_login=None).order_by("date_joined")
    return [each for each in unused if not each.has_usable_password()]


def post_invitation(user: User) -> None:
    """Leave an invitation to a worker, since one request cannot wait for a hundred mails."""
    if can_mail(user):
        _post_link(user, MailKind.INVITATION)


def invitations_after(command_seq: int) -> list[Invitee]:
    """The links for all whom one command invited. They are made anew each time, and not stored."""
    events = Event.objects.filter(seq__gte=command_seq, command_seq=command_seq)
    return [
        Invitee(grant.user, e.username, e.name, e.email, grant.title, can_mail(e), password_link(e))
        for e in invitees_in(events)
        if (grant := find_grant(str(e.pk), even_waiting=True))
    ]


def request_reset(name: str) -> None:
    """Queue a reset link. A worker mails it, so timing does not tell whether the login exists."""
    now = timezone.now()
    named = User.objects.filter(Q(username=name) | Q(email__iexact=name)).exclude(email="")
    due = named.exclude(reset_mailed_at__gt=now - BETWEEN_RESET_MAILS)
    with transaction.atomic():
        for user in due:
            # Of two requests at the same moment, only one changes the row.
            if due.filter(pk=user.pk).update(reset_mailed_at=now):
                _post_link(user, MailKind.RESET)
                enqueue(mail_reset_link, str(user.pk))


@job(
    "reset_link",
    "Reset link of user {}",
    remedy="Its mail stays in the outbox.",
    formerly="settlements.access.recovery.mail_reset_link",
)
def mail_reset_link(user_id: str) -> None:
    """Make the first try to mail a reset link. `mail_links` makes the later tries."""
    user = User.objects.get(pk=user_id)
    # An earlier release queued this job with no mail in the outbox.
    if not OutgoingMail.objects.filter(user=user, kind=MailKind.RESET).exists():
        outbox.post(user, MailKind.RESET, _link_life())
    if settings.ITC_MAILS:
        outbox.deliver(outbox.waiting(MailKind.RESET).filter(user=user), _mail_link)


@job("mail_links", formerly="settlements.access.recovery.mail_links")
def mail_links() -> None:
    """The scheduled job that tries the invitations and reset links that still wait."""
    outbox.deliver(outbox.waiting(*_LINKS), _mail_link)


def _link_life() -> timedelta:
    return timedelta(seconds=settings.PASSWORD_RESET_TIMEOUT)


def _post_link(user: User, kind: MailKind) -> None:
    """Queue a link's mail in place of any that waits, so that it is tried without a pause."""
    with transaction.atomic():
        outbox.waiting(kind).filter(user=user).delete()
        outbox.post(user, kind, _link_life())


def _mail_link(outgoing: OutgoingMail) -> None:
    """Make a link and mail it, so that it is never stored and its life starts when it is sent."""
    user = User.objects.get(pk=outgoing.user_id)
    has_joined = outgoing.kind == MailKind.INVITATION and user.has_usable_password()
    if user.email and not has_joined:
        link, days = password_link(user), _link_life().days
        mail(user, "Choose your password", outgoing.kind, link=link, days=days)
