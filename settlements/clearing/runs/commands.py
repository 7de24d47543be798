from typing import Annotated

from auditing import files
from auditing.attempts import outside_lock
from auditing.store import append, next_seq
from calculations.compensation.methods import find_method
from calculations.errors import InputError
from settlements.clearing.runs import queries
from settlements.clearing.runs.assembly import unfilled_gaps
from settlements.clearing.runs.events import RunRequested
from settlements.clearing.runs.inputs import RunInputs, disagreements_of, select_inputs
from settlements.clearing.runs.job import execute_run
from settlements.clearing.runs.models import RUN
from settlements.clearing.runs.snapshot_choice import lacking_models
from settlements.clearing.runs.snapshot_jobs import enqueue_snapshots
from settlements.core.commands import command, form, route
from settlements.core.form_fields import FormField
from settlements.core.jobs import enqueue
from settlements.core.refusals import OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import listed, month_name, sentence_case
from settlements.core.years.events import CutoffRecorded
from settlements.core.years.models import Year
from settlements.core.years.queries import cutoff_seq, get_year, require_authorisation
from settlements.core.years.stages import Round, Stage
from settlements.inputs.submissions.slots import SubmissionKind


@route("Runs", "runs/")
@form(
    "Request a run",
    "Requested",
    about=("year",),
    intro="A run takes the inputs in force. Missing inputs or gaps refuse it.",
)
@command("request a run", Role.ADMINISTRATOR)
def request_run(*, actor: str, year: int, stage: Stage, month: int | None = None) -> None:
    """Queue a run on the inputs in force. It is refused if one is missing or a gap has no rule."""
    round_, open_year = Round(year, stage, month), get_year(year)
    check_in_turn(open_year, round_)
    if stage == Stage.FINAL and cutoff_seq(round_) is None:
        raise OutOfOrder(f"The final run for {year} needs the data cut-off. Record that first.")
    inputs = select_inputs(open_year, round_)
    if not inputs.participants:
        raise OutOfOrder(
            f"No party takes part in {round_.period_name}, so it needs no run. If that is wrong, "
            "admit the parties from an earlier day."
        )
    last = queries.latest_run(round_)
    if last and not queries.came_to_nothing(last) and not queries.changed_since(last):
        raise OutOfOrder(
            f"{last.label} has these same inputs, and is {last.state}.{_cutoff_note(round_)}"
        )
    headline = f"{sentence_case(round_.title)} cannot be made.{_cutoff_note(round_)}"
    _check_complete(open_year, inputs, headline)
    run_id = next_seq()
    requested = RunRequested(
        round=round_,
        method=inputs.method,
        method_version=find_method(inputs.method).version,
        parameters=inputs.parameters,
        inputs_file=files.put_json(inputs),
        voices=queries.approvers_for(inputs),
    )
    append(f"{RUN}/{run_id}", requested)
    enqueue_snapshots(run_id, inputs, requested.method_version)
    enqueue(execute_run, run_id)


@route("Years", "years/{year}/cutoffs/")
@form(
    "Record a cut-off",
    "Cut off",
    about=("year",),
    intro="Hold a run to the data that is in force now. The final run needs this.",
)
@command("record a cut-off", Role.ADMINISTRATOR)
def record_cutoff(
    *,
    actor: str,
    year: int,
    stage: Stage = Stage.FINAL,
    month: int | None = None,
    incomplete: Annotated[
        bool, FormField("Go ahead although inputs are missing, which the Commission must then set")
    ] = False,
) -> None:
    """Hold a round to the data that is in force now.

    The final run needs this. For the others it stops a party from making each run stale by
    submitting again. `incomplete` goes ahead although the Commission will have to substitute.
    """
    round_, open_year = Round(year, stage, month), get_year(year)
    check_in_turn(open_year, round_)
    earlier = cutoff_seq(round_)
    if stage == Stage.FINAL and earlier and not queries.cutoff_may_move(year, earlier):
        raise OutOfOrder(
            f"The cut-off for {year} is recorded at event {earlier}. It moves only after the "
            "Commission has returned the final run or upheld a dispute; other late data waits "
            "for a correction."
        )
    append(f"year/{year}", CutoffRecorded(round=round_))
    if not incomplete:
        headline = f"A cut-off now would leave {round_.title} incomplete."
        advice = "To go ahead, record it as incomplete."
        _check_complete(open_year, select_inputs(open_year, round_), f"{headline} {advice}")


def check_in_turn(year: Year, round_: Round) -> None:
    """Refuse a round that is out of order: authorisation, each month, cut-off, then decision."""
    if round_.stage == Stage.INDICATIVE:
        if seq := year.authorisation_seq:
            raise OutOfOrder(f"The Commission authorised {year.year} at event {seq}.")
        return
    require_authorisation(year, sentence_case(round_.title))
    if year.is_sealed or (year.decision_seq and round_.month):
        raise OutOfOrder(
            f"The Commission decided {year.year} at event {year.decision_seq}. A correction is a "
            "new final run, once the Commission has opened one."
        )
    if year.decision_seq:
        return
    if cutoff_seq(Round(year.year, Stage.FINAL)):
        if round_.month:
            raise OutOfOrder(
                f"The data for {year.year} is cut off, so {round_.period_name} is now settled "
                "with the whole year."
            )
        return
    if earlier := [e for e in queries.unsettled_months(year) if e < (round_.month or 13)]:
        months = listed(month_name(year.year, month) for month in earlier)
        raise OutOfOrder(f"{sentence_case(round_.title)} must wait for the invoices of {months}.")


def _check_complete(year: Year, inputs: RunInputs, headline: str) -> None:
    problems = [f"Nothing is in force for the {slot.title}." for slot in inputs.missing]
    advice = "These inputs must be submitted and approved, or the Commission can set a substitute:"
    if not problems and inputs.of(SubmissionKind.SNAPSHOTS):
        problems = outside_lock(lacking_models, inputs.versions, year.timezone)
        advice = "The snapshots must be submitted again."
    if not problems:
        problems = outside_lock(unfilled_gaps, inputs)
        advice = "Upload the missing hours, or propose a gap rule and have it confirmed."
    if not problems:
        problems = [each.describe() for each in disagreements_of(year, inputs) if not each.accord]
        advice = (
            "One side must correct its reading, or both must accept a value. The administrator can "
            "also go ahead on one side's."
        )
    if problems:
        raise OutOfOrder(f"{headline} {advice}\n{InputError(*problems)}")


def _cutoff_note(round_: Round) -> str:
    seq = cutoff_seq(round_)
    if seq is None:
        return ""
    note = f" It takes only what was in force at its cut-off, event {seq}."
    return note if round_.stage == Stage.FINAL else f"{note} Record that again to take later data."
