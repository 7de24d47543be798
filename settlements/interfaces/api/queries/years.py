from dataclasses import dataclass
from decimal import Decimal

from settlements.core.filtering import where
from settlements.core.years import queries
from settlements.core.years.models import Year
from settlements.inputs.submissions.contents import Terms
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.inputs.submissions.versions import terms_of
from settlements.interfaces.api.routing import Listing, RouteGroup
from settlements.oversight.explanations.borders import BorderReading, border_readings
from settlements.oversight.explanations.outlook import YearOutlook, year_outlook
from settlements.oversight.monitoring import MONITORS, MonitoredYear, monitored
from settlements.oversight.permissions.viewer import Viewer
from settlements.oversight.schedule.board import Square, Standing, board
from settlements.oversight.schedule.inputs import Input, inputs_of_party
from settlements.oversight.schedule.timeline import Step, timeline

api = RouteGroup("Years")


@dataclass(frozen=True)
class YearRecord:
    year: int
    method: str
    timezone: str
    reference_year: int
    # The events of the authorisation to operate and of the decision, once they are given.
    leave_seq: int | None
    decision_seq: int | None
    preliminary_fee_eur_per_mwh: Decimal | None
    # The events that opened a correction which is not yet decided, and that closed the year.
    correction_seq: int | None
    closed_seq: int | None


def _record(year: Year) -> YearRecord:
    fee = year.preliminary_fee_eur_per_mwh
    return YearRecord(
        year=year.year,
        method=year.method,
        timezone=year.timezone,
        reference_year=year.reference_year,
        leave_seq=year.authorisation_seq,
        decision_seq=year.decision_seq,
        preliminary_fee_eur_per_mwh=Decimal(fee) if fee else None,
        correction_seq=year.correction_seq,
        closed_seq=year.closed_seq,
    )


@api.get("years/")
def list_years() -> Listing[YearRecord]:
    """The years that have been opened."""
    return Listing([_record(year) for year in Year.objects.order_by("year")])


@api.get("monitoring/", *MONITORS)
def list_monitored_years(viewer: Viewer, year: int | None = None) -> Listing[MonitoredYear]:
    """For each year: the fund, the perimeter fee, loss prices with their bases, and positions."""
    years = where(Year.objects.order_by("year"), year=year)
    return Listing(years, lambda shown: monitored(viewer, shown))


@api.get("years/<number:year>/")
def get_year(year: int) -> YearRecord:
    """A year's method and calendar, and the events that authorised and decided it."""
    return _record(queries.get_year(year))


@api.get("years/<number:year>/timeline/")
def list_steps(year: int) -> Listing[Step]:
    """The year's steps and deadlines, and who holds up the next one."""
    return Listing(timeline(year))


@api.get("years/<number:year>/outlook/")
def get_outlook(viewer: Viewer, year: int) -> YearOutlook:
    """Each party's expected final position and reconciliation, with a range. Nothing is recorded.

    A year that is decided, or has no run with a result yet, has no outlook, and `reason` says so.
    """
    return year_outlook(viewer, queries.get_year(year))


@api.get("years/<number:year>/terms/")
def get_terms(year: int) -> Terms:
    """The parameters and borders in force."""
    return terms_of(queries.get_year(year))[1]


@api.get("years/<number:year>/board/")
def list_board(
    viewer: Viewer,
    year: int,
    kind: SubmissionKind | None = None,
    month: int | None = None,
    state: Standing | None = None,
) -> Listing[Square]:
    """The completeness board: each input that is owed, of the parties that you may see."""
    squares = board(queries.get_year(year), viewer.parties_in(year))
    squares = [e for e in squares if kind in (None, e.slot.kind) and month in (None, e.slot.month)]
    return Listing([each for each in squares if state in (None, each.state)])


@api.get("years/<number:year>/parties/<str:party>/inputs/")
def list_party_inputs(viewer: Viewer, year: int, party: str) -> Listing[Input]:
    """Each input that a party owes for the year, and where it stands."""
    return Listing(inputs_of_party(queries.get_year(year), viewer.party(party, year).code))


@api.get("years/<number:year>/parties/<str:party>/borders/")
def list_border_readings(
    viewer: Viewer, year: int, party: str, month: int | None = None
) -> Listing[BorderReading]:
    """Both sides' hourly readings of a party's borders. With no month, the forecast."""
    return Listing(border_readings(viewer, queries.get_year(year), party, month))
