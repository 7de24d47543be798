from settlements.core.concerns import EVERY_ROLE
from settlements.core.event_types import NeedsTwo, Visible, event, public_admin_event
from settlements.core.roles import Role
from settlements.core.years.stages import Round


@public_admin_event("year.opened", "opened the year {year}, under the method {method}")
class YearOpened:
    year: int
    method: str
    timezone: str
    # The year whose flows stand in for the forecast.
    reference_year: int


@public_admin_event(
    "year.amended",
    "gave {year} the time zone {timezone} and the reference year {reference_year}",
    NeedsTwo("amend the calendar of {year}"),
)
class YearAmended:
    year: int
    timezone: str
    reference_year: int


@public_admin_event("cutoff.recorded", "recorded the data cut-off of {round.title}")
class CutoffRecorded:
    round: Round


@event(
    "year.closed", "closed the year {year}", Visible.TO_ALL, by=Role.COMMISSION, notifies=EVERY_ROLE
)
class YearClosed:
    year: int


@event(
    "year.reopened",
    "left something outstanding in {year}, which reopened it",
    Visible.TO_ALL,
    by=(Role.TSO, Role.COMMISSION),
)
class YearReopened:
    year: int
