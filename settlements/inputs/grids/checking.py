"""The jobs that check a large upload of snapshots, a part each, and then submit it."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Annotated

from auditing import files
from auditing.attempts import in_attempts
from auditing.store import append, writing
from calculations.errors import InputError
from calculations.grid.snapshots import Snapshot
from calculations.readers.bundle_lists import ModelArchive, Wanted
from calculations.readers.bundles import Bundle, Finding, bundle_of, check_part
from settlements.core.access.queries import grant_of
from settlements.core.commands import command, form, route
from settlements.core.form_fields import ReasonText, declared_field
from settlements.core.jobs import alone_on, enqueue, job
from settlements.core.refusals import BadInput, Busy, NotAllowed, OutOfOrder, Refusal, Unsigned
from settlements.core.roles import WORKER, Role
from settlements.core.wording import checked_reason
from settlements.inputs.grids import events, studies
from settlements.inputs.grids.models import PENDING, CheckedPart, SnapshotUpload, UploadState
from settlements.inputs.grids.wanted import wanted_for
from settlements.inputs.submissions import recording

_REASON = replace(declared_field("reason", ReasonText)[1], required_in_portal=True)


@dataclass(frozen=True)
class CheckPlan:
    wanted: Wanted
    parts: list[list[Snapshot]]


def stored_bundle(bundle: Bundle) -> bytes:
    return files.as_json_without_empty(bundle, "missing")


def bundle_in(upload: SnapshotUpload) -> Bundle | None:
    return files.get_json(upload.bundle_file, Bundle) if upload.bundle_file else None


def get_upload(upload_id: int) -> SnapshotUpload:
    upload = SnapshotUpload.objects.filter(pk=upload_id).first()
    if upload is None:
        raise BadInput(f"There is no upload {upload_id} of snapshots.")
    return upload


@lru_cache(maxsize=4)
def _plan(plan_file: str) -> CheckPlan:
    return files.get_json(plan_file, CheckPlan)


def enqueue_check(upload_id: int, *, parts: int) -> None:
    for part in range(parts):
        enqueue(check_upload, f"{upload_id}/{part}")


def unfinished_checks() -> list[str]:
    """The arguments of the jobs that pending uploads still need. The last part's ends the check."""
    found = []
    for upload in SnapshotUpload.objects.filter(state__in=PENDING).order_by("pk"):
        if upload.state == UploadState.CHECKING or upload.is_submitted_by_itself:
            done = set(upload.checked.values_list("part", flat=True)) - {upload.parts - 1}
            found += [f"{upload.id}/{part}" for part in range(upload.parts) if part not in done]
    return found


def _refuse(upload_id: int, cause: str) -> None:
    with writing(WORKER):
        if (upload := get_upload(upload_id)).state in PENDING:
            refused = events.SnapshotsRefused(upload=upload_id, slot=upload.slot, cause=cause)
            append(f"{events.SNAPSHOT_UPLOAD}/{upload_id}", refused)


def _fail(argument: str, reason: str) -> None:
    _refuse(int(argument.split("/")[0]), f"A part of it could not be checked. {reason}")


@job("snapshot_check", "Check of upload and part {}", remedy="Send the upload again.", fail=_fail)
def check_upload(argument: str) -> None:
    """Check one part. Whichever job finds all parts checked puts their findings together."""
    upload_id, part = map(int, argument.split("/"))
    try:
        with alone_on(upload_id * 2**16 + part + 2**60, "uploads"):
            if _is_due(upload := get_upload(upload_id), part):
                _check(upload, part)
        _conclude(get_upload(upload_id))
        if (upload := get_upload(upload_id)).is_submitted_by_itself:
            submit_checked_snapshots(actor=upload.sender, upload_id=upload_id)
    except (Busy, Unsigned):
        # Neither is the upload's fault, so the queue delivers the job again.
        raise
    except (InputError, Refusal) as refusal:
        _refuse(upload_id, str(refusal))


def _is_due(upload: SnapshotUpload, part: int) -> bool:
    return upload.state == UploadState.CHECKING and not upload.checked.filter(part=part).exists()


def _check(upload: SnapshotUpload, part: int) -> None:
    plan, new = _plan(upload.plan_file), studies.NewStudies()
    models = ModelArchive(upload.upload_name, files.opened(upload.upload_file))
    findings = check_part(models, plan.parts[part], plan.wanted, new.solve)
    stored = [files.as_json(findings), *new.unrecorded.values()]

    def write() -> None:
        with writing(WORKER):
            if _is_due(get_upload(upload.id), part):
                findings_file, *study_files = files.put_all(stored)
                checked = events.PartChecked(
                    upload=upload.id,
                    part=part,
                    snapshots=len(findings),
                    findings_file=findings_file,
                )
                append(f"{events.SNAPSHOT_UPLOAD}/{upload.id}", checked)
                studies.record(dict(zip(new.unrecorded, study_files, strict=True)))

    in_attempts(write)


def _conclude(upload: SnapshotUpload) -> None:
    if upload.state != UploadState.CHECKING or upload.snapshots_checked < upload.snapshots:
        return
    parts = CheckedPart.objects.filter(upload=upload).order_by("part")
    digests = list(parts.values_list("findings_file", flat=True))
    read = files.get_many_json(digests, list[Finding])
    findings = [each for digest in digests for each in read[digest]]
    bundle = bundle_of(upload.upload_name, findings, _plan(upload.plan_file).wanted)
    stored = stored_bundle(bundle)
    with writing(WORKER):
        if get_upload(upload.id).state == UploadState.CHECKING:
            checked = events.SnapshotsChecked(
                upload=upload.id,
                slot=upload.slot,
                bundle_file=files.put(stored),
                solved=len(bundle.snapshots),
                missing=len(bundle.missing),
            )
            append(f"{events.SNAPSHOT_UPLOAD}/{upload.id}", checked)


@route("Submissions", "submissions/snapshots/uploads/{upload_id}/submit/")
@form(
    "Submit as checked",
    "Submitted",
    about=("upload_id",),
    intro="Submit the upload as it was checked. Say why, as for any snapshot that it lacks.",
)
@command("submit snapshots", Role.TSO, Role.COMMISSION)
def submit_checked_snapshots(
    *, actor: str, upload_id: int, reason: Annotated[str, _REASON] = ""
) -> None:
    """Submit an upload that is checked. Each snapshot that it lacks falls to the nearest.

    That needs a reason. A TSO's upload that lacks none is submitted without this command.
    """
    upload = get_upload(upload_id)
    year = recording.year_to_send_for(actor, upload.slot)
    if upload.state != UploadState.CHECKED:
        state = "still being checked" if upload.state == UploadState.CHECKING else upload.state
        raise OutOfOrder(f"{upload.label} is {state}.")
    if grant_of(actor).role != upload.role:
        raise NotAllowed(f"Only whoever sent upload {upload_id}, or a colleague, may submit it.")
    if wanted_for(year, upload.slot) != _plan(upload.plan_file).wanted:
        raise OutOfOrder(
            f"The agreed times, the terms or the parties have changed since upload {upload_id} was "
            "sent. Send it again."
        )
    if not upload.missing or upload.fall_to_nearest:
        reason = reason or upload.reason
    recording.record_stored(
        actor,
        year,
        upload.slot,
        upload.bundle_file or "",
        reason=checked_reason(reason, required=bool(upload.missing)),
        upload_name=upload.upload_name,
        upload_file=upload.upload_file,
        intake_file=None,
    )
