from django.db.models import F, QuerySet

from auditing.projections import Receipt, projects
from settlements.core.access.models import Grant
from settlements.core.roles import Role
from settlements.inputs.grids import events
from settlements.inputs.grids.models import (
    PENDING,
    CheckedPart,
    SnapshotUpload,
    SolvedSnapshot,
    UploadState,
)
from settlements.inputs.submissions.events import SubmissionMade
from settlements.inputs.submissions.slots import Slot, SubmissionKind


@projects(events.SnapshotSolved)
def snapshot_solved(event: events.SnapshotSolved, receipt: Receipt) -> None:
    SolvedSnapshot.objects.create(key=event.key, study_file=event.study_file)


def _pending_for(slot: Slot) -> QuerySet[SnapshotUpload]:
    own = SnapshotUpload.objects.filter(year=slot.year, party=slot.party, month=slot.month)
    return own.filter(state__in=PENDING)


@projects(events.SnapshotsUploaded)
def snapshots_uploaded(event: events.SnapshotsUploaded, receipt: Receipt) -> None:
    role = Grant.objects.filter(user=receipt.actor).latest("id").role
    # A slow check must not put an earlier file after a later one.
    _pending_for(event.slot).filter(role=role).update(state=UploadState.SUPERSEDED)
    SnapshotUpload.objects.create(
        id=receipt.seq,
        year=event.slot.year,
        party=event.slot.party,
        month=event.slot.month,
        sender=receipt.actor,
        role=role,
        **{name: value for name, value in vars(event).items() if name != "slot"},
    )


@projects(events.PartChecked)
def part_checked(event: events.PartChecked, receipt: Receipt) -> None:
    CheckedPart.objects.create(
        id=receipt.seq, upload_id=event.upload, part=event.part, findings_file=event.findings_file
    )
    upload = SnapshotUpload.objects.filter(pk=event.upload)
    upload.update(snapshots_checked=F("snapshots_checked") + event.snapshots)


@projects(events.SnapshotsChecked)
def snapshots_checked(event: events.SnapshotsChecked, receipt: Receipt) -> None:
    SnapshotUpload.objects.filter(pk=event.upload).update(
        state=UploadState.CHECKED, bundle_file=event.bundle_file, missing=event.missing
    )


@projects(events.SnapshotsRefused)
def snapshots_refused(event: events.SnapshotsRefused, receipt: Receipt) -> None:
    upload = SnapshotUpload.objects.filter(pk=event.upload)
    upload.update(state=UploadState.REFUSED, failure=event.cause)


@projects(SubmissionMade)
def snapshots_submitted(event: SubmissionMade, receipt: Receipt) -> None:
    if event.slot.kind == SubmissionKind.SNAPSHOTS:
        role = Role.COMMISSION if event.substitute else Role.TSO
        pending = _pending_for(event.slot).filter(role=role)
        same = pending.filter(upload_file=event.upload_file, bundle_file=event.subject_file)
        same.update(state=UploadState.SUBMITTED, submission_id=event.subject)
        pending.update(state=UploadState.SUPERSEDED)
