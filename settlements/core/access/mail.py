"""Sending one plain-text mail to a login, and telling whose failure it is if that fails."""

import re
from contextlib import suppress
from smtplib import SMTPDataError, SMTPRecipientsRefused, SMTPResponseException, SMTPSenderRefused

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends import smtp
from django.core.mail.backends.base import BaseEmailBackend
from django.core.mail.message import sanitize_address
from django.template.loader import render_to_string

from calculations.tables.problems import printable
from settlements.core.access.models import User

MAX_REPLY_CHARS = 300
# Replies that find fault with our commands or ask us to log in.
_CODES_ABOUT_US = (500, 502, 503, 530, 534, 535, 538)
# Many servers judge the sender and its right to relay only once they are given a recipient.
_ABOUT_US = re.compile(
    r"\b5\.1\.[78]\b|(?<![\w@.<-])(relay|sender|authenticat|client host)", re.IGNORECASE
)
# The enhanced status codes for an unknown, malformed, moved, closed or full mailbox.
_ABOUT_THE_MAILBOX = re.compile(r"\b5\.(1\.[1-46]|1\.10|2\.\d)\b")


class ServerError(OSError):
    """The server cannot be used, or will not take mail from us. No recipient is at fault."""


class RefusedError(OSError):
    """This recipient or this message is refused for good."""


def can_mail(user: User) -> bool:
    return settings.ITC_MAILS and bool(user.email)


def mail(user: User, subject: str, template: str, **context: object) -> None:
    """Send a mail. Raises ServerError, RefusedError, or OSError if only this mail has to wait."""
    context = {"user": user, "portal": settings.ITC_URL, **context}
    body = render_to_string(f"mail/{template}.txt", context)
    try:
        sanitize_address(user.email, settings.DEFAULT_CHARSET).encode("ascii")
    except ValueError as error:
        raise RefusedError("The login's address is not valid.") from error
    # A header is one line, whatever a user typed.
    message = EmailMessage(f"[ITC Ledger] {' '.join(subject.split())}", body, to=[user.email])
    server = get_connection()
    try:
        _greet(server)
        _send(server, message)
    finally:
        # A mail that the server accepted counts as sent, even if closing the connection fails.
        with suppress(OSError):
            server.close()


def _greet(server: BaseEmailBackend) -> None:
    try:
        sanitize_address(settings.DEFAULT_FROM_EMAIL, settings.DEFAULT_CHARSET)
        server.open()
        if isinstance(server, smtp.EmailBackend) and server.connection:
            server.connection.ehlo_or_helo_if_needed()
    except (OSError, ValueError) as error:
        raise ServerError(f"The mail server cannot be used: {_cause(error)}") from error


def _send(server: BaseEmailBackend, message: EmailMessage) -> None:
    try:
        server.send_messages([message])
    except SMTPSenderRefused as error:
        raise ServerError(f"The mail server refuses our sender: {_cause(error)}") from error
    except SMTPRecipientsRefused as error:
        ((code, text),) = error.recipients.values()
        raise _judged("the recipient", code, text) from None
    except SMTPDataError as error:
        raise _judged("the message", error.smtp_code, error.smtp_error) from None


def _judged(what: str, code: int, text: bytes | str) -> OSError:
    reply = _reply(code, text)
    blames_us = _ABOUT_US.search(reply) and not _ABOUT_THE_MAILBOX.search(reply)
    is_about_us = code in _CODES_ABOUT_US or blames_us
    # The next mail is still tried, since a server may relay to one domain and not to another.
    kind = RefusedError if 500 <= code < 600 and not is_about_us else OSError
    return kind(f"The mail server's answer to {what}: {reply}")


def _cause(error: Exception) -> str:
    if isinstance(error, SMTPResponseException):
        return _reply(error.smtp_code, error.smtp_error)
    return str(error)


def _reply(code: int, text: bytes | str) -> str:
    """A reply as one line, without links: a spam filter may quote the password link it refuses."""
    words = text.decode(errors="replace") if isinstance(text, bytes) else text
    safe = " ".join("[link]" if "/" in word else word for word in printable(words).split())
    return f"{code} {safe:.{MAX_REPLY_CHARS}}"
