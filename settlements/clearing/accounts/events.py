from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

from calculations.base.money import euros
from settlements.clearing.accounts.entries import JournalEntry
from settlements.core.concerns import always, own_party
from settlements.core.event_types import NeedsTwo, Visible, event
from settlements.core.parties.identity import Identity
from settlements.core.roles import Role
from settlements.core.wording import period_name
from settlements.core.years.stages import Round
from settlements.inputs.submissions.events import InputReference


def invoice_reference(year: int, number: int) -> str:
    return f"ITC-{year}-{number:05}"


def billing_title(book: str, party: str, other: str, year: int, month: int | None) -> str:
    what = f"income of {party}>{other}" if other else f"{book} of {party}"
    return f"{what} for {period_name(year, month)}"


class Book(StrEnum):
    BILLS = "bills"
    REBATES = "rebates"
    CONGESTION = "congestion"


@event(
    "issuer.set",
    "named {identity.name} as the issuer of invoices",
    Visible.TO_ALL,
    by=Role.ADMINISTRATOR,
    joint=NeedsTwo("name {identity.name} as the issuer of invoices"),
)
class IssuerSet:
    identity: Identity
    payment_days: int
    note: str


@event(
    "issuer.country_stated",
    "stated that the issuer of invoices is in {country}",
    Visible.TO_ALL,
    by=Role.ADMINISTRATOR,
)
class IssuerCountryStated:
    """Follows `issuer.set`. A field there would change the effect of a joint act that waits."""

    issuer: int
    country: str


@event(
    "settlement.posted",
    "posted {entries:count} entries for {run:name}",
    Visible.TO_OVERSEERS,
    by=Role.ADMINISTRATOR,
    notifies={Role.AUDITOR: always},
)
class SettlementPosted:
    run: int
    round: Round
    entries: tuple[JournalEntry, ...]


@event(
    "invoice.issued",
    "issued {reference}, on which {party} {amount_cents:position}",
    Visible.TO_ITS_PARTY,
    by=Role.ADMINISTRATOR,
    notifies={Role.TSO: own_party("party")},
)
class InvoiceIssued:
    """An invoice where the amount is negative, and a credit note where it is positive."""

    settlement: int
    year: int
    number: int
    party: str
    amount_cents: int
    issued_on: date
    due_on: date

    @property
    def reference(self) -> str:
        return invoice_reference(self.year, self.number)


@event(
    "billing.posted",
    "posted {entries:count} entries for the {title}",
    Visible.WITH_ITS_STREAM,
    by=Role.TSO,
    notifies={Role.TSO: own_party("other")},
)
class BillingPosted:
    """A TSO posted bills or rebates to its users, or one direction's congestion income."""

    book: Book
    party: str
    # The importer, for congestion income. Otherwise it is empty.
    other: str
    year: int
    month: int | None
    # The submissions or billings that it was calculated from.
    inputs: tuple[InputReference, ...]
    method_version: int
    result_file: str
    injected_mwh: Decimal
    entries: tuple[JournalEntry, ...]

    @property
    def title(self) -> str:
        return billing_title(self.book, self.party, self.other, self.year, self.month)


@dataclass(frozen=True)
class Planned:
    reference: str
    payer: str
    payee: str
    amount_cents: int


@event(
    "transfers.planned",
    "planned {transfers:count} transfers for the settlement at event {settlement}",
    Visible.TO_OVERSEERS,
    by=Role.ADMINISTRATOR,
)
class TransfersPlanned:
    settlement: int
    year: int
    issued_on: date
    due_on: date
    interest_percent: Decimal
    transfers: tuple[Planned, ...]
    # False if the plan dates from a release that kept no record of the bank files it gave out.
    orders_are_recorded: bool = False


@event(
    "transfer.offset",
    "offset {amount_cents:euros} from {payer} to {payee} ({reference}) against new invoices. "
    "That amount is no longer to be paid under this reference{interest_note}",
    Visible.WITH_ITS_STREAM,
    by=Role.ADMINISTRATOR,
    notifies={Role.TSO: own_party("payer", "payee")},
)
class TransferOffset:
    """The plan of a later settlement takes over the whole amount of a transfer."""

    reference: str
    year: int
    payer: str
    payee: str
    amount_cents: int
    settlement: int
    offset_on: date
    # The late interest up to that day, less what was charged before. It stays with the transfer.
    interest_cents: int

    @property
    def interest_note(self) -> str:
        is_charged = self.interest_cents > 0
        return f", but late interest of €{euros(self.interest_cents):,} is" if is_charged else ""
