"""Posting each month's income to the two TSOs."""

from collections import Counter
from dataclasses import dataclass

from django.db.models import Q

from auditing.attempts import outside_lock
from auditing.store import now
from calculations.base.periods import month_period
from calculations.congestion.income import Income
from calculations.congestion.remuneration import UnnominatedHour, unnominated_hours
from calculations.congestion.rules import (
    INCOME_VERSIONS,
    REMUNERATION_FROM,
    RULES_OF_VERSION,
    CongestionRules,
    default_rules,
)
from settlements.clearing.accounts import billings
from settlements.clearing.accounts.billings import Scope
from settlements.clearing.accounts.congestion_income import account_of
from settlements.clearing.accounts.entries import Positions
from settlements.clearing.accounts.events import Book
from settlements.clearing.accounts.models import Billing
from settlements.core.commands import SecondFactorLevel, command, form, route
from settlements.core.refusals import OutOfOrder
from settlements.core.roles import Role
from settlements.core.years.models import Year
from settlements.core.years.queries import get_year
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.national import by_ids, references_to
from settlements.inputs.submissions.recording import year_to_send_for
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.national.congestion.market import Market, chosen_in, income_from, sales_in


@dataclass(frozen=True)
class IncomeMonth:
    scope: Scope
    inputs: list[Submission]
    billing: Billing | None
    stale_auctions: list[Submission]
    rules: CongestionRules

    @property
    def is_posted(self) -> bool:
        is_same = self.billing and self.billing.inputs == sorted(e.pk for e in self.inputs)
        return bool(is_same) and not self.stale_auctions

    @property
    def has_ended(self) -> bool:
        year = get_year(self.scope.year)
        return month_period(year.year, self.scope.month or 0, year.timezone).end <= now()

    def is_due_from(self, party: str) -> bool:
        return self.scope.party == party and not self.is_posted and self.has_ended


def entitlements(scope: Scope, income: Income) -> Positions:
    positions = Counter[tuple[str, str]]()
    for each in income.holdings:
        holder = f"{scope.party}>{scope.other}/{each.bidder}"
        positions[holder, "capacity"] -= each.paid_cents
        positions[holder, "compensation"] += each.compensation_cents
        positions[holder, "remuneration"] += each.remuneration_cents
    positions[account_of(scope.party), "income"] = income.exporter_cents
    positions[account_of(scope.other), "income"] = income.importer_cents
    return positions


def months_of(party: str, year: int) -> list[IncomeMonth]:
    market = Market(party, year)
    rows = Billing.objects.filter(Q(party=party) | Q(other=party), year=year)
    last = billings.latest(rows.filter(book=Book.CONGESTION))
    # With no choice, a border keeps the rules under which either direction was last posted.
    posted_under = {
        frozenset((each.party, each.other)): RULES_OF_VERSION[each.method_version]
        for each in sorted(last.values(), key=lambda each: each.id)
    }
    months, default = [], default_rules(year, REMUNERATION_FROM)
    for (exporter, importer, month), inputs in market.months().items():
        scope = Scope(Book.CONGESTION, exporter, importer, year, month)
        stale = [e for e in inputs if e.kind == SubmissionKind.AUCTION and market.is_stale(e)]
        rules = chosen_in(inputs) or posted_under.get(frozenset((exporter, importer)), default)
        months.append(IncomeMonth(scope, inputs, last.get(scope), stale, rules))
    return months


def remunerated_hours(billing: Billing, holder: str | None = None) -> list[UnnominatedHour]:
    """The hours that make up a posting's remuneration, from the inputs that it recorded."""
    if RULES_OF_VERSION[billing.method_version] == CongestionRules.EC_2004:
        return []
    timezone = get_year(billing.year).timezone
    sold, nominations = sales_in(by_ids(billing.inputs), timezone)
    month = month_period(billing.year, billing.month or 0, timezone)
    hours, _ = unnominated_hours(month, timezone, {e.product: e.rounds for e in sold}, nominations)
    return [each for each in hours if holder in (None, each.bidder)]


@route("Congestion", "years/{year}/parties/{party}/congestion/post/")
@form("Post the income", "The income is posted", about=("year", "party"))
@command("post congestion income", Role.TSO, second_factor=SecondFactorLevel.RECENT_CODE)
def post_congestion_income(*, actor: str, year: int, party: str) -> None:
    """Post the income of your exports for each month that has ended, less what is posted."""
    open_year = year_to_send_for(actor, Slot(year, SubmissionKind.AUCTION, party))
    if not (due := [each for each in months_of(party, year) if each.is_due_from(party)]):
        raise OutOfOrder(
            f"{party} has no month of {year} that has ended and is still to be posted."
        )
    for month in due:
        if month.stale_auctions:
            raise OutOfOrder(
                f"{month.stale_auctions[0].approval.label} is stale, since what it offered has "
                "changed. Clear it again."
            )
    incomes = outside_lock(_incomes, open_year, [(e.scope, e.inputs, e.rules) for e in due])
    for month, income in zip(due, incomes, strict=True):
        entitled, version = entitlements(month.scope, income), INCOME_VERSIONS[month.rules]
        billings.post(month.scope, entitled, income, references_to(month.inputs), version)


def _incomes(
    year: Year, months: list[tuple[Scope, list[Submission], CongestionRules]]
) -> list[Income]:
    return [income_from(year, scope.month or 0, inputs, rules) for scope, inputs, rules in months]
