"""Changing a year's time zone or reference year, until a series has been read by them."""

from auditing.store import append
from settlements.core.commands import command, form, route
from settlements.core.refusals import OutOfOrder
from settlements.core.roles import Role
from settlements.core.years.commands import ReferenceYear, TimeZone, check_calendar
from settlements.core.years.events import YearAmended
from settlements.core.years.queries import get_year
from settlements.inputs.submissions.models import Submission


@route("Years", "years/{year}/amend/")
@form("Change the time zone or reference year", "Changed", about=("year",))
@command("amend a year", Role.ADMINISTRATOR)
def amend_year(*, actor: str, year: int, timezone: TimeZone, reference_year: ReferenceYear) -> None:
    """Change a year's time zone or reference year."""
    get_year(year)
    check_calendar(year, timezone, reference_year)
    if Submission.objects.filter(year=year).exclude(upload_file=None).exists():
        raise OutOfOrder(
            f"Series have been submitted for {year}, so its time zone and reference year must stay."
        )
    append(f"year/{year}", YearAmended(year=year, timezone=timezone, reference_year=reference_year))
