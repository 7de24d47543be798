from settlements.core.event_types import Visible, event
from settlements.core.roles import WORKER, Role


@event(
    "document.issued",
    "issued the document {name}",
    Visible.WITH_ITS_STREAM,
    by=(Role.ADMINISTRATOR, Role.COMMISSION, Role.TSO, Role.REGULATOR),
)
class DocumentIssued:
    year: int
    # The addressee; empty for a document that is for everyone.
    party: str
    name: str
    template: str
    template_version: int
    data_file: str


@event("document.rendered", "made the PDF of {document:name}", Visible.WITH_ITS_STREAM, by=WORKER)
class DocumentRendered:
    document: int
    pdf_file: str
