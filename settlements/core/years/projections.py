from auditing.projections import Receipt, projects
from settlements.core.years import events
from settlements.core.years.models import Cutoff, Year


@projects(events.YearOpened)
def year_opened(event: events.YearOpened, receipt: Receipt) -> None:
    Year.objects.create(**vars(event))


@projects(events.YearAmended)
def year_amended(event: events.YearAmended, receipt: Receipt) -> None:
    Year.objects.filter(year=event.year).update(**vars(event))


@projects(events.CutoffRecorded)
def cutoff_recorded(event: events.CutoffRecorded, receipt: Receipt) -> None:
    Cutoff(round=event.round.key, seq=receipt.seq).save()


@projects(events.YearClosed)
def year_closed(event: events.YearClosed, receipt: Receipt) -> None:
    Year.objects.filter(year=event.year).update(closed_seq=receipt.seq)


@projects(events.YearReopened)
def year_reopened(event: events.YearReopened, receipt: Receipt) -> None:
    Year.objects.filter(year=event.year).update(closed_seq=None)
