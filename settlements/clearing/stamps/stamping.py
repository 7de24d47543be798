"""Stamping what has no stamp yet, in rounds.

The backlog is read from the ledger, so no queue can lose it and no outage outlasts its attempts.
"""

import logging
import time
from datetime import timedelta
from typing import TYPE_CHECKING

from django.conf import settings
from django.db import Error
from django.utils import timezone

from auditing import files
from auditing.errors import AuthorityError, UnreadableError
from auditing.seals.certificates import read_certificates
from auditing.store import append, writing
from settlements.clearing.documents.events import DocumentStamped
from settlements.clearing.documents.models import Document
from settlements.clearing.stamps import queries
from settlements.clearing.stamps.events import CheckpointsStamped
from settlements.clearing.stamps.models import StampingTurn
from settlements.core.roles import WORKER

if TYPE_CHECKING:
    from auditing.seals.authority import StampingAuthority

logger = logging.getLogger(__name__)

ROUND_S = 30.0
# Longer than a round with its last requests. If a worker dies, its turn ends after this.
TURN = timedelta(seconds=90)
MAX_PAUSE = timedelta(minutes=5)
CHECKPOINTS_A_STAMP = 1000
MAX_FAILURE_CHARS = 500


def check_authority_settings() -> None:
    """At a service's start: refuse a file of certificates that cannot be used."""
    if path := settings.ITC_TIMESTAMP_CERTIFICATES:
        try:
            read_certificates(path)
        except UnreadableError as error:
            raise UnreadableError(f"ITC_TIMESTAMP_CERTIFICATES: {error}") from error


def has_work() -> bool:
    return queries.unstamped_checkpoints().exists() or queries.unstamped_documents().exists()


def take_turn() -> bool:
    """Claim the next round, unless another worker has it or the pause after a failure lasts."""
    now = timezone.now()
    turn, _ = StampingTurn.objects.get_or_create(id=1, defaults={"next_try_at": now})
    seen = StampingTurn.objects.filter(next_try_at=turn.next_try_at)
    return turn.next_try_at <= now and bool(seen.update(next_try_at=now + TURN))


def stamp_round() -> str:
    """Stamp for a while, and record when to go on. Returns what failed, if anything did."""
    try:
        failure = _stamp_until(time.monotonic() + ROUND_S)
    except (AuthorityError, UnreadableError) as error:
        failure = str(error)
    failure, now = " ".join(failure.split())[:MAX_FAILURE_CHARS], timezone.now()
    earlier = StampingTurn.objects.first() or StampingTurn()
    since = (earlier.failing_since or now) if failure else None
    # As with mail, the pause is half of the time for which it has failed.
    pause = min((now - (since or now)) / 2, MAX_PAUSE)
    outcome = {"next_try_at": now + pause, "failing_since": since, "failure": failure}
    StampingTurn.objects.update_or_create(id=1, defaults=outcome)
    if failure and failure != earlier.failure:
        logger.error("Time stamps wait. %s", failure)
    return failure


def _stamp_until(deadline: float) -> str:
    from auditing.seals.authority import StampingAuthority

    assert settings.ITC_TIMESTAMP_CERTIFICATES
    trusted = read_certificates(settings.ITC_TIMESTAMP_CERTIFICATES)
    authority, failure = StampingAuthority(settings.ITC_TIMESTAMP_URL, trusted), ""
    _stamp_checkpoints(authority)
    for document in queries.unstamped_documents().order_by("id"):
        try:
            _stamp_document(authority, document)
        except (AuthorityError, Error):
            raise
        except Exception as error:
            # One damaged PDF must not keep the others from their stamps.
            failure = failure or f"{document.name} cannot be stamped: {error}"
        if time.monotonic() > deadline:
            break
    return failure


def _stamp_checkpoints(authority: "StampingAuthority") -> None:
    waiting = queries.unstamped_checkpoints().order_by("number")
    if not (numbers := list(waiting.values_list("number", flat=True)[:CHECKPOINTS_A_STAMP])):
        return
    first, last = numbers[0], numbers[-1]
    token, at = authority.stamp(queries.text_of_checkpoints(first, last))
    with writing(WORKER):
        if queries.last_stamped_checkpoint() < first:
            stamp_file = files.put(token)
            stamped = CheckpointsStamped(
                first=first, last=last, stamp_file=stamp_file, stamped_at=at
            )
            append("stamps", stamped)


def _stamp_document(authority: "StampingAuthority", document: Document) -> None:
    appended = authority.stamp_pdf(files.get(document.pdf_file or ""))
    with writing(WORKER):
        if queries.unstamped_documents().filter(id=document.id).exists():
            stamped = DocumentStamped(document=document.id, stamp_file=files.put(appended))
            append(f"document/{document.id}", stamped)
