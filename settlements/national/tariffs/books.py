"""Where one TSO's tariffs stand: what is in force, published and billed."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date

from django.db.models import Sum

from calculations.base.periods import add_months
from calculations.base.vat import Vat
from calculations.tables.row_types import Row
from calculations.tariffs.charges import Charge
from calculations.tariffs.connections import CapacityChange, Connection
from calculations.tariffs.g_charge import Check
from calculations.tariffs.month import Application, Charged, Month, Trip
from calculations.tariffs.schedules import Tariffs
from calculations.tariffs.setting import TariffPeriod
from calculations.tariffs.vat import VatRow, taxed_as, vat_by_customer
from settlements.clearing.accounts import billings
from settlements.clearing.accounts.events import Book
from settlements.clearing.accounts.models import Billing, Posting
from settlements.core.refusals import OutOfOrder
from settlements.inputs.submissions.events import InputReference
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.national import content_of, rows_of
from settlements.inputs.submissions.slots import FOR_BILLS, Slot, SubmissionKind
from settlements.inputs.submissions.versions import ranked
from settlements.national.tariffs.expected import ExpectedPosition
from settlements.national.tariffs.models import Charges, GRange

ROWS: dict[SubmissionKind, type[Row]] = {
    SubmissionKind.CONNECTIONS: Connection,
    SubmissionKind.CAPACITY_CHANGES: CapacityChange,
    SubmissionKind.VAT: VatRow,
    SubmissionKind.TRIPS: Trip,
    SubmissionKind.APPLICATIONS: Application,
}
# These tables are complete and their rows are dated, so a version also holds in later years.
STANDING = (SubmissionKind.CONNECTIONS, SubmissionKind.CAPACITY_CHANGES, SubmissionKind.VAT)


@dataclass(frozen=True, kw_only=True)
class Proposed:
    tariffs: Tariffs
    period: TariffPeriod
    # The revenue of its years, and the other periods' tariffs, which have taken adjustments.
    inputs: tuple[InputReference, ...]
    method_version: int
    # The undecided years whose ITC position it takes.
    expected: tuple[ExpectedPosition, ...] = ()


@dataclass(frozen=True)
class BillingResult:
    charged: Charged
    # For rebates, the check of the G charge that they follow from.
    check: Check | None = None


def proposed_in(submission: Submission) -> Proposed:
    return content_of(submission, Proposed)


def month_from(first: date, inputs: Iterable[Submission]) -> Month:
    own = {SubmissionKind(each.kind): each for each in inputs}
    return Month(
        first=first,
        tariffs=proposed_in(own[SubmissionKind.TARIFFS]).tariffs,
        register=rows_of(own.get(SubmissionKind.CONNECTIONS), Connection),
        changes=rows_of(own.get(SubmissionKind.CAPACITY_CHANGES), CapacityChange),
        trips=rows_of(own.get(SubmissionKind.TRIPS), Trip),
        applications=rows_of(own.get(SubmissionKind.APPLICATIONS), Application),
    )


def vat_from(
    first: date, inputs: Iterable[Submission], customers: Iterable[str]
) -> dict[str, Vat | None]:
    table = next((each for each in inputs if each.kind == SubmissionKind.VAT), None)
    return vat_by_customer(rows_of(table, VatRow), first, customers)


def taxing_of(first: date, inputs: Iterable[Submission], customers: Iterable[str]) -> object:
    """Where this changes, a billed month must be billed again."""
    return {code: taxed_as(vat) for code, vat in vat_from(first, inputs, customers).items()}


def months_of(charges: Charges) -> list[date]:
    count = (charges.end.year - charges.start.year) * 12 + charges.end.month - charges.start.month
    return [add_months(charges.start, each) for each in range(count)]


@dataclass
class Books:
    party: str
    in_force: dict[Slot, Submission] = field(default_factory=dict)
    # Every version that was ever in force, by its number.
    submissions: dict[int, Submission] = field(default_factory=dict)
    # The last version for each year in which a period starts.
    published: dict[int, Charges] = field(default_factory=dict)
    # The last billing of each month, and under None that of the year's rebates.
    billed: dict[tuple[int, int | None], Billing] = field(default_factory=dict)
    # What is posted for each of those, as the TSO's income.
    income: dict[tuple[int, int | None], Counter[Charge]] = field(
        default_factory=lambda: defaultdict(Counter)
    )
    ranges: list[GRange] = field(default_factory=list)

    def covering(self, day: date) -> Charges | None:
        return next((e for e in self.published.values() if e.start <= day < e.end), None)

    def standing(self, kind: SubmissionKind, year: int) -> Submission | None:
        own = [e for slot, e in self.in_force.items() if slot.kind == kind and slot.year <= year]
        return max(own, key=lambda each: each.year, default=None)

    def inputs_of(self, first: date) -> dict[SubmissionKind, Submission]:
        """Find the submissions that the month which starts on `first` would be billed from now."""
        charges = self.covering(first)
        found = {SubmissionKind.TARIFFS: charges and charges.submission} | {
            kind: self.standing(kind, first.year)
            if kind in STANDING
            else self.in_force.get(Slot(first.year, kind, self.party, month=first.month))
            for kind in FOR_BILLS
        }
        return {kind: each for kind, each in found.items() if each}

    def require(self, first: date, *kinds: SubmissionKind) -> dict[SubmissionKind, Submission]:
        inputs = self.inputs_of(first)
        for kind in kinds:
            if kind not in inputs:
                step = "published" if kind == SubmissionKind.TARIFFS else "submitted and confirmed"
                needs = f"{first:%B %Y} needs the {kind} of {self.party}"
                raise OutOfOrder(f"{needs} to be {step} first.")
        return inputs

    def is_current(self, first: date) -> bool:
        """Whether the month is billed, and no input has changed since in a way that affects it."""
        if (billing := self.billed.get((first.year, first.month))) is None:
            return False
        then = [self.submissions[each] for each in billing.inputs]
        now = list(self.inputs_of(first).values())
        return set(then) == set(now) or _concerning(first, then) == _concerning(first, now)


def _concerning(first: date, inputs: Sequence[Submission]) -> object:
    others = {each.pk for each in inputs if each.kind not in STANDING}
    month = month_from(first, inputs)
    customers = {each.customer for each in (*(row for row, *_ in month.spans), *month.applications)}
    return others, month.spans, taxing_of(first, inputs, customers)


def books_of_each(parties: Collection[str]) -> dict[str, Books]:
    """Load the books of several parties in a fixed number of queries."""
    found = {party: Books(party) for party in parties}
    kinds = (SubmissionKind.REVENUE, SubmissionKind.TARIFFS, *FOR_BILLS)
    rows = Submission.objects.filter(party__in=parties, kind__in=kinds)
    for each in ranked(rows).select_related("approval"):
        found[each.party].in_force[each.slot] = found[each.party].submissions[each.pk] = each
    for limit in GRange.objects.filter(party__in=parties).order_by("id"):
        found[limit.party].ranges.append(limit)
    if not any(each.in_force for each in found.values()):
        return found
    for charges in Charges.objects.filter(party__in=parties).order_by("id"):
        charges.submission = found[charges.party].submissions[charges.submission_id]
        found[charges.party].published[charges.year] = charges
    own = Billing.objects.filter(party__in=parties).exclude(book=Book.CONGESTION)
    for scope, billing in billings.latest(own).items():
        found[scope.party].billed[scope.year, scope.month] = billing
    postings = Posting.objects.filter(account__in=[*map(billings.revenue_account, parties)])
    sums = postings.values_list("billing__party", "billing__year", "billing__month", "component")
    for party, year, month, charge, cents in sums.annotate(Sum("amount_cents")):
        found[party].income[year, month][Charge(charge)] = int(cents)
    return found


def books_of(party: str) -> Books:
    return books_of_each([party])[party]
