from auditing.projections import Receipt, projects
from settlements.clearing.documents.events import (
    DocumentIssued,
    DocumentRendered,
    DocumentStamped,
    SealNamed,
)
from settlements.clearing.documents.models import Document, SealCertificate


@projects(DocumentIssued)
def document_issued(event: DocumentIssued, receipt: Receipt) -> None:
    Document.objects.create(id=receipt.seq, **vars(event))


@projects(DocumentRendered)
def document_rendered(event: DocumentRendered, receipt: Receipt) -> None:
    Document.objects.filter(id=event.document).update(pdf_file=event.pdf_file)


@projects(DocumentStamped)
def document_stamped(event: DocumentStamped, receipt: Receipt) -> None:
    Document.objects.filter(id=event.document).update(stamp_file=event.stamp_file)


@projects(SealNamed)
def seal_named(event: SealNamed, receipt: Receipt) -> None:
    SealCertificate.objects.create(id=receipt.seq, **vars(event))
