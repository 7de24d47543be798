from typing import Annotated

from auditing.store import append
from calculations.base.periods import DEFAULT_TIMEZONE, MONTHS, YEARS, month_period, year_period
from calculations.compensation.methods import DEFAULT_METHOD, METHODS, find_method
from settlements.core.commands import command, form, route
from settlements.core.form_fields import FormField, YearNumber, zones
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.core.roles import Role
from settlements.core.years.events import YearOpened, YearReopened
from settlements.core.years.models import Year
from settlements.core.years.queries import get_year

_METHOD_CHOICES = {each.name: f"{each.name}: {each.title}" for each in METHODS}.items()
MethodName = Annotated[str, FormField("Method", choices=lambda: _METHOD_CHOICES)]
TimeZone = Annotated[str, FormField("Time zone", "Months start at its midnight.", zones)]
ReferenceYear = Annotated[
    int,
    FormField(
        "Reference year",
        "Its flows stand in for the forecast. By default, two years earlier.",
        bounds=YEARS,
    ),
]


@route("Years", "years/")
@form(
    "Open a year", "The year is open", intro="Next come its terms, and then the parties' forecasts."
)
@command("open a year", Role.ADMINISTRATOR)
def open_year(
    *,
    actor: str,
    year: YearNumber,
    method: MethodName = DEFAULT_METHOD,
    timezone: TimeZone = DEFAULT_TIMEZONE,
    reference_year: ReferenceYear | None = None,
) -> None:
    """Open a settlement year. Its indicative run takes the flows of `reference_year`.

    That is two years earlier by default: the last whole year when the run is made.
    """
    if Year.objects.filter(year=year).exists():
        raise OutOfOrder(f"{year} is open already.")
    find_method(method)
    reference = year - 2 if reference_year is None else reference_year
    check_calendar(year, timezone, reference)
    opened = YearOpened(year=year, method=method, timezone=timezone, reference_year=reference)
    append(f"year/{year}", opened)


def check_calendar(year: int, timezone: str, reference: int) -> None:
    if reference > year:
        raise BadInput(f"{reference} is after {year}.", field="reference_year")
    # Each refuses a year or a zone that has no calendar of whole hours.
    for each in (year, reference):
        year_period(each, timezone)
    for month in MONTHS:
        month_period(year, month, timezone)


def reopen(year: int) -> None:
    """Reopen a closed year, since a command has left something outstanding in it."""
    if get_year(year).closed_seq:
        append(f"year/{year}", YearReopened(year=year))
