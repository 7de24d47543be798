"""Sending a batch, and answering or withdrawing all that still waits in it."""

from collections.abc import Sequence
from dataclasses import replace

from auditing import files
from auditing.attempts import outside_lock
from auditing.checkpoints import Reason
from auditing.signing import sign
from auditing.store import append, next_seq
from calculations.base.periods import DEFAULT_TIMEZONE
from calculations.base.reader_versions import READER_VERSION
from calculations.tables.archives import with_only
from calculations.tables.options import NOTHING_STATED, ReadingOptions
from settlements.core.access.queries import require_own_party
from settlements.core.commands import SecondFactorLevel, command, form, route
from settlements.core.form_fields import ReasonText
from settlements.core.refusals import BadInput, NotAllowed, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import bare_name, checked_reason
from settlements.core.years.models import Year
from settlements.core.years.queries import get_year, require_unsealed
from settlements.core.years.stages import Basis
from settlements.inputs.batches.contents import FileKind, Sorting, Taken
from settlements.inputs.batches.destinations import destination, held_by
from settlements.inputs.batches.events import BATCH, BatchConfirmed, BatchSent
from settlements.inputs.batches.models import Batch
from settlements.inputs.batches.queries import get_batch, waiting_in
from settlements.inputs.batches.reference_year import held_series, sort_held
from settlements.inputs.batches.sorting import Situation, Sorted, sort_upload
from settlements.inputs.submissions import review
from settlements.inputs.submissions.events import InputReference
from settlements.inputs.submissions.intake import setting_for
from settlements.inputs.submissions.recording import record_stored


@route("Submissions", "submissions/batches/")
@form("Submit the files", "The files are sorted", about=("party",))
@command("submit a batch", Role.TSO)
def submit_batch(
    *,
    actor: str,
    party: str,
    file_name: str,
    content: bytes,
    reason: ReasonText = "",
    kinds: dict[str, FileKind] | None = None,
    options: ReadingOptions = NOTHING_STATED,
) -> None:
    """Submit any files of series, for any months and kinds, or a zip of them.

    They are sorted into ordinary submissions. What is unchanged or another party's is left out.
    `kinds` says, by a file's name, what it holds where nothing else tells, or to skip it.
    """
    require_own_party(actor, party, to=f"submit for {party}")
    name, years = bare_name(file_name), list(Year.objects.order_by("year"))
    situation = Situation(
        party,
        setting_for(party, options, years[-1].timezone if years else DEFAULT_TIMEZONE),
        tuple(destination(actor, party, year, basis) for year in years for basis in Basis),
        held_by(actor, party),
        kinds or {},
    )
    sorted_ = outside_lock(sort_upload, name, content, situation)
    # A file that was dropped in by mistake can hold anything, and must not be kept for good.
    content = outside_lock(with_only, name, content, sorted_.read)
    _record(actor, party, name, content, sorted_, reason)


@route("Submissions", "years/{year}/parties/{party}/forecast/reuse/")
@form(
    "Use them as the forecast",
    "The forecast is submitted",
    about=("year", "party"),
    intro="Your series in force for the reference year become this year's forecast, with no "
    "upload. Confirmed gap rules fill their hours. Any other gap stays a gap, and so does a new "
    "border. The next page shows all that, and a colleague confirms it there.",
)
@command("use a year's series as a forecast", Role.TSO)
def reuse_series(*, actor: str, year: int, party: str) -> None:
    """Submit the party's series in force for the reference year as a batch of forecasts."""
    require_own_party(actor, party, to=f"submit for {party}")
    require_unsealed(open_year := get_year(year))
    forecast = destination(actor, party, open_year, Basis.FORECAST)
    if forecast.scope is None:
        raise OutOfOrder(forecast.refusal)
    if not (held := held_series(open_year, party)):
        raise OutOfOrder(
            f"{party} has no series in force for {open_year.reference_year}, the reference year "
            f"of {year}. Upload the forecast."
        )
    setting = setting_for(party, NOTHING_STATED, open_year.timezone)
    situation = Situation(party, setting, (forecast,), held_by(actor, party), {})
    name, content, sorted_ = outside_lock(sort_held, held, situation)
    years = {year, open_year.reference_year}
    _record(actor, party, name, content, replace(sorted_, years=years), "")


