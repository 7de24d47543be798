from auditing.projections import Receipt, projects
from settlements.inputs.borders.events import (
    AgreedValueImposed,
    AgreedValueProposed,
    StandingRuleProposed,
)
from settlements.inputs.borders.models import AgreedValue


@projects(AgreedValueProposed)
def agreed_value_proposed(event: AgreedValueProposed, receipt: Receipt) -> None:
    AgreedValue.objects.create(
        approval_id=event.subject,
        year=event.year,
        month=event.month,
        series=event.series,
        value=event.value,
        hours=event.hours,
        reason=event.reason,
        imposed=isinstance(event, AgreedValueImposed),
    )


@projects(StandingRuleProposed)
def standing_rule_proposed(event: StandingRuleProposed, receipt: Receipt) -> None:
    AgreedValue.objects.create(
        approval_id=event.subject,
        year=event.year,
        month=event.from_month,
        series=event.series,
        value=event.value or "",
        hours=0,
        reason=event.reason,
        imposed=False,
        standing=True,
    )
