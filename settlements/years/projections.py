from auditing.projections import Receipt, projects
from settlements.years.events import CutoffRecorded, YearAmended, YearOpened
from settlements.years.models import Cutoff, Year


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