def _record(actor: str, party: str, name: str, content: bytes, done: Sorted, reason: str) -> None:
    reason, count = checked_reason(reason, required=False), len(done.prepared)
    if not done.years:
        raise BadInput("none of their hours lies in a year that can be settled.", field="file")
    readings = [each.content for each in done.prepared]
    intakes = [files.as_json(each.intake) for each in done.prepared]
    upload_file, *digests = files.put_all([content, *readings, *intakes])
    taken = tuple(Taken(each.slot, digests[n]) for n, each in enumerate(done.prepared))
    sorting = Sorting(taken, tuple(done.left_out), tuple(done.notes), READER_VERSION)
    batch = next_seq()
    sent = BatchSent(
        party=party,
        first_year=min(done.years),
        last_year=max(done.years),
        submissions=tuple(InputReference(batch + n, e.digest) for n, e in enumerate(taken, 1)),
        upload_name=name,
        upload_file=upload_file,
        sorting_file=files.put_json(sorting),
    )
    append(f"{BATCH}/{batch}", sent)
    for each, announced, intake_file in zip(taken, sent.submissions, digests[count:], strict=True):
        assert next_seq() == announced.seq
        record_stored(
            actor,
            get_year(each.slot.year),
            each.slot,
            each.digest,
            reason=reason,
            upload_name=name,
            upload_file=upload_file,
            intake_file=intake_file,
        )
    if not taken:
        sign(Reason.RECEIPT)


@route("Submissions", "submissions/batches/{batch_id}/confirm/")
@form("Confirm the batch", "Confirmed", about=("batch_id", "digest"))
@command("confirm a batch", Role.TSO, second_factor=SecondFactorLevel.RECENT_CODE)
def confirm_batch(*, actor: str, batch_id: int, digest: str) -> None:
    """Confirm every submission that still waits in a colleague's batch."""
    batch = _to_answer(actor, batch_id, digest)
    waiting = _waiting(batch)
    confirmed = BatchConfirmed(
        batch=batch.id, party=batch.party, digest=digest, submissions=tuple(waiting)
    )
    append(f"{BATCH}/{batch.id}", confirmed)
    for each in waiting:
        given = {"actor": actor, "submission_id": each.seq, "digest": each.digest}
        review.confirm_submission.carry_out(given)


@route("Submissions", "submissions/batches/{batch_id}/reject/")
@form("Reject the batch", "Rejected", about=("batch_id", "digest"), says_no=True)
@command("reject a batch", Role.TSO)
def reject_batch(*, actor: str, batch_id: int, digest: str, reason: ReasonText) -> None:
    """Turn down every submission that still waits in a colleague's batch."""
    for each in _waiting(_to_answer(actor, batch_id, digest)):
        given = {"submission_id": each.seq, "digest": each.digest, "reason": reason}
        review.reject_submission.carry_out({"actor": actor, **given})


@route("Submissions", "submissions/batches/{batch_id}/withdraw/")
@form("Withdraw the batch", "Withdrawn", about=("batch_id",), says_no=True)
@command("withdraw a batch", Role.TSO)
def withdraw_batch(*, actor: str, batch_id: int, reason: ReasonText) -> None:
    """Take back every submission that still waits in your own batch."""
    batch = get_batch(batch_id)
    if batch.author != actor:
        raise NotAllowed(f"{batch.label} is not your own work. Only its sender can withdraw it.")
    for each in _waiting(batch):
        given = {"actor": actor, "submission_id": each.seq, "reason": reason}
        review.withdraw_submission.carry_out(given)


def _to_answer(actor: str, batch_id: int, digest: str) -> Batch:
    batch = get_batch(batch_id)
    require_own_party(actor, batch.party, to=f"answer a batch of {batch.party}")
    if batch.author == actor:
        raise NotAllowed(f"{batch.label} is your own work. Someone else must answer for it.")
    if digest != batch.digest:
        raise BadInput(f"{batch.label} has another digest. Look at it again first.", field="digest")
    return batch


def _waiting(batch: Batch) -> Sequence[InputReference]:
    rows = waiting_in(batch).values_list("pk", "approval__digest")
    if not (waiting := [InputReference(*row) for row in rows]):
        raise OutOfOrder(f"{batch.label} has no submission that still waits.")
    return waiting
