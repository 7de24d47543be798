"""One task where there would be many: for a batch, and for a forecast that the ledger holds."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date

from settlements.core.wording import counted, listed, month_name
from settlements.core.years.models import Year
from settlements.inputs.submissions.slots import Slot
from settlements.oversight.agenda.tasks import Task
from settlements.oversight.schedule.deadlines import slot_due_on
from settlements.oversight.schedule.holdups import Need


def by_batch(tasks: list[Task], batch_of: Mapping[int | None, int]) -> list[Task]:
    """Replace the tasks to confirm a batch's submissions by one task for the batch."""
    together = defaultdict(list)
    for each in (each for each in tasks if each.subject in batch_of):
        together[batch_of[each.subject]].append(each)
    joined = [
        replace(
            min(own, key=lambda each: each.due_on or date.max),
            need=Need.ANSWER_BATCH,
            title=f"Confirm batch {batch}: {_described([e.slot for e in own if e.slot])}",
            subject=batch,
        )
        for batch, own in together.items()
    ]
    return [each for each in tasks if each.subject not in batch_of] + joined


def _described(slots: list[Slot]) -> str:
    what = f"the {listed(dict.fromkeys(each.kind for each in slots))} of {slots[0].party}"
    periods = dict.fromkeys(
        month_name(e.year, e.month) if e.month else f"the forecast of {e.year}" for e in slots
    )
    return f"{what} for {listed(periods) if len(periods) < 3 else counted(len(periods), 'period')}"


def reuse_due(year: Year, slots: list[Slot]) -> Iterator[Task]:
    """Give the task for those forecasts that the reference year's series can fill."""
    if slots:
        kinds = listed(each.kind for each in slots)
        title = f"Use your {kinds} of {year.reference_year} as the forecast for {year.year}"
        yield Task(Need.REUSE_SERIES, title, slot_due_on(slots[0]), slot=slots[0])
