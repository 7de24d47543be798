from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from auditing.payloads import event
from settlements.clearing.accounts.entries import JournalEntry
from settlements.clearing.accounts.models import Book
from settlements.core.parties.identity import Identity
from settlements.core.years.stages import Round
from settlements.inputs.submissions.input_references import InputReference


@event("issuer.set")
class IssuerSet:
    identity: Identity
    payment_days: int
    note: str


@event("settlement.posted")
class SettlementPosted:
    run: int
    round: Round
    entries: tuple[JournalEntry, ...]


@event("invoice.issued")
class InvoiceIssued:
    """An invoice where the amount is negative, and a credit note where it is positive."""

    settlement: int
    year: int
    number: int
    party: str
    amount_cents: int
    issued_on: date
    due_on: date


@event("billing.posted")
class BillingPosted:
    """A TSO's own business: bills or rebates to its users, or the income of a direction."""

    book: Book
    party: str
    # For congestion: the importer.
    other: str
    year: int
    month: int | None
    # The submissions or billings that it was calculated from.
    inputs: tuple[InputReference, ...]
    method_version: int
    result_file: str
    injected_mwh: Decimal
    entries: tuple[JournalEntry, ...]


@dataclass(frozen=True)
class Planned:
    reference: str
    payer: str
    payee: str
    amount_cents: int


@event("transfers.planned")
class TransfersPlanned:
    settlement: int
    year: int
    issued_on: date
    due_on: date
    interest_percent: Decimal
    transfers: tuple[Planned, ...]
    # False in a plan of a release that handed out bank files and kept no record of them.
    orders_are_recorded: bool = False
