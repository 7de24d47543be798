from dataclasses import dataclass, fields
from datetime import date
from decimal import Decimal
from typing import Literal

from calculations.tariffs.g_charge import Check, Range
from calculations.tariffs.mw_mile import Use
from settlements.clearing.accounts.events import Book
from settlements.core.filtering import where
from settlements.core.years.queries import get_year
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.interfaces import downloads
from settlements.interfaces.api.routing import Listing, RouteGroup
from settlements.interfaces.downloads import Download
from settlements.national.tariffs.bill_documents import BillData, data_of
from settlements.national.tariffs.bonds import ChangeStatus, change_statuses
from settlements.national.tariffs.books import books_of, books_of_each
from settlements.national.tariffs.carrying import Recovered, recovered
from settlements.national.tariffs.g_charge import g_year
from settlements.national.tariffs.proposals import circuits_behind
from settlements.oversight.permissions.viewer import Viewer, found

api = RouteGroup("Tariffs")
_OWN = "years/<number:year>/parties/<str:party>"


@dataclass(frozen=True)
class BillingRecord:
    id: int
    book: Book
    party: str
    # For congestion: the importer.
    other: str
    year: int
    month: int | None
    # The submissions that it rests on; for rebates, the billings.
    inputs: list[int]


@dataclass(frozen=True)
class BillRecord:
    id: int
    reference: str
    billing_id: int
    party: str
    customer: str
    # A positive amount is credited to the customer.
    amount_cents: int
    issued_on: date
    due_on: date
    # The part of the amount that is VAT.
    vat_cents: int


@dataclass(frozen=True)
class BillDetail:
    document: int
    bill: BillData


@dataclass(frozen=True)
class GVerdict:
    # Null where nothing was injected.
    eur_per_mwh: Decimal | None
    is_breach: bool


@dataclass(frozen=True)
class GCharge:
    party: str
    range: Range
    # How many months have published tariffs, and how many of those are billed.
    months: int
    billed_months: int
    before: GVerdict | None
    after: GVerdict | None
    rebated_cents: int
    # What the billed months injected into the transmission system.
    injected_mwh: Decimal | None


def _verdict(check: Check | None) -> GVerdict | None:
    return GVerdict(check.eur_per_mwh, check.is_breach) if check else None


@api.get("submissions/<number:submission_id>/generators/<number:number>/")
def list_circuits(viewer: Viewer, submission_id: int, number: int) -> Listing[Use]:
    """The circuits that make a generator's tariff. Generators count from 1, as in their table."""
    rows = viewer.submissions().filter(kind=SubmissionKind.TARIFFS)
    return Listing(circuits_behind(found(rows, "proposal of tariffs", submission_id), number))


@api.get("templates/<str:table>/")
def get_table_template(table: str, type: Literal["csv", "xlsx"] = "csv") -> Download:
    """The header of a table for tariffs or congestion, such as `connections` or `auction`."""
    return downloads.table_template(table, type)


@api.get("billings/")
def list_billings(
    viewer: Viewer, year: int | None = None, party: str | None = None, book: Book | None = None
) -> Listing[BillingRecord]:
    """Each posting of bills, rebates or congestion income, the newest first."""
    rows = where(viewer.billings(), year=year, party=party, book=book).order_by("-id")
    names = [each.name for each in fields(BillingRecord)]
    return Listing(rows.values_list(*names), lambda page: [BillingRecord(*row) for row in page])


@api.get("bills/")
def list_bills(
    viewer: Viewer,
    year: int | None = None,
    party: str | None = None,
    customer: str | None = None,
    billing: int | None = None,
) -> Listing[BillRecord]:
    """Bills and credit notes to suppliers and generators, the newest first."""
    rows = where(viewer.bills(), year=year, party=party, customer=customer, billing=billing)
    names = [each.name for each in fields(BillRecord)]
    return Listing(
        rows.order_by("-id"),
        lambda page: [BillRecord(*(getattr(e, n) for n in names)) for e in page],
    )


@api.get("bills/<number:bill_id>/")
def get_bill(viewer: Viewer, bill_id: int) -> BillDetail:
    """All that a bill prints. In it, the customer pays a positive amount."""
    document, data = data_of(found(viewer.bills(), "bill", bill_id))
    return BillDetail(document.id, data)


@api.get("years/<number:year>/g-charges/")
def list_g_charges(viewer: Viewer, year: int) -> Listing[GCharge]:
    """The G charge of each party that you may see, on the forecast and as billed."""
    charges = []
    for books in books_of_each(viewer.parties_in(get_year(year).year)).values():
        own = g_year(books, year)
        months = own.months, own.billed_months
        verdicts = _verdict(own.before), _verdict(own.after)
        billed = own.rebated_cents, own.after.injected_mwh if own.after else None
        charges.append(GCharge(own.party, own.range, *months, *verdicts, *billed))
    return Listing(charges)


@api.get(f"{_OWN}/recovery/")
def list_recovery(viewer: Viewer, year: int, party: str) -> Listing[Recovered]:
    """What the tariffs that start in a year have recovered. The difference is carried forward."""
    books = books_of(viewer.party(party, get_year(year).year).code)
    return Listing(recovered(books, books.published[year]) if year in books.published else [])


@api.get(f"{_OWN}/capacity-changes/")
def list_capacity_changes(viewer: Viewer, year: int, party: str) -> Listing[ChangeStatus]:
    """When each change of capacity takes effect, and its bond."""
    books = books_of(viewer.party(party, get_year(year).year).code)
    changes = books.standing(SubmissionKind.CAPACITY_CHANGES, year)
    return Listing(change_statuses(books, changes) if changes else [])
