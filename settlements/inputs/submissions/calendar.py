"""Mending a year's calendar, which is possible until a series has been read on it."""

from auditing.store import append
from settlements.core.commands import command, form, route
from settlements.core.refusals import OutOfOrder
from settlements.core.roles import Role
from settlements.core.years.commands import ReferenceYear, TimeZone, check_calendar
from settlements.core.years.events import YearAmended
from settlements.core.years.queries import get_year
from settlements.inputs.submissions.models import Submission


@route("Years", "years/{year}/amend/")
@form("Amend the calendar", "Amended", about=("year",))
@command("amend a year", Role.ADMINISTRATOR)
def amend_year(*, actor: str, year: int, timezone: TimeZone, reference_year: ReferenceYear) -> None:
    """Change a year's time zone or reference year."""
    get_year(year)
    check_calendar(year, timezone, reference_year)
    if Submission.objects.filter(year=year).exclude(upload_file=None).exists():
        raise OutOfOrder(f"Series have been submitted on the calendar of {year}, so it must stay.")
    append(f"year/{year}", YearAmended(year=year, timezone=timezone, reference_year=reference_year))
