"""Bills: a month's charges, less what is already billed for it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

from django.db.models import Max

from auditing import files
from auditing.attempts import outside_lock
from auditing.store import append
from calculations.base.business_days import due_after
from calculations.base.vat import Vat
from calculations.tariffs.bills import BILLING_VERSION, bill, check_registered
from calculations.tariffs.meters import Meters
from calculations.tariffs.month import Charged
from calculations.tariffs.vat import AmountDue, amounts_due, first_standing
from settlements.clearing.accounts import billings
from settlements.clearing.accounts.billings import BILLING, Scope
from settlements.clearing.accounts.entries import (
    JournalEntry,
    Positions,
    entries_for,
    net_by_account,
)
from settlements.clearing.accounts.events import Book
from settlements.clearing.accounts.models import Billing
from settlements.clearing.documents.issuing import reference_to_event
from settlements.core.access.queries import is_demo
from settlements.core.commands import SecondFactorLevel, command, form, route
from settlements.core.parties.queries import get_party
from settlements.core.refusals import OutOfOrder
from settlements.core.roles import Role
from settlements.inputs.submissions.events import InputReference
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.national import by_ids, references_to
from settlements.inputs.submissions.recording import year_to_send_for
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.national.tariffs.bill_documents import BillWriter, data_of, lack_for
from settlements.national.tariffs.books import (
    BillingResult,
    books_of,
    month_from,
    proposed_in,
    vat_from,
)
from settlements.national.tariffs.events import BillIssued
from settlements.national.tariffs.models import Bill, Charges
from settlements.national.tariffs.tables import first_day

_NEEDED = SubmissionKind.TARIFFS, SubmissionKind.CONNECTIONS, SubmissionKind.METERS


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


@route("Tariffs", "years/{year}/parties/{party}/bills/")
@form("Issue the bills", "The bills are issued", about=("year", "party", "month"))
@command("issue bills", Role.TSO, second_factor=SecondFactorLevel.RECENT_CODE)
def issue_bills(*, actor: str, year: int, party: str, month: int) -> None:
    """Bill a month at the published rates. Billing it again bills only the difference.

    Where a customer's VAT has changed, its earlier bills are cancelled, and it is billed anew.
    """
    year_to_send_for(actor, Slot(year, SubmissionKind.METERS, party))
    books, first = books_of(party), first_day(year, month)
    inputs = list(books.require(first, *_NEEDED).values())
    if books.is_current(first):
        raise OutOfOrder(
            f"{first:%B %Y} was billed at event {books.billed[year, month].id}, and nothing that "
            "concerns it has changed."
        )
    scope, charges = Scope(Book.BILLS, party, "", year, month), books.covering(first)
    assert charges
    result = BillingResult(outside_lock(charged_from, first, inputs))
    post_and_bill(scope, result, references_to(inputs), charges)


def bills_to_come(year: int, party: str, month: int) -> list[tuple[str, AmountDue]]:
    """What `issue_bills` would issue now."""
    first = first_day(year, month)
    inputs = list(books_of(party).require(first, *_NEEDED).values())
    scope = Scope(Book.BILLS, party, "", year, month)
    return bills_due(scope, charged_from(first, inputs), [each.pk for each in inputs])


def vat_in(
    scope: Scope, input_ids: Sequence[int], customers: Iterable[str]
) -> dict[str, Vat | None]:
    """What a billing's inputs state for each customer. A rebate follows its last month."""
    if scope.month:
        return vat_from(first_day(scope.year, scope.month), by_ids(input_ids), customers)
    found: dict[str, Vat | None] = dict.fromkeys(customers)
    for each in Billing.objects.filter(id__in=input_ids).order_by("month"):
        charged = files.get_json(each.result_file, BillingResult).charged
        found |= vat_in(Scope.of(each), each.inputs, found.keys() & charged.customers)
    return found


def bills_by_customer(scope: Scope, before_seq: int = 2**62) -> dict[str, list[Bill]]:
    found = defaultdict(list)
    for each in (
        Bill.objects.filter(billing__in=scope.billings, id__lt=before_seq)
        .select_related("billing")
        .order_by("id")
    ):
        found[each.customer].append(each)
    return found


def bills_due(
    scope: Scope, charged: Charged, input_ids: Sequence[int], before_seq: int = 2**62
) -> list[tuple[str, AmountDue]]:
    """Each customer's bills, in order. It gets a first one even for zero."""
    earlier, totals = bills_by_customer(scope, before_seq), Counter[str]()
    for line in charged.lines:
        totals[line.customer] += line.amount_cents
    entries = entries_for(
        entitlements(scope.party, charged), scope.posted(before_seq - 1), scope.against
    )
    moved, customers = net_by_account(entries), sorted({*totals, *earlier})
    return [
        (code, due)
        for code, vat in vat_in(scope, input_ids, customers).items()
        for due in amounts_due(
            totals[code],
            vat,
            [each.due for each in earlier[code]],
            has_moved=f"{scope.party}/{code}" in moved,
        )
    ]


def _vat_entries(party: str, dues: Iterable[tuple[str, AmountDue]]) -> tuple[JournalEntry, ...]:
    owed = Counter[tuple[str, str]]()
    for code, due in dues:
        owed[f"{party}/{code}", billings.VAT] -= due.vat_cents
    return entries_for(owed, {}, billings.vat_account(party))


def post_and_bill(
    scope: Scope, result: BillingResult, inputs: tuple[InputReference, ...], charges: Charges
) -> None:
    charged, setting = result.charged, proposed_in(charges.submission).tariffs.setting
    dues = bills_due(scope, charged, [each.seq for each in inputs])
    earlier = bills_by_customer(scope)
    entitled, vat_entries = entitlements(scope.party, charged), _vat_entries(scope.party, dues)
    billing = billings.post(
        scope, entitled, result, inputs, BILLING_VERSION, charged.injected_mwh, vat_entries
    )
    lines = defaultdict(list)
    for line in charged.lines:
        lines[line.customer].append(line)
    posted = reference_to_event(billing.id, setting.timezone)
    published = reference_to_event(charges.id, setting.timezone)
    due_on = due_after(posted.day, int(setting.parameters["payment_days"]))
    writer = BillWriter(get_party(scope.party), charges.version, published, posted, is_demo())
    # Taken under the lock, in the transaction that uses it, so no number is skipped.
    numbers = Bill.objects.filter(party=scope.party, year=scope.year).aggregate(last=Max("number"))
    for number, (code, due) in enumerate(dues, start=(numbers["last"] or 0) + 1):
        issued = BillIssued(
            billing=billing.id,
            party=scope.party,
            year=scope.year,
            number=number,
            customer=code,
            amount_cents=-due.net_cents - due.vat_cents,
            issued_on=posted.day,
            due_on=due_on,
            vat_cents=-due.vat_cents,
            vat=due.vat,
        )
        own = Bill.objects.get(id=append(f"{BILLING}/{billing.id}", issued).seq)
        own.billing, before = billing, earlier[code]
        own_lines = [] if due.cancels else lines[code]
        addressee = charged.customers[code] if own_lines else data_of(before[-1])[1].addressee
        if lack := lack_for(due.vat, writer.issuer, code, addressee):
            raise OutOfOrder(lack)
        standing = before[first_standing([each.due for each in before], due.vat) :]
        writer.issue(own, addressee, own_lines, standing, cancels=due.cancels)
        before.append(own)
