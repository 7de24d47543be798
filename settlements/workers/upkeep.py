"""What a worker does when it starts, and then every hour."""

import logging

from auditing.errors import SigningError
from auditing.signing import sign_daily
from settlements.audits.job import verify
from settlements.audits.models import Verification
from settlements.documents.models import Document
from settlements.documents.rendering import render_document
from settlements.jobs import enqueue_missing
from settlements.runs.job import execute_run
from settlements.runs.models import UNFINISHED, Run
from settlements.whatif.job import answer_what_if
from settlements.whatif.models import WhatIf

logger = logging.getLogger(__name__)


def upkeep() -> int:
    """Signs the day's checkpoint. Returns how many unfinished jobs had to be queued again."""
    try:
        sign_daily()
    except SigningError as error:
        logger.error("The daily checkpoint cannot be signed. %s", error)
    unfinished = {
        execute_run: Run.objects.filter(state__in=UNFINISHED),
        verify: Verification.objects.filter(state__in=UNFINISHED),
        answer_what_if: WhatIf.objects.filter(state__in=UNFINISHED),
        render_document: Document.objects.filter(pdf_file=None),
    }
    return sum(
        enqueue_missing(
            job, rows.order_by("id").values_list("id", flat=True), background=job is render_document
        )
        for job, rows in unfinished.items()
    )
