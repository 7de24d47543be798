"""The job that renders a document's PDF, seals it and records it, once."""

from auditing import files
from auditing.store import append, receipt_of, writing
from settlements.clearing.documents.events import DocumentRendered
from settlements.clearing.documents.models import Document
from settlements.clearing.documents.sealing import current_sealer, is_in_force, sealed
from settlements.clearing.documents.typesetting import typeset
from settlements.core.jobs import job
from settlements.core.refusals import NotFound
from settlements.core.roles import WORKER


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
    plain = render_pdf(document)
    # Another process may render it meanwhile. The first PDF is the document.
    unrendered = Document.objects.filter(id=document_id, pdf_file=None)
    while unrendered.exists():
        sealer = current_sealer() if document.sealed else None
        pdf = sealed(plain, sealer) if sealer else plain
        with writing(WORKER):
            # If the certificate was replaced meanwhile, its successor seals the PDF.
            if unrendered.exists() and (sealer is None or is_in_force(sealer)):
                rendered = DocumentRendered(document=document_id, pdf_file=files.put(pdf))
                append(f"document/{document_id}", rendered)


def render_pdf(document: Document) -> bytes:
    """Make the unsealed PDF from nothing but the document's recorded data and template version."""
    template = f"documents/v{document.template_version}/{document.template}.html"
    return typeset(template, files.get(document.data_file), receipt_of(document.id).at)


def pdf_of(document_id: int) -> bytes:
    """Return the recorded PDF, and render it first if no worker has done so yet."""
    render_document(document_id)
    return files.get(Document.objects.get(id=document_id).pdf_file or "")


def stamped_pdf_of(document: Document) -> bytes:
    """Return the recorded PDF with its time stamp appended."""
    if not (document.pdf_file and document.stamp_file):
        raise NotFound(f"{document.name} has no time stamp. Take the PDF without one.")
    return files.get(document.pdf_file) + files.get(document.stamp_file)
