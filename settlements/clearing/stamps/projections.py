from auditing.projections import Receipt, projects
from settlements.clearing.stamps.events import CheckpointsStamped
from settlements.clearing.stamps.models import CheckpointStamp


@projects(CheckpointsStamped)
def checkpoints_stamped(event: CheckpointsStamped, receipt: Receipt) -> None:
    CheckpointStamp.objects.create(id=receipt.seq, **vars(event))
