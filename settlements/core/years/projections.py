from auditing.projections import Receipt, projects
from settlements.core.years.events import (
    CutoffRecorded,
    YearAmended,
    YearClosed,
    YearOpened,
    YearReopened,
)
from settlements.core.years.models import Cutoff, Year


@projects(YearOpened)
def year_opened(event: YearOpened, receipt: Receipt) -> None:
    Year.objects.create(
        year=event.year,
        method=event.method,
        timezone=event.timezone,
        reference_year=event.reference_year,
    )


@projects(YearAmended)
def year_amended(event: YearAmended, receipt: Receipt) -> None:
    Year.objects.filter(year=event.year).update(
        timezone=event.timezone, reference_year=event.reference_year
    )


@projects(CutoffRecorded)
def cutoff_recorded(event: CutoffRecorded, receipt: Receipt) -> None:
    Cutoff(round=event.round.key, seq=receipt.seq).save()


@projects(YearClosed)
def year_closed(event: YearClosed, receipt: Receipt) -> None:
    Year.objects.filter(year=event.year).update(closed_seq=receipt.seq)


@projects(YearReopened)
def year_reopened(event: YearReopened, receipt: Receipt) -> None:
    Year.objects.filter(year=event.year).update(closed_seq=None)
