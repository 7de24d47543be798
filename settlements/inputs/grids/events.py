from settlements.core.event_types import Visible, event
from settlements.core.roles import WORKER


@event("snapshot.solved", "solved the snapshot {key:.12}", Visible.TO_OVERSEERS, by=WORKER)
class SnapshotSolved:
    # The digest of its models, their lengths and the study specification.
    key: str
    study_file: str
