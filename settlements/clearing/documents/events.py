from auditing.payloads import event


@event("document.issued")
class DocumentIssued:
    year: int
    # The addressee; empty for a document that is for everyone.
    party: str
    name: str
    template: str
    template_version: int
    data_file: str


@event("document.rendered")
class DocumentRendered:
    document: int
    pdf_file: str
