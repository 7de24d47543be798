from auditing.payloads import event
from settlements.core.years.stages import Round


@event("year.opened")
class YearOpened:
    year: int
    method: str
    timezone: str
    # The year whose flows stand in for the forecast.
    reference_year: int


@event("year.amended")
class YearAmended:
    year: int
    timezone: str
    reference_year: int


@event("cutoff.recorded")
class CutoffRecorded:
    round: Round


@event("year.closed")
class YearClosed:
    year: int


@event("year.reopened")
class YearReopened:
    """Something is outstanding again."""

    year: int
