from dataclasses import dataclass
from datetime import date

from auditing import files
from calculations.compensation.result import Component
from settlements.clearing.accounts.invoices import InvoiceDocument, invoice_document
from settlements.clearing.accounts.models import Invoice, Posting
from settlements.clearing.accounts.queries import Balance, balances
from settlements.clearing.documents.models import Document
from settlements.clearing.documents.queries import successors
from settlements.core.filtering import where
from settlements.core.years.queries import get_year
from settlements.interfaces import downloads
from settlements.interfaces.api.routing import Listing, RouteGroup
from settlements.interfaces.downloads import Download
from settlements.oversight.permissions.viewer import Viewer, found

api = RouteGroup("Accounts")


@dataclass(frozen=True)
class InvoiceRecord:
    """An invoice where the amount is negative, and a credit note where it is positive."""

    id: int
    reference: str
    party: str
    year: int
    # Null for the reconciliation.
    month: int | None
    run: int
    amount_cents: int
    issued_on: date
    due_on: date


@dataclass(frozen=True)
class InvoiceDetail(InvoiceRecord):
    document: int
    statement: InvoiceDocument


@dataclass(frozen=True)
class PostingRecord:
    settlement: int
    month: int | None
    component: Component
    amount_cents: int


@dataclass(frozen=True)
class DocumentRecord:
    id: int
    year: int
    # Empty for a document that is for everyone.
    party: str
    name: str
    template: str
    # Null until the PDF has been made.
    pdf_sha256: str | None
    # The later document for the same period. This one stays as it is.
    superseded_by: int | None
    # Whether its PDF has a seal, or will have one when it is made.
    sealed: bool
    # Whether there is a copy with a time stamp.
    stamped: bool


def _record(invoice: Invoice) -> InvoiceRecord:
    return InvoiceRecord(
        id=invoice.id,
        reference=invoice.reference,
        party=invoice.party,
        year=invoice.year,
        month=invoice.settlement.month,
        run=invoice.settlement.run,
        amount_cents=invoice.amount_cents,
        issued_on=invoice.issued_on,
        due_on=invoice.due_on,
    )


@api.get("years/<number:year>/balances/")
def list_balances(viewer: Viewer, year: int) -> Listing[Balance]:
    """The year's balance of each party that you may see."""
    return Listing([each for each in balances(year) if viewer.sees(each.party, year)])


@api.get("years/<number:year>/parties/<str:party>/postings/")
def list_postings(viewer: Viewer, year: int, party: str) -> Listing[PostingRecord]:
    """A party's side of each entry against the fund."""
    account = viewer.party(party, get_year(year).year).code
    postings = Posting.objects.filter(settlement__year=year, account=account)
    rows = postings.order_by("settlement", "component").values_list(
        "settlement", "settlement__month", "component", "amount_cents"
    )
    return Listing(rows, lambda page: [PostingRecord(*row) for row in page])


@api.get("invoices/")
def list_invoices(
    viewer: Viewer, year: int | None = None, party: str | None = None, run: int | None = None
) -> Listing[InvoiceRecord]:
    """Invoices and credit notes, the newest first."""
    rows = where(viewer.invoices(), year=year, party=party, settlement__run=run)
    return Listing(rows.order_by("-id"), lambda page: [*map(_record, page)])


@api.get("invoices/<number:invoice_id>/")
def get_invoice(viewer: Viewer, invoice_id: int) -> InvoiceDetail:
    """One invoice, with all that is printed on it."""
    invoice = found(viewer.invoices(), "invoice", invoice_id)
    document = invoice_document(invoice)
    printed = files.get_json(document.data_file, InvoiceDocument)
    return InvoiceDetail(**vars(_record(invoice)), document=document.id, statement=printed)


@api.get("documents/")
def list_documents(
    viewer: Viewer, year: int | None = None, party: str | None = None, template: str | None = None
) -> Listing[DocumentRecord]:
    """Invoices, decisions, bills and reports, the newest first."""
    documents = where(viewer.documents(), year=year, party=party, template=template)

    def records(page: list[Document]) -> list[DocumentRecord]:
        later = successors(page)
        return [
            DocumentRecord(
                e.id,
                e.year,
                e.party,
                e.name,
                e.template,
                e.pdf_file,
                later.get(e.id),
                sealed=e.sealed,
                stamped=bool(e.stamp_file),
            )
            for e in page
        ]

    return Listing(documents.order_by("-id"), records)


@api.get("documents/<number:document_id>/pdf/")
def get_document_pdf(viewer: Viewer, document_id: int, stamped: bool = False) -> Download:
    """A document's PDF. If no worker has made it yet, this takes a few seconds.

    With `stamped`, the copy that has a time stamp appended, or 404 while there is none.
    """
    return downloads.document_pdf(viewer, document_id, stamped)


@api.get("documents/<number:document_id>/xml/")
def get_document_xml(viewer: Viewer, document_id: int) -> Download:
    """The factur-x.xml that the PDF of an invoice, a credit note or a bill embeds."""
    return downloads.document_xml(viewer, document_id)
