from dataclasses import dataclass

from auditing import files
from calculations.congestion.income import Income
from settlements.clearing.accounts.congestion_income import income_by_direction
from settlements.clearing.accounts.events import Book
from settlements.core.years.queries import get_year
from settlements.interfaces.api.routing import RouteGroup
from settlements.national.congestion.uses import USES, reports_of
from settlements.oversight.permissions.viewer import Viewer, found

api = RouteGroup("Congestion")


@dataclass(frozen=True)
class YearsIncome:
    income_cents: int
    by_direction_cents: dict[str, int]
    # The uses as last reported, or null before the first report.
    uses: dict[str, int] | None


@api.get("years/<number:year>/parties/<str:party>/congestion/")
def get_congestion_income(viewer: Viewer, year: int, party: str) -> YearsIncome:
    """A party's share of the net income, as posted, and its reported use."""
    code = viewer.party(party, get_year(year).year).code
    directions, report = income_by_direction(code, year), reports_of(code).get(year)
    return YearsIncome(
        sum(directions.values()),
        {">".join(ends): cents for ends, cents in directions.items()},
        {name: getattr(report, name) for name in USES} if report else None,
    )


@api.get("billings/<number:billing_id>/income/")
def get_months_income(viewer: Viewer, billing_id: int) -> Income:
    """What each holder pays and is compensated for a month, and the split between the TSOs."""
    billing = found(viewer.billings().filter(book=Book.CONGESTION), "posting of income", billing_id)
    return files.get_json(billing.result_file, Income)
