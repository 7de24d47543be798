from settlements.core.concerns import in_sight
from settlements.core.event_types import Visible, event
from settlements.core.roles import WORKER, Role
from settlements.inputs.submissions.slots import Slot

SNAPSHOT_UPLOAD = "snapshot_upload"


@event("snapshot.solved", "solved the snapshot {key:.12}", Visible.TO_OVERSEERS, by=WORKER)
class SnapshotSolved:
    # The digest of its models, their lengths and the study specification.
    key: str
    study_file: str


@event(
    "snapshots.uploaded",
    "uploaded the {slot.title}, to be checked",
    Visible.WITH_ITS_STREAM,
    by=(Role.TSO, Role.COMMISSION),
)
class SnapshotsUploaded:
    slot: Slot
    upload_file: str
    upload_name: str
    # What is wanted of the upload, and its snapshots in parts: a `CheckPlan`.
    plan_file: str
    parts: int
    snapshots: int
    fall_to_nearest: bool
    reason: str


@event(
    "snapshots.part_checked",
    "checked {snapshots} snapshots of upload {upload}",
    Visible.WITH_ITS_STREAM,
    by=WORKER,
)
class PartChecked:
    upload: int
    part: int
    snapshots: int
    findings_file: str


_TO_ITS_SENDER = {
    role: in_sight(SNAPSHOT_UPLOAD, role=role) for role in (Role.TSO, Role.COMMISSION)
}


@event(
    "snapshots.checked",
    "checked upload {upload} ({slot.title}), and solved {solved} snapshots{wanting}",
    Visible.WITH_ITS_STREAM,
    by=WORKER,
    notifies=_TO_ITS_SENDER,
)
class SnapshotsChecked:
    upload: int
    slot: Slot
    # The `Bundle` that a submission of the upload would hold.
    bundle_file: str
    solved: int
    missing: int

    @property
    def wanting(self) -> str:
        return f". Times with no model that can be solved: {self.missing}" if self.missing else ""


@event(
    "snapshots.refused",
    "refused upload {upload} ({slot.title})",
    Visible.WITH_ITS_STREAM,
    by=WORKER,
    notifies=_TO_ITS_SENDER,
)
class SnapshotsRefused:
    upload: int
    slot: Slot
    cause: str
