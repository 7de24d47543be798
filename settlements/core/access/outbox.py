"""Mail that waits in the database until the server has taken it or refused it for good.

A sender claims a mail by one update, and holds no transaction while it talks to the server.
"""

import logging
import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from settlements.core.access.mail import RefusedError, ServerError
from settlements.core.access.models import User
from settlements.core.access.outbox_models import MailKind, MailState, OutgoingMail
from settlements.core.jobs import MAX_ATTEMPTS, through_outages
from settlements.core.outages import outage

logger = logging.getLogger(__name__)

# Writes and sends a mail, unless it is needed no longer.
Send = Callable[[OutgoingMail], None]
# Runs in the transaction that ends a mail's waiting.
Ended = Callable[[OutgoingMail], object]

# As long as a job may take, so that no claim ends while its sender is at work.
CLAIM = timedelta(minutes=5)
MAX_PAUSE = timedelta(minutes=10)
# After this a round leaves the rest to the next, so that other jobs get their turn.
ROUND_S = 30
WAIT_FOR_DATABASE_S = 60


def waiting(*kinds: MailKind) -> QuerySet[OutgoingMail]:
    return OutgoingMail.objects.filter(state=MailState.WAITING, kind__in=kinds)


def post(user: User, kind: MailKind, life: timedelta | None = None) -> None:
    """Queue a mail, unless one of its kind waits for that user."""
    expires_at = timezone.now() + life if life else None
    new = OutgoingMail(user=user, kind=kind, expires_at=expires_at)
    OutgoingMail.objects.bulk_create([new], ignore_conflicts=True)


def deliver(mails: QuerySet[OutgoingMail], send: Send, ended: Ended = lambda mail: None) -> int:
    """Try those of the waiting mails that are due, the least tried first. Returns how many went."""
    due = mails.filter(next_try_at__lte=timezone.now())
    deadline, sent = time.monotonic() + ROUND_S, 0
    for each in list(due.order_by("tries", "pk")):
        if time.monotonic() > deadline:
            break
        if not _claim(each):
            continue
        error = _try(each, send, ended)
        if isinstance(error, ServerError):
            # The others would each wait for the same server.
            due.update(failure=str(error))
            break
        sent += error is None
    return sent


def _claim(mail: OutgoingMail) -> bool:
    """Take a mail, unless another sender was first. The try counts as a fault until it ends."""
    unchanged = _row(mail).filter(tries=mail.tries, next_try_at=mail.next_try_at)
    until = timezone.now() + CLAIM
    return bool(unchanged.update(next_try_at=until, tries=F("tries") + 1, faults=F("faults") + 1))


class _HopelessError(Exception):
    """The mail has expired or met too many faults, so it is given up."""


def _try(mail: OutgoingMail, send: Send, ended: Ended) -> Exception | None:
    """Send a claimed mail and record how that went. Returns what kept it from going."""
    try:
        _check_worth_trying(mail)
        send(mail)
    except (RefusedError, _HopelessError) as error:
        state = MailState.REFUSED if isinstance(error, RefusedError) else MailState.GIVEN_UP
        logger.error("Mail of %s to user %s is %s. %s", mail.kind, mail.user_id, state, error)
        _record(partial(_end, mail, state, str(error), ended))
        return error
    except Exception as error:
        is_fault = not (isinstance(error, OSError) or outage(error))
        failure = f"{type(error).__name__}: {error}" if is_fault else str(error)
        logger.error(
            "Mail of %s to user %s waits. %s", mail.kind, mail.user_id, failure, exc_info=is_fault
        )
        _record(partial(_defer, mail, failure, mail.faults + is_fault))
        return error
    _record(partial(_end, mail, MailState.DONE, "", ended))
    return None


def _check_worth_trying(mail: OutgoingMail) -> None:
    if mail.expires_at and mail.expires_at <= timezone.now():
        raise _HopelessError(f"It could not be sent in time. {mail.failure}".strip())
    if mail.faults >= MAX_ATTEMPTS:
        cause = mail.failure or "Its worker stopped."
        raise _HopelessError(f"It hit a fault in {MAX_ATTEMPTS} attempts. {cause}")


def _record(outcome: Callable[[], None]) -> None:
    """Record an outcome, waiting out an outage: a mail that is not marked would be sent again."""
    deadline = time.monotonic() + WAIT_FOR_DATABASE_S
    through_outages(outcome, until=lambda: time.monotonic() > deadline)


def _end(mail: OutgoingMail, state: MailState, failure: str, ended: Ended) -> None:
    with transaction.atomic():
        _row(mail).update(state=state, failure=failure)
        ended(mail)


def _defer(mail: OutgoingMail, failure: str, faults: int) -> None:
    """Put off the next try by half of the mail's age, so that the pause grows with each try."""
    now = timezone.now()
    pause = min(timedelta(minutes=(now - mail.queued_at) // timedelta(minutes=2)), MAX_PAUSE)
    own = _row(mail).filter(tries=mail.tries + 1)
    own.update(next_try_at=now + pause, failure=failure, faults=faults)


def _row(mail: OutgoingMail) -> QuerySet[OutgoingMail]:
    return OutgoingMail.objects.filter(pk=mail.pk, state=MailState.WAITING)
