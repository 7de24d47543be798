"""What was proposed for a border, by whom, and what became of it."""

from dataclasses import dataclass
from itertools import takewhile

from settlements.core.approvals.models import State
from settlements.core.years.queries import get_year
from settlements.inputs.borders.commands import can_be_accepted
from settlements.inputs.borders.disagreements import disagreements_in
from settlements.inputs.borders.events import BorderValue
from settlements.inputs.borders.models import AgreedValue, approved_rules
from settlements.inputs.submissions.queries import IN_FORCE
from settlements.oversight.permissions.answers import Answer, answers_on
from settlements.oversight.permissions.people import Act, acts
from settlements.oversight.permissions.viewer import Viewer

STALE = "stale"


@dataclass(frozen=True)
class AgreedValueRecord:
    id: int
    year: int
    # For a standing rule, its first month.
    month: int
    series: str
    # Null only for the end of a standing rule.
    value: BorderValue | None
    # The value, in words.
    choice: str
    hours: int
    reason: str
    imposed: bool
    digest: str
    # "open", "in force", "rejected", "withdrawn", "superseded", or "stale" once its hours were
    # corrected.
    state: str
    made: Act
    answers: list[Answer]
    standing: bool


def agreed_value_records(viewer: Viewer, values: list[AgreedValue]) -> list[AgreedValueRecord]:
    made = acts(viewer, [each.pk for each in values])
    current = {
        each.topic: each
        for year, month in {(each.year, each.month) for each in values if not each.standing}
        for each in disagreements_in(get_year(year), month)
    }

    def state(agreed_value: AgreedValue) -> str:
        approval = agreed_value.approval
        if approval.state not in (State.OPEN, State.APPROVED):
            return approval.state
        if agreed_value.standing:
            return _state_of_rule(agreed_value)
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
            value=BorderValue(each.value) if each.value else None,
            choice=each.choice,
            hours=each.hours,
            reason=each.reason,
            imposed=each.imposed,
            digest=each.approval.digest,
            state=state(each),
            made=made[each.pk],
            answers=answers_on(viewer, each.approval),
            standing=each.standing,
        )
        for each in values
    ]


def _state_of_rule(rule: AgreedValue) -> str:
    if rule.approval.state == State.OPEN:
        return State.OPEN.value if can_be_accepted(rule) else STALE
    later = takewhile(lambda each: each.pk != rule.pk, approved_rules(rule.year))
    is_replaced = any(each.series == rule.series and each.month <= rule.month for each in later)
    return State.SUPERSEDED.value if is_replaced else IN_FORCE
