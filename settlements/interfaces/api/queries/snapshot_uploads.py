from dataclasses import dataclass

from django.urls import reverse

from calculations.grid.snapshots import MissingSnapshot
from settlements.core.filtering import where
from settlements.inputs.grids.checking import bundle_in
from settlements.inputs.grids.models import SnapshotUpload, UploadState
from settlements.inputs.submissions.slots import Slot
from settlements.interfaces.api.routing import Listing, RouteGroup
from settlements.oversight.permissions.viewer import Viewer, found

api = RouteGroup("Submissions")


@dataclass(frozen=True)
class UploadRecord:
    id: int
    url: str
    slot: Slot
    file_name: str
    file_sha256: str
    # One that is "checked" waits for its sender to submit it, which accepts what it lacks.
    state: UploadState
    snapshots_checked: int
    snapshots: int
    # Why it was refused.
    failure: str
    # Once it is submitted: its submission, and the digest by which to confirm that.
    submission: int | None
    digest: str | None


@dataclass(frozen=True)
class UploadDetail(UploadRecord):
    # The agreed times with no model, or none that can be solved.
    missing: tuple[MissingSnapshot, ...] = ()
    warnings: tuple[str, ...] = ()


def _record(upload: SnapshotUpload) -> UploadRecord:
    return UploadRecord(
        id=upload.id,
        url=reverse("api:get_snapshot_upload", args=[upload.id]),
        slot=upload.slot,
        file_name=upload.upload_name,
        file_sha256=upload.upload_file,
        state=UploadState(upload.state),
        snapshots_checked=upload.snapshots_checked,
        snapshots=upload.snapshots,
        failure=upload.failure,
        submission=upload.submission_id,
        digest=upload.bundle_file if upload.submission_id else None,
    )


@api.get("submissions/snapshots/uploads/")
def list_snapshot_uploads(
    viewer: Viewer, year: int | None = None, party: str | None = None
) -> Listing[UploadRecord]:
    """The uploads of snapshots that are or were checked in jobs, the newest first."""
    rows = where(viewer.snapshot_uploads(), year=year, party=party)
    return Listing(rows.order_by("-pk"), lambda page: [*map(_record, page)])


@api.get("submissions/snapshots/uploads/<number:upload_id>/")
def get_snapshot_upload(viewer: Viewer, upload_id: int) -> UploadDetail:
    """How far the check of an upload has come, and then what it found."""
    upload = found(viewer.snapshot_uploads(), "upload", upload_id)
    bundle = bundle_in(upload)
    result = (bundle.missing, bundle.warnings) if bundle else ((), ())
    return UploadDetail(**vars(_record(upload)), missing=result[0], warnings=result[1])
