"""The data that a bill prints."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from auditing import files
from calculations.base.periods import add_months
from calculations.base.vat import InvoiceParty, Vat, vat_faults
from calculations.tariffs.charges import NATURES
from calculations.tariffs.month import ChargeLine, Customer
from settlements.clearing.documents.factur_x import DEMONSTRATION, InvoiceItem, StructuredInvoice
from settlements.clearing.documents.issuing import EventReference, issue_document
from settlements.clearing.documents.models import Document
from settlements.core.parties.identity import Identity
from settlements.core.parties.models import Party
from settlements.core.wording import listed
from settlements.national.tariffs.models import Bill

BILL = "bill"


@dataclass(frozen=True, kw_only=True)
class BillLine(ChargeLine):
    title: str
    unit: str


@dataclass(frozen=True, kw_only=True)
class BillData:
    """The customer pays a positive amount. Only `due_cents` includes VAT."""

    reference: str
    party: str
    issuer: Identity
    customer: str
    addressee: Customer
    period: str
    issued_on: date
    due_on: date
    lines: list[BillLine]
    by_charge_cents: list[tuple[str, int]]
    earlier_cents: list[tuple[str, int]]
    due_cents: int
    # The version of the Statement of Charges, and its publication.
    version: int
    charges: EventReference
    billing: EventReference
    demo: bool
    # Null where no treatment was stated. The document then holds no structured invoice.
    vat: Vat | None = None
    vat_cents: int = 0
    issuer_country: str = ""
    # It takes back the earlier bills, since the VAT that is stated for the period has changed.
    cancels: bool = False


def data_of(own: Bill) -> tuple[Document, BillData]:
    document = Document.objects.get(name=own.document_name)
    return document, files.get_json(document.data_file, BillData)


def lack_for(vat: Vat | None, issuer: Party, code: str, customer: Customer) -> str:
    """Say what a customer's treatment needs that the registers lack."""
    faults = vat and vat_faults(vat.treatment, issuer.details, _buyer(code, customer, vat))
    if not (vat and faults):
        return ""
    return (
        f"{code} cannot be billed with {vat.treatment.words}: {listed(faults)}. The administrator "
        f"keeps the details of {issuer.code}, and its own tables hold those of its customers."
    )


def _buyer(code: str, customer: Customer, vat: Vat) -> InvoiceParty:
    return InvoiceParty(code, **vars(customer), country=vat.country)


@dataclass(frozen=True)
class BillWriter:
    """Issues the document for each bill of one billing."""

    issuer: Party
    version: int
    charges: EventReference
    billing: EventReference
    demo: bool

    def issue(
        self,
        own: Bill,
        addressee: Customer,
        charged: Sequence[ChargeLine],
        earlier: Sequence[Bill],
        *,
        cancels: bool,
    ) -> None:
        lines = [
            BillLine(**vars(e), title=NATURES[e.charge].title, unit=NATURES[e.charge].unit)
            for e in charged
        ]
        data = BillData(
            reference=own.reference,
            party=own.party,
            issuer=self.issuer.identity,
            customer=own.customer,
            addressee=addressee,
            period=own.billing.period_name,
            issued_on=own.issued_on,
            due_on=own.due_on,
            lines=lines,
            by_charge_cents=_by_charge(lines),
            earlier_cents=[(each.reference, each.due.net_cents) for each in earlier],
            due_cents=-own.amount_cents,
            version=self.version,
            charges=self.charges,
            billing=self.billing,
            demo=self.demo,
            vat=own.due.vat,
            vat_cents=own.due.vat_cents,
            issuer_country=self.issuer.country,
            cancels=cancels,
        )
        structured = self._structured(own, data, earlier)
        issue_document(
            BILL,
            data,
            year=own.year,
            name=own.document_name,
            party=own.party,
            structured=structured,
        )

    def _structured(
        self, own: Bill, data: BillData, earlier: Sequence[Bill]
    ) -> StructuredInvoice | None:
        if data.vat is None:
            return None
        items = [
            InvoiceItem(
                f"{each.title}, {each.connection}",
                each.amount_cents,
                each.unit,
                each.quantity,
                each.rate_eur,
                each.basis,
                (each.first_day, each.last_day),
            )
            for each in data.lines
        ]
        items += [InvoiceItem(f"Less {name}", -cents) for name, cents in data.earlier_cents]
        first = date(own.year, own.billing.month or 1, 1)
        return StructuredInvoice(
            number=data.reference,
            issued_on=data.issued_on,
            due_on=data.due_on,
            days=(first, add_months(first, 1 if own.billing.month else 12) - timedelta(days=1)),
            seller=self.issuer.details,
            buyer=_buyer(data.customer, data.addressee, data.vat),
            vat=data.vat,
            items=items,
            earlier=[(each.reference, each.issued_on) for each in earlier],
            due_cents=data.due_cents,
            vat_cents=data.vat_cents,
            notes=(
                DEMONSTRATION if data.demo else "",
                f"Use of the transmission system, {data.period}. It rests on ledger event "
                f"{data.billing.seq}, whose hash is {data.billing.hash}.",
            ),
            payment_reference=data.reference,
        )


def _by_charge(lines: Iterable[BillLine]) -> list[tuple[str, int]]:
    cents = Counter[str]()
    for each in lines:
        cents[each.title] += each.amount_cents
    return [(each.title, cents[each.title]) for each in NATURES.values() if each.title in cents]
