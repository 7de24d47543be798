from auditing.projections import Receipt, projects
from settlements.inputs.grids.events import SnapshotSolved
from settlements.inputs.grids.models import SolvedSnapshot


@projects(SnapshotSolved)
def snapshot_solved(event: SnapshotSolved, receipt: Receipt) -> None:
    SolvedSnapshot.objects.create(key=event.key, study_file=event.study_file)
