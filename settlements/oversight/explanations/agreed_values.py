"""What was proposed for a border, by whom, and what became of it."""

from dataclasses import dataclass

from settlements.core.approvals.models import State
from settlements.core.years.queries import get_year
from settlements.inputs.borders.disagreements import disagreements_in
from settlements.inputs.borders.events import BorderValue
from settlements.inputs.borders.models import Accord
from settlements.inputs.submissions.queries import IN_FORCE
from settlements.oversight.permissions.answers import Answer, answers_on
from settlements.oversight.permissions.people import Act, acts
from settlements.oversight.permissions.viewer import Viewer

STALE = "stale"


@dataclass(frozen=True)
class AccordRecord:
    id: int
    year: int
    month: int
    series: str
    value: BorderValue
    # The value, in words.
    choice: str
    hours: int
    reason: str
    imposed: bool
    digest: str
    # "open", "in force", "rejected", "superseded", or "stale" once its hours were corrected.
    state: str
    made: Act
    answers: list[Answer]


def accord_records(viewer: Viewer, accords: list[Accord]) -> list[AccordRecord]:
    made = acts(viewer, [each.pk for each in accords])
    current = {
        each.topic: each
        for year, month in {(each.year, each.month) for each in accords}
        for each in disagreements_in(get_year(year), month)
    }

    def state(accord: Accord) -> str:
        subject = accord.subject
        if subject.state not in (State.OPEN, State.APPROVED):
            return subject.state
        if subject.topic not in current:
            return STALE
        if subject.state == State.OPEN:
            return subject.state
        return IN_FORCE if current[subject.topic].accord == accord.pk else State.SUPERSEDED.value

    return [
        AccordRecord(
            id=each.pk,
            year=each.year,
            month=each.month,
            series=each.series,
            value=BorderValue(each.value),
            choice=each.choice,
            hours=each.hours,
            reason=each.reason,
            imposed=each.imposed,
            digest=each.subject.digest,
            state=state(each),
            made=made[each.pk],
            answers=answers_on(viewer, each.subject),
        )
        for each in accords
    ]
