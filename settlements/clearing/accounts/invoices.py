"""The data that an invoice or a credit note prints."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from calculations.base.money import euros
from calculations.base.vat import InvoiceParty, Vat
from calculations.compensation.fees import days_of
from calculations.compensation.methods import find_method
from calculations.compensation.result import PartyResult, Result
from settlements.clearing.accounts.events import Planned
from settlements.clearing.accounts.models import Invoice, Issuer, Transfer
from settlements.clearing.accounts.vat import require_vat_details
from settlements.clearing.documents.factur_x import (
    CLEARING_BETWEEN_PARTNERS,
    DEMONSTRATION,
    InvoiceItem,
    StructuredInvoice,
)
from settlements.clearing.documents.issuing import (
    EventReference,
    issue_document,
    reference_to_event,
)
from settlements.clearing.documents.models import Document
from settlements.clearing.runs import provisos
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import inputs_of, terms_in
from settlements.core.access.queries import is_demo
from settlements.core.parties.identity import Identity
from settlements.core.parties.queries import get_party
from settlements.core.parties.register import party_names
from settlements.core.wording import period_name
from settlements.core.years.models import Year
from settlements.core.years.stages import Stage


@dataclass(frozen=True)
class EarlierInvoice:
    reference: str
    period: str
    issued_on: date
    due_on: date
    amount_cents: int


@dataclass(frozen=True)
class TransferInstruction:
    reference: str
    other: str
    name: str
    # Positive if the addressee receives it.
    amount_cents: int


@dataclass(frozen=True)
class InvoiceDocument:
    demo: bool
    final: bool
    invoice: EarlierInvoice
    issuer: Identity
    note: str
    party: str
    addressee: Identity
    first_day: date
    last_day: date
    hours: int
    timezone: str
    method: str
    method_version: int
    run: int
    # None for a party that was invoiced for the period and then turned out not to take part.
    position: PartyResult | None
    entitlement_cents: int
    earlier: list[EarlierInvoice]
    earlier_cents: int
    filled: list[provisos.Filled]
    substitutes: list[provisos.Substitute]
    settlement: EventReference
    decision: EventReference | None
    # A sentence for each agreed border value.
    accords: tuple[str, ...] = ()
    # The title of each line of the position.
    titles: tuple[str, ...] = ()
    # Sentences on the caps that changed the amount, and on the snapshots behind it.
    remarks: tuple[str, ...] = ()
    transfers: tuple[TransferInstruction, ...] = ()
    late_interest_percent: Decimal = Decimal(0)
    last_day_to_dispute: date | None = None
    # Whether an earlier invoice for the same month, or an earlier final one, was issued.
    corrects: bool = False
    # Earlier transfers that are no longer to be paid. `transfers` nets them with this invoice.
    offset: tuple[TransferInstruction, ...] = ()
    total_load: provisos.TotalLoad | None = None
    # Null where no treatment was stated. The document then holds no structured invoice.
    vat: Vat | None = None
    issuer_country: str = ""


@dataclass
class InvoiceWriter:
    """Issues the document for each invoice of one settlement."""

    year: Year
    run: Run
    result: Result
    issuer: Issuer
    settlement: EventReference
    earlier: list[Invoice]
    transfers: tuple[Planned, ...]
    offset: Sequence[Transfer] = ()

    def __post_init__(self) -> None:
        inputs, signed = inputs_of(self.run), self.year.decision_seq
        self.terms, self.names, self.demo = terms_in(self.run), party_names(), is_demo()
        self.substitutes = provisos.substitutes_in(inputs)
        self.agreed_values = provisos.agreed_values_in(inputs)
        self.total_load = provisos.total_load_in(inputs)
        self.filled = provisos.filled_in(self.result)
        self.decision = reference_to_event(signed, self.year.timezone) if signed else None

    def issue(self, invoice: Invoice) -> None:
        year, run, result, party = self.year, self.run, self.result, invoice.party
        position = next((each for each in result.parties if each.code == party), None)
        earlier = [_billed(each) for each in self.earlier if each.party == party]
        first_day, last_day = days_of(result.period, year.timezone)
        method = find_method(result.method, run.method_version)
        titles = method.titles_in(result)
        is_measured = result.grid and not (result.grid.stand_in or method.has_pools)
        if run.stage != Stage.FINAL and not is_measured:
            titles["transit_losses"] += ", as forecast"
        caps = [cap.describe() for cap in result.caps if party in cap.moved_cents]
        require_vat_details(self.issuer, addressee := get_party(party))
        data = InvoiceDocument(
            demo=self.demo,
            final=run.stage == Stage.FINAL,
            invoice=_billed(invoice),
            issuer=self.issuer.identity,
            note=self.issuer.note,
            party=party,
            addressee=addressee.identity,
            first_day=first_day,
            last_day=last_day,
            hours=result.period.hours,
            timezone=year.timezone,
            method=result.method,
            method_version=run.method_version,
            run=run.id,
            position=position,
            entitlement_cents=position.net_cents if position else 0,
            earlier=earlier,
            earlier_cents=sum(each.amount_cents for each in earlier),
            filled=[each for each in self.filled if each.concerns(party)],
            substitutes=[each for each in self.substitutes if each.party == party],
            total_load=provisos.total_load_for(party, self.total_load),
            settlement=self.settlement,
            decision=self.decision,
            accords=tuple(each.sentence for each in self.agreed_values if each.concerns(party)),
            titles=tuple(titles[each.item] for each in position.lines) if position else (),
            remarks=(*caps, *provisos.snapshots_in(result)),
            transfers=self._instructions(party, self.transfers),
            offset=self._instructions(party, self.offset),
            late_interest_percent=self.terms.late_interest_percent,
            last_day_to_dispute=invoice.issued_on + timedelta(self.terms.dispute_days),
            corrects=any(each.settlement.month == run.month for each in self.earlier),
            vat=addressee.vat,
            issuer_country=self.issuer.country,
        )
        if data.entitlement_cents - data.earlier_cents != invoice.amount_cents:
            raise ValueError(f"The invoice {invoice.reference} does not add up to its postings.")
        name = invoice_document_name(invoice)
        structured = _structured(data, self.issuer.details, addressee.details)
        issue_document(
            "statement", data, year=run.year, party=party, name=name, structured=structured
        )

    def _instructions(
        self, party: str, transfers: Iterable[Planned | Transfer]
    ) -> tuple[TransferInstruction, ...]:
        return tuple(
            TransferInstruction(e.reference, other, self.names[other], sign * e.amount_cents)
            for e in transfers
            for own, other, sign in ((e.payer, e.payee, -1), (e.payee, e.payer, 1))
            if own == party
        )


def _structured(
    data: InvoiceDocument, seller: InvoiceParty, buyer: InvoiceParty
) -> StructuredInvoice | None:
    """Give the invoice in the standard's terms, in which the party pays a positive amount."""
    if data.vat is None:
        return None
    items = [
        InvoiceItem(title, -e.amount_cents, e.unit, e.quantity_mwh, e.rate_eur_per_mwh)
        for e, title in zip(data.position.lines if data.position else (), data.titles, strict=True)
    ]
    items += [InvoiceItem(f"Less {e.reference}, {e.period}", e.amount_cents) for e in data.earlier]
    stage = "final" if data.final else "provisional"
    return StructuredInvoice(
        number=data.invoice.reference,
        issued_on=data.invoice.issued_on,
        due_on=data.invoice.due_on,
        days=(data.first_day, data.last_day),
        seller=seller,
        buyer=buyer,
        vat=data.vat,
        items=items,
        earlier=[(each.reference, each.issued_on) for each in data.earlier],
        due_cents=-data.invoice.amount_cents,
        notes=(
            DEMONSTRATION if data.demo else "",
            f"Inter-TSO compensation: {stage} settlement for {data.invoice.period}. It rests on "
            f"ledger event {data.settlement.seq}, whose hash is {data.settlement.hash}.",
            data.note,
            f"Total load. {data.total_load.sentence}" if data.total_load else "",
        ),
        payment_terms=_how_it_is_paid(data),
        payment_means=CLEARING_BETWEEN_PARTNERS,
    )


