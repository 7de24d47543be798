"""What was proposed for a border, by whom, and what became of it."""

from dataclasses import dataclass

from settlements.core.approvals.models import State
from settlements.core.years.queries import get_year
from settlements.inputs.borders.disagreements import disagreements_in
from settlements.inputs.borders.events import BorderValue
from settlements.inputs.borders.models import AgreedValue
from settlements.inputs.submissions.queries import IN_FORCE
from settlements.oversight.permissions.answers import Answer, answers_on
from settlements.oversight.permissions.people import Act, acts
from settlements.oversight.permissions.viewer import Viewer

STALE = "stale"


@dataclass(frozen=True)
class AgreedValueRecord:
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


def agreed_value_records(viewer: Viewer, values: list[AgreedValue]) -> list[AgreedValueRecord]:
    made = acts(viewer, [each.pk for each in values])
    current = {
        each.topic: each
        for year, month in {(each.year, each.month) for each in values}
        for each in disagreements_in(get_year(year), month)
    }

    def state(agreed_value: AgreedValue) -> str:
        approval = agreed_value.approval
        if approval.state not in (State.OPEN, State.APPROVED):
            return approval.state
        if approval.topic not in current:
            return STALE
        if approval.state == State.OPEN:
            return approval.state
        is_in_force = current[approval.topic].accord == agreed_value.pk
        return IN_FORCE if is_in_force else State.SUPERSEDED.value

    return [
        AgreedValueRecord(
            id=each.pk,
            year=each.year,
            month=each.month,
            series=each.series,
            value=BorderValue(each.value),
            choice=each.choice,
            hours=each.hours,
            reason=each.reason,
            imposed=each.imposed,
            digest=each.approval.digest,
            state=state(each),
            made=made[each.pk],
            answers=answers_on(viewer, each.approval),
        )
        for each in values
    ]
