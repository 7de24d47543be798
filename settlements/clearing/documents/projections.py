from auditing.projections import Receipt, projects
from settlements.clearing.documents.events import DocumentIssued, DocumentRendered
from settlements.clearing.documents.models import Document


@projects(DocumentIssued)
def document_issued(event: DocumentIssued, receipt: Receipt) -> None:
    Document.objects.create(id=receipt.seq, **vars(event))


@projects(DocumentRendered)
def document_rendered(event: DocumentRendered, receipt: Receipt) -> None:
    Document.objects.filter(id=event.document).update(pdf_file=event.pdf_file)
