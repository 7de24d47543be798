from auditing.projections import Receipt, projects
from settlements.inputs.borders.events import AgreedValueImposed, AgreedValueProposed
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
