"""Links through which a login's owner chooses a password: invitations and resets."""

import json
import logging
from dataclasses import dataclass
from datetime import timedelta

from axes.utils import reset as reset_lockout
from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.db import transaction
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlsafe_base64_encode

from auditing.models import Event
from auditing.projections import Receipt
from auditing.store import append
from settlements.access.events import LoginReset
from settlements.access.mail import can_mail, mail
from settlements.access.models import User
from settlements.access.second_factor import remove_device
from settlements.access.tokens import revoke_all_tokens
from settlements.jobs import enqueue

logger = logging.getLogger(__name__)

BETWEEN_RESET_MAILS = timedelta(minutes=5)


@dataclass(frozen=True)
class Invitation:
    user: str
    mailed: bool
    # For the administrator to pass on. Null if it was mailed, or a password has been chosen.
    link: str | None


def record_reset(user: User, *, second_factor: bool) -> None:
    user.set_unusable_password()
    user.save(update_fields=["password"])
    revoke_all_tokens(user)
    if second_factor:
        remove_device(user)
    append(f"user/{user.id}", LoginReset(user=str(user.id), second_factor=second_factor))


def recovered(user: User) -> None:
    """Whoever chooses a password through a link may be taking the login back from a thief."""
    revoke_all_tokens(user)
    reset_lockout(username=user.username)


def password_link(user: User) -> str:
    """It works once, and for PASSWORD_RESET_TIMEOUT."""
    parts = urlsafe_base64_encode(str(user.pk).encode()), default_token_generator.make_token(user)
    return settings.ITC_URL + reverse("choose_password", args=parts)


def invitation_after(receipt: Receipt) -> Invitation:
    """The link for the login that an invitation or reset names.

    There is none once it has a password, so a repeated request cannot take over a login in use.
    """
    user = User.objects.get(pk=json.loads(Event.objects.get(seq=receipt.seq).payload)["user"])
    if user.has_usable_password():
        return Invitation(str(user.id), mailed=False, link=None)
    if can_mail(user):
        try:
            _mail_link(user, "invitation")
            return Invitation(str(user.id), mailed=True, link=None)
        except OSError:
            logger.exception("The invitation of user %s could not be mailed", user.id)
    return Invitation(str(user.id), mailed=False, link=password_link(user))


def request_reset(name: str) -> None:
    """A worker sends the mail, so the answer's timing does not tell whether the login exists."""
    now = timezone.now()
    named = User.objects.filter(Q(username=name) | Q(email__iexact=name)).exclude(email="")
    with transaction.atomic():
        for user in named.exclude(reset_mailed_at__gt=now - BETWEEN_RESET_MAILS):
            User.objects.filter(pk=user.pk).update(reset_mailed_at=now)
            enqueue(mail_reset_link, str(user.pk))


def mail_reset_link(user_id: str) -> None:
    if can_mail(user := User.objects.get(pk=user_id)):
        _mail_link(user, "reset")


def _mail_link(user: User, template: str) -> None:
    days = timedelta(seconds=settings.PASSWORD_RESET_TIMEOUT).days
    mail(user, "Choose your password", template, link=password_link(user), days=days)
