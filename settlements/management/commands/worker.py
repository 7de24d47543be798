from typing import Any

from django.conf import settings
from django.core.management import call_command

from settlements.audits.job import verify
from settlements.audits.models import Verification
from settlements.documents.models import Document
from settlements.documents.rendering import render_document
from settlements.history.notices import mail_notices
from settlements.jobs import enqueue_missing, repeat
from settlements.management.base import LedgerCommand, whereabouts
from settlements.runs.job import execute_run
from settlements.runs.models import UNFINISHED, Run
from settlements.whatif.job import answer_what_if
from settlements.whatif.models import WhatIf


class Command(LedgerCommand):
    help = "Do queued jobs, runs before PDFs, until stopped. Any number of workers can share them."

    def run(self, **options: Any) -> None:
        runs = Run.objects.filter(state__in=UNFINISHED).order_by("id").values_list("id", flat=True)
        pdfs = Document.objects.filter(pdf_file=None).order_by("id").values_list("id", flat=True)
        lost = enqueue_missing(execute_run, runs)
        lost += enqueue_missing(render_document, pdfs, background=True)
        checks = Verification.objects.filter(state__in=UNFINISHED).values_list("id", flat=True)
        lost += enqueue_missing(verify, checks)
        asked = WhatIf.objects.filter(state__in=UNFINISHED).values_list("id", flat=True)
        lost += enqueue_missing(answer_what_if, asked)
        repeat(mail_notices, wanted=settings.ITC_MAILS)
        if lost:
            self.tell(f"Queued {lost:,} unfinished jobs again.")
        self.tell(
            f"Working for {whereabouts()}: {len(runs):,} runs and {len(pdfs):,} PDFs wait. "
            "Stop with Ctrl-C."
        )
        call_command("qcluster")
