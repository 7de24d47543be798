"""Posting a TSO's own bills, rebates and congestion income, less what is already posted."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from decimal import Decimal

from django.db.models import QuerySet, Sum

from auditing import files
from auditing.checkpoints import Reason
from auditing.signing import sign
from auditing.store import append, next_seq
from settlements.clearing.accounts.entries import FUND, JournalEntry, Positions, entries_for
from settlements.clearing.accounts.events import BillingPosted, Book
from settlements.clearing.accounts.models import Billing, Posting
from settlements.inputs.submissions.events import InputReference

BILLING = "billing"
# The component of a bill's VAT. It passes from the customer to the TSO's VAT account.
VAT = "vat"


@dataclass(frozen=True)
class Scope:
    """What a billing covers. A later billing of the same scope posts only the difference."""

    book: Book
    party: str
    other: str
    year: int
    month: int | None

    @classmethod
    def of(cls, billing: Billing) -> "Scope":
        return cls(Book(billing.book), billing.party, billing.other, billing.year, billing.month)

    @property
    def against(self) -> str:
        """The opposite account. Congestion income passes through the fund and leaves it at zero."""
        return FUND if self.book == Book.CONGESTION else revenue_account(self.party)

    @property
    def billings(self) -> QuerySet[Billing]:
        return Billing.objects.filter(**asdict(self)).order_by("id")

    def posted(self, until_seq: int = 2**62) -> Positions:
        rows = Posting.objects.filter(billing__in=self.billings.filter(id__lte=until_seq))
        sums = (
            rows.exclude(account=self.against)
            .exclude(component=VAT)
            .values_list("account", "component")
        )
        return {(a, c): int(cents) for a, c, cents in sums.annotate(Sum("amount_cents"))}


def revenue_account(party: str) -> str:
    """Name a TSO's revenue account, in lower case so that it cannot clash with a customer's."""
    return f"{party}/revenue"


def vat_account(party: str) -> str:
    return f"{party}/{VAT}"


def vat_by_month(party: str, year: int) -> dict[int | None, int]:
    """What a TSO's VAT account holds for each month of a year, and under None for its rebates."""
    rows = Posting.objects.filter(account=vat_account(party), billing__year=year)
    sums = rows.values_list("billing__month").annotate(Sum("amount_cents"))
    return {month: int(cents) for month, cents in sums}


def post(
    scope: Scope,
    entitled: Positions,
    result: object,
    inputs: tuple[InputReference, ...],
    method_version: int,
    injected_mwh: Decimal = Decimal(0),
    vat_entries: tuple[JournalEntry, ...] = (),
) -> Billing:
    posted = BillingPosted(
        **asdict(scope),
        inputs=inputs,
        method_version=method_version,
        result_file=files.put_json(result),
        injected_mwh=injected_mwh,
        entries=entries_for(entitled, scope.posted(), scope.against) + vat_entries,
    )
    billing = Billing.objects.get(id=append(f"{BILLING}/{next_seq()}", posted).seq)
    sign(Reason.SETTLEMENT)
    return billing


def latest(rows: QuerySet[Billing]) -> dict[Scope, Billing]:
    return {Scope.of(each): each for each in rows.order_by("id")}


def check_billings(
    rows: QuerySet[Billing], entitled: Callable[[Billing], Positions]
) -> Iterator[str]:
    for each in rows.order_by("id"):
        if Posting.objects.filter(billing=each).aggregate(left=Sum("amount_cents"))["left"]:
            yield f"The billing at event {each.id} does not sum to zero."
        if Counter(Scope.of(each).posted(each.id)) != Counter(entitled(each)):
            yield f"The billing at event {each.id} does not bring its period to its result."