def _how_it_is_paid(data: InvoiceDocument) -> str:
    def named(transfers: Iterable[TransferInstruction]) -> str:
        return "; ".join(
            f"EUR {euros(abs(each.amount_cents))} {'to' if each.amount_cents < 0 else 'from'} "
            f"{each.other} ({each.name}), reference {each.reference}"
            for each in transfers
        )

    sentences = ["Nothing is paid to or by the issuer: the parties pay each other."]
    if data.transfers:
        sentences.append(f"Transfers: {named(data.transfers)}.")
    if data.offset:
        sentences.append(
            "These transfers differ from this document's amount, since they also take over earlier "
            f"ones, which are no longer to be paid: {named(data.offset)}."
        )
    return " ".join(sentences)


def invoice_document(invoice: Invoice) -> Document:
    return Document.objects.get(name=invoice_document_name(invoice))


def invoice_document_name(invoice: Invoice) -> str:
    month = invoice.settlement.month
    period = f"{month:02}" if month else "final"
    return f"{invoice.party}_{invoice.year}-{period}_statement_{invoice.reference}"


def _billed(invoice: Invoice) -> EarlierInvoice:
    period = period_name(invoice.year, invoice.settlement.month)
    return EarlierInvoice(
        invoice.reference, period, invoice.issued_on, invoice.due_on, invoice.amount_cents
    )
