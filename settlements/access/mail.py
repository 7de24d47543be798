"""Sending plain-text mail to a login, where a mail server is configured."""

from django.conf import settings
from django.core.mail import send_mail
from django.template.loader import render_to_string

from settlements.access.models import User


def can_mail(user: User) -> bool:
    return settings.ITC_MAILS and bool(user.email)


def mail(user: User, subject: str, template: str, **context: object) -> None:
    """Raises OSError if the server does not take it."""
    body = render_to_string(
        f"mail/{template}.txt", {"user": user, "portal": settings.ITC_URL, **context}
    )
    # A header is one line, whatever a user typed.
    send_mail(f"[ITC Ledger] {' '.join(subject.split())}", body, None, [user.email])
