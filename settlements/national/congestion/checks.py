"""Checks of auctions and congestion income. Each yields a sentence for every fault it finds."""

from collections import defaultdict
from collections.abc import Iterator

from django.db.models import Sum

from auditing import files
from calculations.congestion.income import Income
from calculations.congestion.rules import RULES_OF_VERSION
from calculations.congestion.separate_account import account_years
from settlements.clearing.accounts.billings import Scope, check_billings
from settlements.clearing.accounts.congestion_income import account_of
from settlements.clearing.accounts.events import Book
from settlements.clearing.accounts.models import Billing, Posting
from settlements.core.years.queries import get_year
from settlements.inputs.submissions import national
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.national.congestion.income import entitlements
from settlements.national.congestion.market import ROWS, Auction, chosen_in, cleared, income_from
from settlements.national.congestion.models import UseReport
from settlements.national.congestion.revenue import revenue_of


def check_income() -> Iterator[str]:
    yield from check_billings(
        Billing.objects.filter(book=Book.CONGESTION),
        lambda each: entitlements(Scope.of(each), files.get_json(each.result_file, Income)),
    )
    placed: dict[str, dict[int, int]] = defaultdict(dict)
    for each in UseReport.objects.order_by("id"):
        own = Posting.objects.filter(account=account_of(each.party), billing__year=each.year)
        posted = own.filter(billing__lt=each.id).aggregate(cents=Sum("amount_cents"))["cents"]
        if each.income_cents != (posted or 0):
            yield f"Event {each.id}: the uses do not add up to the income."
        placed[each.party][each.year] = each.separate_account_cents
        account = account_years(placed[each.party], {})
        if any(year.closing_cents < 0 for year in account.values()):
            yield f"Event {each.id}: the report overdraws the separate account."
        if each.follows_article_19:
            faults = _against_article_19(each, account[each.year].opening_cents)
            yield from (f"Event {each.id}: {fault}" for fault in faults)


def _against_article_19(report: UseReport, opening_cents: int) -> Iterator[str]:
    if report.opening_cents != opening_cents:
        yield "the opening balance is not what the earlier years left."
    if sum(each["amount_cents"] for each in report.projects) != report.investment_cents:
        yield "the projects do not add up to the investment."
    is_allowed = report.priorities_fulfilled and report.verification
    if report.lower_tariffs_cents > 0 and (not is_allowed or report.separate_account_cents < 0):
        yield "income lowers tariffs before the priority objectives are fulfilled."
    revenue = revenue_of(report.party, report.year, report.id)
    names = ("remuneration_cents", "compensation_cents", "open_days")
    if any(getattr(report, name) != getattr(revenue, name) for name in names):
        yield "the revenue is not what was posted."


def _is_sound(each: Submission) -> bool:
    shape = ROWS[SubmissionKind(each.kind)]
    if each.kind != SubmissionKind.AUCTION:
        return national.read_again(each, national.table_of(each, shape), shape)
    own = national.content_of(each, Auction)
    inputs = national.by_ids(referenced.seq for referenced in own.inputs)
    rounds = cleared(each.slot, own.timezone, own.capacity_mw, own.bids.rows, inputs)
    return national.read_again(each, own.bids, shape) and rounds == own.rounds


def _gives_its_income(each: Billing) -> bool:
    inputs, rules = national.by_ids(each.inputs), RULES_OF_VERSION.get(each.method_version)
    if rules is None or chosen_in(inputs) not in (None, rules):
        return False
    again = income_from(get_year(each.year), each.month or 0, inputs, rules)
    return again == files.get_json(each.result_file, Income)


def check_auctions() -> Iterator[str]:
    yield from national.differing(Submission.objects.filter(kind__in=ROWS), _is_sound)
    yield from national.differing(Billing.objects.filter(book=Book.CONGESTION), _gives_its_income)
