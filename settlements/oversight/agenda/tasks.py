from dataclasses import dataclass
from datetime import date

from settlements.core.years.stages import Round
from settlements.inputs.submissions.slots import Slot
from settlements.oversight.schedule.holdups import Need


@dataclass(frozen=True)
class Task:
    need: Need
    title: str
    due_on: date | None = None
    # The id of the submission, run or dispute. Until there is one, `slot` or `round` is set.
    subject: int | None = None
    slot: Slot | None = None
    round: Round | None = None
    # For a border: the direction whose readings differ, in the slot's month.
    series: str = ""
    # For a task about a whole year's money.
    year: int | None = None
    # Why, as with what has changed for a month that is to be run again.
    detail: str = ""
