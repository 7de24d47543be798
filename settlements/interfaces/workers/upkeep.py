"""What a worker does when it starts, and then every hour. Importing this declares every job."""

import logging
from datetime import timedelta

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone
from django_q.models import OrmQ

from auditing.errors import SigningError
from auditing.signing import sign_daily
from settlements import ledger  # noqa: F401
from settlements.clearing.documents.models import Document
from settlements.clearing.documents.rendering import render_document
from settlements.clearing.runs.job import execute_run
from settlements.clearing.runs.models import UNFINISHED, Run
from settlements.core.access.outbox_models import MailState, OutgoingMail
from settlements.core.access.recovery import mail_links
from settlements.core.jobs import AnyJob, enqueue_missing, job, names_of, repeat
from settlements.inputs.grids.checking import check_upload, unfinished_checks
from settlements.interfaces.fetches.asking import FETCH_LIFE
from settlements.interfaces.fetches.job import fetch_next
from settlements.interfaces.fetches.models import Fetch
from settlements.interfaces.portal.models import Draft
from settlements.interfaces.workers.models import Heartbeat, TakenJob
from settlements.oversight.audits.job import verify
from settlements.oversight.audits.models import Verification
from settlements.oversight.history.notices import mail_notices
from settlements.oversight.what_ifs.job import answer_what_if
from settlements.oversight.what_ifs.models import WhatIf
from settlements.treasury.payments.reminders import remind

logger = logging.getLogger(__name__)

FAILURES_KEPT = timedelta(days=30)


@job("upkeep", formerly="settlements.workers.upkeep.upkeep")
def upkeep() -> int:
    """Sign the day's checkpoint, and queue again the jobs that were lost. Returns how many."""
    try:
        sign_daily()
    except SigningError as error:
        logger.error("The daily checkpoint cannot be signed. %s", error)
    _forget_the_past()
    unfinished = {
        execute_run: Run.objects.filter(state__in=UNFINISHED),
        verify: Verification.objects.filter(state__in=UNFINISHED),
        answer_what_if: WhatIf.objects.filter(state__in=UNFINISHED),
        render_document: Document.objects.filter(pdf_file=None),
        fetch_next: Fetch.objects.filter(state__in=UNFINISHED),
    }
    count = enqueue_missing(check_upload, unfinished_checks())
    for function, rows in unfinished.items():
        ids = list(rows.order_by("id").values_list("id", flat=True))
        hopeless = set(_given_up(function).values_list("subject", flat=True))
        wanted = [each for each in ids if str(each) not in hopeless]
        count += enqueue_missing(function, wanted, background=function is render_document)
    return count


def schedule_jobs() -> None:
    repeat(upkeep, minutes=60)
    repeat(remind, minutes=60)
    for sending in (mail_links, mail_notices):
        repeat(sending, minutes=1 if settings.ITC_MAILS else None)


def retry_pdfs() -> int:
    """Queue the PDFs that were given up, each with all its attempts. Returns how many."""
    _given_up(render_document).delete()
    ids = Document.objects.filter(pdf_file=None).order_by("id").values_list("id", flat=True)
    return enqueue_missing(render_document, ids, background=True)


def pdfs_made_since() -> list[int]:
    """The jobs that were given up, but whose PDF has been made for a download since."""
    lacking = set(Document.objects.filter(pdf_file=None).values_list("id", flat=True))
    return [each.pk for each in _given_up(render_document) if int(each.subject) not in lacking]


def _given_up(function: AnyJob) -> QuerySet[TakenJob]:
    return TakenJob.objects.filter(func__in=names_of(function)).exclude(given_up_at=None)


def _forget_the_past() -> None:
    now = timezone.now()
    Heartbeat.objects.filter(at__lt=now - timedelta(days=1)).delete()
    Draft.objects.filter(created_at__lt=now - timedelta(days=1)).delete()
    Fetch.objects.filter(requested_at__lt=now - FETCH_LIFE).delete()
    TakenJob.objects.filter(given_up_at=None).exclude(pk__in=OrmQ.objects.values("pk")).delete()
    ended = OutgoingMail.objects.exclude(state=MailState.WAITING)
    ended.filter(next_try_at__lt=now - FAILURES_KEPT).delete()
    # A document has no failed state, so only its job's row keeps it from being queued again.
    old = TakenJob.objects.filter(given_up_at__lt=now - FAILURES_KEPT)
    old.exclude(func__in=names_of(render_document)).delete()
    TakenJob.objects.filter(pk__in=pdfs_made_since()).delete()
