from dataclasses import dataclass
from datetime import date

from auditing import files
from calculations.congestion.income import Income
from calculations.congestion.remuneration import UnnominatedHour
from calculations.congestion.rules import CongestionRules
from settlements.clearing.accounts.congestion_income import income_by_direction
from settlements.clearing.accounts.events import Book
from settlements.core.years.queries import get_year
from settlements.interfaces.api.routing import Listing, RouteGroup
from settlements.national.congestion.events import FundedProject
from settlements.national.congestion.income import months_of, remunerated_hours
from settlements.national.congestion.reports import (
    report_due_on,
    reports_of,
    rules_for_report,
    separate_account,
    uses_in,
)
from settlements.national.congestion.revenue import CongestionRevenue, revenue_of
from settlements.oversight.permissions.viewer import Viewer, found

api = RouteGroup("Congestion")


@dataclass(frozen=True)
class YearsIncome:
    income_cents: int
    by_direction_cents: dict[str, int]
    # The uses as last reported, or null before the first report.
    uses: dict[str, int] | None
    projects: list[FundedProject]
    revenue: CongestionRevenue
    rules_by_direction: dict[str, CongestionRules]
    # Those of the last report. Before one, those that the form offers first.
    report_rules: CongestionRules
    report_due_on: date
    # The separate account of Article 19(3), before and after the year.
    opening_cents: int
    closing_cents: int


@api.get("years/<number:year>/parties/<str:party>/congestion/")
def get_congestion_income(viewer: Viewer, year: int, party: str) -> YearsIncome:
    """A party's share of the net income, as posted, and its reported use."""
    code = viewer.party(party, get_year(year).year).code
    directions, report = income_by_direction(code, year), reports_of(code).get(year)
    months = months_of(code, year)
    rules, account = rules_for_report(code, year), separate_account(code, year)[year]
    return YearsIncome(
        sum(directions.values()),
        {">".join(ends): cents for ends, cents in directions.items()},
        uses_in(report) if report else None,
        [FundedProject(**each) for each in report.projects] if report else [],
        revenue_of(code, year),
        {f"{each.scope.party}>{each.scope.other}": each.rules for each in months},
        rules,
        report_due_on(year, rules),
        account.opening_cents,
        account.closing_cents,
    )


@api.get("billings/<number:billing_id>/income/")
def get_months_income(viewer: Viewer, billing_id: int) -> Income:
    """What each holder pays and gets back for a month, and the split between the TSOs."""
    billing = found(viewer.billings().filter(book=Book.CONGESTION), "posting of income", billing_id)
    return files.get_json(billing.result_file, Income)


@api.get("billings/<number:billing_id>/unnominated/")
def list_unnominated_hours(
    viewer: Viewer, billing_id: int, holder: str | None = None
) -> Listing[UnnominatedHour]:
    """Each hour for which a holder is paid: what it held less what it nominated, at that price."""
    billing = found(viewer.billings().filter(book=Book.CONGESTION), "posting of income", billing_id)
    return Listing(remunerated_hours(billing, holder))
