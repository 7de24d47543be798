"""The job that renders a document's PDF and records it, once."""

import json
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from datetime import datetime
from io import StringIO

from django.template.loader import render_to_string

from auditing import files
from auditing.store import append, receipt_of, writing
from calculations.base.slow_work import slow_work
from settlements.clearing.documents.events import DocumentRendered
from settlements.clearing.documents.models import Document
from settlements.core.jobs import job
from settlements.core.refusals import Refusal
from settlements.core.roles import WORKER

# Rendering changes the process's environment, which a web server's threads share.
_one_at_a_time = threading.RLock()


@job(
    "pdf",
    "PDF of document {}",
    remedy="`itc-ledger retry` queues it again.",
    formerly="settlements.documents.rendering.render_document",
)
def render_document(document_id: int) -> None:
    document = Document.objects.get(id=document_id)
    if document.pdf_file:
        return
    pdf = render_pdf(document)
    with writing(WORKER):
        # Another process may have rendered it meanwhile. The first PDF is the document.
        if Document.objects.filter(id=document_id, pdf_file=None).exists():
            rendered = DocumentRendered(document=document_id, pdf_file=files.put(pdf))
            append(f"document/{document_id}", rendered)


def render_pdf(document: Document) -> bytes:
    """Make the PDF from nothing but the document's recorded data and template version."""
    template = f"documents/v{document.template_version}/{document.template}.html"
    return typeset(template, files.get(document.data_file), receipt_of(document.id).at)


@slow_work
def typeset(template: str, data: bytes, moment: datetime) -> bytes:
    try:
        # WeasyPrint prints its own advice to standard output when a library is missing.
        with _one_at_a_time, redirect_stdout(StringIO()):
            import weasyprint
    except OSError as error:
        raise Refusal(
            "PDFs need Pango and a font. On Debian or Ubuntu: sudo apt-get install "
            "libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-dejavu-core"
        ) from error
    html = render_to_string(template, json.loads(data))
    # A document is self-contained: it may fetch nothing, from this machine or any other.
    fetcher = weasyprint.URLFetcher(allowed_protocols=())
    with _one_at_a_time, _dated(moment):
        pdf: bytes = weasyprint.HTML(string=html, url_fetcher=fetcher).write_pdf()
    return pdf


@contextmanager
def _dated(moment: datetime) -> Iterator[None]:
    """Date the embedded fonts at `moment`, so that the same data always gives the same bytes."""
    earlier = os.environ.get("SOURCE_DATE_EPOCH")
    os.environ["SOURCE_DATE_EPOCH"] = str(int(moment.timestamp()))
    try:
        yield
    finally:
        if earlier is None:
            del os.environ["SOURCE_DATE_EPOCH"]
        else:
            os.environ["SOURCE_DATE_EPOCH"] = earlier


def pdf_of(document_id: int) -> bytes:
    """Return the recorded PDF, and render it first if no worker has done so yet."""
    render_document(document_id)
    return files.get(Document.objects.get(id=document_id).pdf_file or "")
