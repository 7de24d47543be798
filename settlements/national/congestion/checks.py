"""Checks of auctions and congestion income. Each yields a sentence for every fault it finds."""

from collections.abc import Iterator

from django.db.models import Sum

from auditing import files
from calculations.congestion.income import Income
from settlements.clearing.accounts.billings import Scope, check_billings
from settlements.clearing.accounts.congestion_income import account_of
from settlements.clearing.accounts.events import Book
from settlements.clearing.accounts.models import Billing, Posting
from settlements.core.years.queries import get_year
from settlements.inputs.submissions import national
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.slots import CONGESTION, SubmissionKind
from settlements.national.congestion.income import entitlements
from settlements.national.congestion.market import ROWS, Auction, cleared, income_from
from settlements.national.congestion.models import UseReport


def check_income() -> Iterator[str]:
    yield from check_billings(
        Billing.objects.filter(book=Book.CONGESTION),
        lambda each: entitlements(Scope.of(each), files.get_json(each.result_file, Income)),
    )
    for each in UseReport.objects.order_by("id"):
        own = Posting.objects.filter(account=account_of(each.party), billing__year=each.year)
        posted = own.filter(billing__lt=each.id).aggregate(cents=Sum("amount_cents"))["cents"]
        if each.income_cents != (posted or 0):
            yield f"Event {each.id}: the uses do not add up to the income."


def _is_sound(each: Submission) -> bool:
    shape = ROWS[SubmissionKind(each.kind)]
    if each.kind != SubmissionKind.AUCTION:
        return national.read_again(each, national.table_of(each, shape), shape)
    own = national.content_of(each, Auction)
    inputs = national.by_ids(referenced.seq for referenced in own.inputs)
    rounds = cleared(each.slot, own.timezone, own.capacity_mw, own.bids.rows, inputs)
    return national.read_again(each, own.bids, shape) and rounds == own.rounds


def _gives_its_income(each: Billing) -> bool:
    again = income_from(get_year(each.year), each.month or 0, national.by_ids(each.inputs))
    return again == files.get_json(each.result_file, Income)


def check_auctions() -> Iterator[str]:
    yield from national.differing(Submission.objects.filter(kind__in=CONGESTION), _is_sound)
    yield from national.differing(Billing.objects.filter(book=Book.CONGESTION), _gives_its_income)
