from auditing.projections import Receipt, projects
from settlements.inputs.borders.events import AccordImposed, AccordProposed
from settlements.inputs.borders.models import Accord


@projects(AccordProposed)
def accord_proposed(event: AccordProposed, receipt: Receipt) -> None:
    Accord.objects.create(
        subject_id=event.subject,
        year=event.year,
        month=event.month,
        series=event.series,
        value=event.value,
        hours=event.hours,
        reason=event.reason,
        imposed=isinstance(event, AccordImposed),
    )
