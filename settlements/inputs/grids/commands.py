"""Submitting snapshots. A small upload is checked at once, and a large one in jobs."""

import io
from typing import Annotated

from auditing import files
from auditing.attempts import outside_lock
from auditing.store import acting_for, append, next_seq
from calculations.grid.snapshots import UnsolvableSnapshotError
from calculations.readers.bundle_lists import ModelArchive, Wanted, list_snapshots
from calculations.readers.bundles import in_parts, read_bundle
from calculations.tables.limits import MAX_UNPACKED_BYTES
from settlements.core.commands import command, form, route
from settlements.core.form_fields import FormField, ReasonText
from settlements.core.refusals import BadInput
from settlements.core.roles import WORKER, Role
from settlements.core.wording import bare_name, checked_reason
from settlements.core.years.stages import Basis
from settlements.inputs.grids import studies
from settlements.inputs.grids.checking import CheckPlan, enqueue_check, stored_bundle
from settlements.inputs.grids.events import SNAPSHOT_UPLOAD, SnapshotsUploaded
from settlements.inputs.grids.wanted import wanted_for
from settlements.inputs.submissions import recording
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.inputs.submissions.substitutes import substitute_rank

# That is every hour of two days in each month. An hourly month has more.
MOST_MODELS_AT_ONCE = 576
_RULE = "To let the nearest snapshots take those hours, give fall_to_nearest and a reason."
FallToNearest = Annotated[
    bool,
    FormField(
        "Let a missing or unsolvable snapshot fall to the nearest",
        "This needs a reason. Whoever confirms the upload, and every run on it, shows those times.",
    ),
]


@recording.submits(SubmissionKind.SNAPSHOTS)
@route("Submissions", "submissions/snapshots/")
@form(
    "Submit snapshots",
    "Submitted",
    about=("year", "party"),
    intro="Submit a zip of the grid models for a month's agreed times, or for all as a forecast. "
    "A large upload is checked in the background.",
)
@command("submit snapshots", Role.TSO, Role.COMMISSION)
def submit_snapshots(
    *,
    actor: str,
    year: int,
    party: str,
    basis: Basis,
    month: int | None = None,
    file_name: str,
    content: bytes,
    reason: ReasonText = "",
    fall_to_nearest: FallToNearest = False,
    in_jobs: bool = False,
) -> None:
    """Submit a zip of the grid models for a month's agreed times, or for all as a forecast.

    With `in_jobs`, or with over 576 models, this records an upload, which workers check and then
    submit. The API then answers 202, with the address at which to follow that.
    """
    slot = Slot(year, SubmissionKind.SNAPSHOTS, party, basis, month)
    open_year = recording.year_to_send_for(actor, slot)
    wanted, name = wanted_for(open_year, slot), bare_name(file_name)
    reason = checked_reason(reason, required=recording.is_substitute(actor))
    if fall_to_nearest and not reason:
        raise BadInput(
            "say why snapshots may be missing, since the rule needs that.", field="reason"
        )
    plan, is_large = outside_lock(_planned, name, content, wanted)
    if in_jobs or is_large:
        if recording.is_substitute(actor):
            substitute_rank(open_year, slot)  # This refuses one that cannot be set.
        upload_file, plan_file = files.put_all([content, outside_lock(files.as_json, plan)])
        uploaded = SnapshotsUploaded(
            slot=slot,
            upload_file=upload_file,
            upload_name=name,
            plan_file=plan_file,
            parts=len(plan.parts),
            snapshots=sum(map(len, plan.parts)),
            fall_to_nearest=fall_to_nearest,
            reason=reason,
        )
        upload_id = append(f"{SNAPSHOT_UPLOAD}/{next_seq()}", uploaded).seq
        enqueue_check(upload_id, parts=uploaded.parts)
        return
    bundle, new = outside_lock(_checked, name, content, wanted, fall_to_nearest)
    digest, upload_file, *study_files = files.put_all([bundle, content, *new.values()])
    recording.record_stored(
        actor,
        open_year,
        slot,
        digest,
        reason=reason,
        upload_name=name,
        upload_file=upload_file,
        intake_file=None,
    )
    with acting_for(WORKER):
        studies.record(dict(zip(new, study_files, strict=True)))


def _planned(name: str, content: bytes, wanted: Wanted) -> tuple[CheckPlan, bool]:
    """List an upload's snapshots, and say whether it is too large to check at once."""
    upload = ModelArchive(name, io.BytesIO(content))
    snapshots = list_snapshots(upload, wanted)
    models = {model for each in snapshots for model in each.models}
    is_large = len(models) > MOST_MODELS_AT_ONCE or sum(upload.sizes.values()) > MAX_UNPACKED_BYTES
    return CheckPlan(wanted, in_parts(upload, snapshots)), is_large


def _checked(
    name: str, content: bytes, wanted: Wanted, fall_to_nearest: bool
) -> tuple[bytes, dict[str, bytes]]:
    """Check a whole upload. Gives its bundle and its new studies, as they are to be stored."""
    new = studies.NewStudies()
    try:
        bundle = read_bundle(name, content, wanted, new.solve, allows_gaps=fall_to_nearest)
    except UnsolvableSnapshotError as gaps:
        raise gaps.with_advice(_RULE) from None
    return stored_bundle(bundle), new.unrecorded
