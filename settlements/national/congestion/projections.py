import msgspec

from auditing.projections import Receipt, projects
from settlements.national.congestion.events import UseReported
from settlements.national.congestion.models import UseReport


@projects(UseReported)
def use_reported(event: UseReported, receipt: Receipt) -> None:
    UseReport.objects.create(id=receipt.seq, **msgspec.to_builtins(event))
