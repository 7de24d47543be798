"""Bills: a month's charges, less what is already billed for it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from django.db.models import Max

from auditing import files
from auditing.attempts import outside_lock
from auditing.store import append
from calculations.base.business_days import due_after
from calculations.tariffs.bills import BILLING_VERSION, bill, check_registered
from calculations.tariffs.charges import NATURES
from calculations.tariffs.meters import Meters
from calculations.tariffs.month import Charged, ChargeLine, Customer
from settlements.clearing.accounts import billings
from settlements.clearing.accounts.billings import BILLING, Scope
from settlements.clearing.accounts.entries import Positions, net_by_account
from settlements.clearing.accounts.events import Book
from settlements.clearing.documents import issuing
from settlements.clearing.documents.models import Document
from settlements.core.access.queries import is_demo
from settlements.core.commands import SecondFactorLevel, command, form, route
from settlements.core.parties.identity import Identity
from settlements.core.parties.queries import get_party
from settlements.core.refusals import OutOfOrder
from settlements.core.roles import Role
from settlements.inputs.submissions.events import InputReference
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.national import references_to
from settlements.inputs.submissions.recording import year_to_send_for
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.national.tariffs.books import BillingResult, books_of, month_from, proposed_in
from settlements.national.tariffs.events import BillIssued
from settlements.national.tariffs.models import Bill, Charges
from settlements.national.tariffs.tables import first_day

BILL = "bill"


@dataclass(frozen=True, kw_only=True)
class BillLine(ChargeLine):
    title: str
    unit: str


@dataclass(frozen=True, kw_only=True)
class BillData:
    """The data that a bill prints. The customer pays a positive amount."""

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
    charges: issuing.EventReference
    billing: issuing.EventReference
    demo: bool


def entitlements(party: str, charged: Charged) -> Positions:
    positions = Counter[tuple[str, str]]()
    for each in charged.lines:
        positions[f"{party}/{each.customer}", each.charge] -= each.amount_cents
    return positions


def charged_from(
    first: date, inputs: Sequence[Submission], version: int = BILLING_VERSION
) -> Charged:
    meters = next(each for each in inputs if each.kind == SubmissionKind.METERS)
    check_registered(month := month_from(first, inputs))
    return bill(month, files.get_json(meters.approval.digest, Meters), version)


def data_of(own: Bill) -> tuple[Document, BillData]:
    document = Document.objects.get(name=own.document_name)
    return document, files.get_json(document.data_file, BillData)


@route("Tariffs", "years/{year}/parties/{party}/bills/")
@form("Issue the bills", "The bills are issued", about=("year", "party", "month"))
@command("issue bills", Role.TSO, second_factor=SecondFactorLevel.RECENT_CODE)
def issue_bills(*, actor: str, year: int, party: str, month: int) -> None:
    """Bill a month at the published rates. Billing it again bills only the difference."""
    year_to_send_for(actor, Slot(year, SubmissionKind.METERS, party))
    books, first = books_of(party), first_day(year, month)
    needed = SubmissionKind.TARIFFS, SubmissionKind.CONNECTIONS, SubmissionKind.METERS
    inputs = list(books.require(first, *needed).values())
    if books.is_current(first):
        raise OutOfOrder(
            f"{first:%B %Y} was billed at event {books.billed[year, month].id}, and nothing that "
            "concerns it has changed."
        )
    scope, charges = Scope(Book.BILLS, party, "", year, month), books.covering(first)
    assert charges
    result = BillingResult(outside_lock(charged_from, first, inputs))
    post_and_bill(scope, result, references_to(inputs), charges)


def post_and_bill(
    scope: Scope, result: BillingResult, inputs: tuple[InputReference, ...], charges: Charges
) -> None:
    charged, setting = result.charged, proposed_in(charges.submission).tariffs.setting
    entitled = entitlements(scope.party, charged)
    billing, entries = billings.post(
        scope, entitled, result, inputs, BILLING_VERSION, charged.injected_mwh
    )
    net = net_by_account(entries)
    moved = {account.partition("/")[2]: net[account] for account in net if account != scope.against}
    lines, earlier = defaultdict(list), defaultdict(list)
    for line in charged.lines:
        nature = NATURES[line.charge]
        lines[line.customer].append(BillLine(**vars(line), title=nature.title, unit=nature.unit))
    bills = Bill.objects.filter(billing__in=scope.billings).select_related("billing")
    for each in bills.order_by("id"):
        earlier[each.customer].append(each)
    posted = issuing.reference_to_event(billing.id, setting.timezone)
    published = issuing.reference_to_event(charges.id, setting.timezone)
    due_on = due_after(posted.day, int(setting.parameters["payment_days"]))
    issuer = get_party(scope.party).identity
    # Taken under the lock, in the transaction that uses it, so no number is skipped.
    numbers = Bill.objects.filter(party=scope.party, year=scope.year).aggregate(last=Max("number"))
    # A customer gets a first bill even for zero, but a later one only if it has entries.
    customers = sorted({*moved, *(lines.keys() - earlier.keys())})
    for number, customer in enumerate(customers, start=(numbers["last"] or 0) + 1):
        issued = BillIssued(
            billing=billing.id,
            party=scope.party,
            year=scope.year,
            number=number,
            customer=customer,
            amount_cents=moved.get(customer, 0),
            issued_on=posted.day,
            due_on=due_on,
        )
        own = Bill.objects.get(id=append(f"{BILLING}/{billing.id}", issued).seq)
        data = BillData(
            reference=own.reference,
            party=scope.party,
            issuer=issuer,
            customer=customer,
            addressee=charged.customers.get(customer)
            or data_of(earlier[customer][-1])[1].addressee,
            period=billing.period_name,
            issued_on=own.issued_on,
            due_on=due_on,
            lines=lines[customer],
            by_charge_cents=_by_charge(lines[customer]),
            earlier_cents=[(each.reference, -each.amount_cents) for each in earlier[customer]],
            due_cents=-own.amount_cents,
            version=charges.version,
            charges=published,
            billing=posted,
            demo=is_demo(),
        )
        issuing.issue_document(BILL, data, year=own.year, name=own.document_name, party=own.party)


def _by_charge(lines: Iterable[BillLine]) -> list[tuple[str, int]]:
    cents = Counter[str]()
    for each in lines:
        cents[each.title] += each.amount_cents
    return [(each.title, cents[each.title]) for each in NATURES.values() if each.title in cents]
