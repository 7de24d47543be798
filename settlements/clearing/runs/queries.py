from dataclasses import dataclass

from auditing import files
from auditing.store import last_hash
from calculations.base.periods import MONTHS
from calculations.compensation.result import Result
from settlements.clearing.runs.inputs import RunInputs, changes, select_inputs
from settlements.clearing.runs.models import JobState, Run
from settlements.core.access.roles import Role
from settlements.core.approvals.events import Asked
from settlements.core.approvals.models import State
from settlements.core.approvals.queries import waiting_for
from settlements.core.parties.queries import regulators_over
from settlements.core.refusals import NotFound, OutOfOrder
from settlements.core.request_cache import remembered
from settlements.core.wording import listed
from settlements.core.years.models import Correction, Year
from settlements.core.years.queries import get_year
from settlements.core.years.stages import Basis, Round, Stage
from settlements.inputs.submissions.contents import Terms
from settlements.inputs.submissions.obligations import area_of
from settlements.inputs.submissions.queries import after_the_cutoff
from settlements.inputs.submissions.slots import Kind
from settlements.inputs.submissions.versions import read_terms

_CHANGE_NO_INPUT = ("run.agreed", "run.approved")
# By run: the hash of the last event of any other type, when it was checked.
_found_fresh: dict[int, str] = {}


@dataclass(frozen=True)
class Outcome:
    """A run's stored answer. It names the inputs, so approving its digest approves them too."""

    inputs_file: str
    method_version: int
    result: Result


@dataclass(frozen=True)
class RunStatus:
    id: int
    title: str
    # "queued", "running", "completed" or "failed".
    state: str
    # The step that it has reached, or why it failed.
    detail: str
    # These two are None until it completes.
    digest: str | None
    result: Result | None
    # The inputs that have changed since. A run with any is stale.
    stale: list[str]
    waiting_for: list[str]


def get_run(run_id: int) -> Run:
    run = Run.objects.select_related("subject").filter(id=run_id).first()
    if run is None:
        raise NotFound(f"There is no run {run_id}.")
    return run


def latest_run(round_: Round) -> Run | None:
    return Run.objects.select_related("subject").filter(**vars(round_)).order_by("id").last()


def inputs_of(run: Run) -> RunInputs:
    return files.get_json(run.inputs_file, RunInputs)


def digest_of_result(run: Run) -> str:
    """Refuses a run that has none."""
    if run.subject is None:
        failure = f": {run.failure}" if run.failure else "."
        raise OutOfOrder(f"{run.label} has no result. It is {run.state}{failure}")
    return run.subject.digest


def result_of(run: Run) -> Result:
    return files.get_json(digest_of_result(run), Outcome).result


def voices_for(inputs: RunInputs) -> tuple[Asked, ...]:
    """Who must answer a run on these inputs. Nobody answers a month."""
    if inputs.round.stage == Stage.PROVISIONAL:
        return ()
    parties = inputs.participants
    return (
        *(Asked(role=Role.TSO, organisation=code, binding=False) for code in parties),
        *(
            Asked(role=Role.REGULATOR, organisation=code, binding=False, after=own)
            for code, own in regulators_over(parties, inputs.round.year).items()
        ),
        Asked(role=Role.COMMISSION),
    )


def changed_since(run: Run) -> list[str]:
    inputs = select_inputs(get_year(run.year), run.round)
    changed = changes(inputs_of(run), inputs)
    # Once the Commission has spoken, the hearing is over, whoever would be heard today.
    if not changed and (run.subject is None or run.subject.state == State.OPEN):
        try:
            same_voices = voices_for(inputs) == run.asked
        except OutOfOrder:
            same_voices = False
        return [] if same_voices else ["the regulators' jurisdictions"]
    return changed


def check_fresh(run: Run) -> None:
    """Every party and regulator answers a run, so one check serves until something else happens."""
    if _found_fresh.get(run.id) == (history := last_hash(but_for=_CHANGE_NO_INPUT)):
        return
    if changed := changed_since(run):
        raise OutOfOrder(
            f"{run.label} is stale: there is a change to {listed(changed)}. "
            "The administrator must request a new run."
        )
    _found_fresh[run.id] = history


@remembered
def unsettled_months(year: Year) -> list[int]:
    """Months with a participant and no invoices.

    A month for which the method has no answer is left to the reconciliation: it must not hold
    up the year.
    """
    area = area_of(year, Basis.ACTUAL)
    runs = list(Run.objects.filter(year=year.year, stage=Stage.PROVISIONAL).order_by("id"))
    posted = {run.month for run in runs if run.posted_seq}
    refused = {run.month: run.refused for run in runs}
    return [
        month
        for month in MONTHS
        if month not in posted and not refused.get(month) and area.participants(area.period(month))
    ]


def run_status(run_id: int) -> RunStatus:
    """How far a run is, its result, the digest by which to answer it, and whether it is stale."""
    run = get_run(run_id)
    return RunStatus(
        id=run.id,
        title=run.round.title,
        state=run.state,
        detail="" if run.state == JobState.COMPLETED else run.failure or run.step,
        digest=run.subject.digest if run.subject else None,
        result=result_of(run) if run.subject else None,
        stale=changed_since(run),
        waiting_for=waiting_for(run.subject) if run.subject else [],
    )


def terms_in(run: Run) -> Terms:
    return read_terms(inputs_of(run).of(Kind.TERMS)[0].digest)


def decided_run(year: int) -> Run:
    signed = Run.objects.filter(
        year=get_year(year).year, stage=Stage.FINAL, subject__state=State.APPROVED
    )
    if (run := signed.select_related("subject").order_by("id").last()) is None:
        raise OutOfOrder(f"{year} is not decided yet.")
    return run


def came_to_nothing(run: Run) -> bool:
    """A run from before a correction was opened does not answer it, even on the same inputs."""
    waiting = Correction.objects.filter(year=run.year, posted_seq=None, dropped_seq=None)
    if waiting.filter(month=run.month, id__gt=run.id).exists():
        return True
    return run.state == JobState.FAILED or bool(run.subject and run.subject.state == State.REJECTED)


def cutoff_may_move(year: int, cutoff: int) -> bool:
    """The final one: once a run on it has come to nothing, or a dispute is upheld."""
    runs = Run.objects.filter(year=year, stage=Stage.FINAL, id__gt=cutoff).select_related("subject")
    is_upheld = Correction.objects.filter(year=year, id__gt=cutoff, dropped_seq=None).exists()
    return is_upheld or any(map(came_to_nothing, runs))


def left_out_of(run: Run) -> list[str]:
    """What was approved after the cut-off, for a final run that is still being heard."""
    is_heard = run.stage == Stage.FINAL and run.subject and run.subject.state == State.OPEN
    return after_the_cutoff(get_year(run.year)) if is_heard else []
