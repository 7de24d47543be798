from auditing import files
from settlements.documents.models import Document
from settlements.documents.rendering import render_document
from settlements.parties.queries import get_party


def documents_for(party: str | None = None) -> list[Document]:
    """A party's own documents and those for everyone; or, with no party, all."""
    documents = Document.objects.order_by("id")
    if party is not None:
        documents = documents.filter(party__in=["", get_party(party).code])
    return list(documents)


def pdf_of(document_id: int) -> bytes:
    """The recorded PDF. Whoever needs it before a worker has made it does that same job."""
    render_document(document_id)
    return files.get(Document.objects.get(id=document_id).pdf_file or "")
