from dataclasses import dataclass

from auditing import files
from auditing.store import last_hash
from calculations.base.periods import MONTHS
from calculations.compensation.result import Result
from settlements.clearing.runs.inputs import RunInputs, changes, select_inputs
from settlements.clearing.runs.models import JobState, Run
from settlements.clearing.runs.outdated import change_of_method
from settlements.clearing.runs.provisos import total_load_in
from settlements.core.approvals.events import RequiredApprover
from settlements.core.approvals.models import State
from settlements.core.approvals.queries import waiting_for
from settlements.core.parties.queries import regulators_over
from settlements.core.refusals import NotFound, OutOfOrder
from settlements.core.request_cache import request_cached
from settlements.core.roles import Role
from settlements.core.wording import listed
from settlements.core.years.models import Correction, Year
from settlements.core.years.queries import cutoff_seq, get_year
from settlements.core.years.stages import Basis, Round, Stage
from settlements.inputs.submissions.contents import Terms
from settlements.inputs.submissions.obligations import reporting_scope
from settlements.inputs.submissions.queries import after_the_cutoff
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.inputs.submissions.versions import read_terms

_CHANGE_NO_INPUT = ("run.agreed", "run.approved")
# For each run that was found fresh: the hash, at that time, of the last event of any other type.
_found_fresh: dict[int, str] = {}


@dataclass(frozen=True)
class RunOutcome:
    """A run's stored answer. It names the inputs, so approving its digest approves them too."""

    inputs_file: str
    method_version: int
    result: Result
    # By party, for the loop-flow report. It moves no money, and older runs did not record it.
    circulating_wh: dict[str, int] | None = None
    # Its `SnapshotLosses`, if it has snapshots. Older runs did not record them. They hold every
    # party's hours, so no event names this file, and no party's own export takes it.
    snapshots_file: str | None = None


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
    # The parties for which it takes any total load, in place of vertical load.
    total_load: tuple[str, ...] = ()


def get_run(run_id: int) -> Run:
    run = Run.objects.select_related("approval").filter(id=run_id).first()
    if run is None:
        raise NotFound(f"There is no run {run_id}.")
    return run


def latest_run(round_: Round) -> Run | None:
    return Run.objects.select_related("approval").filter(**vars(round_)).order_by("id").last()


@request_cached
def inputs_of(run: Run) -> RunInputs:
    return files.get_json(run.inputs_file, RunInputs)


def digest_of_result(run: Run) -> str:
    if run.approval is None:
        failure = f": {run.failure}" if run.failure else "."
        raise OutOfOrder(f"{run.label} has no result. It is {run.state}{failure}")
    return run.approval.digest


@request_cached
def outcome_of(run: Run) -> RunOutcome:
    return files.get_json(digest_of_result(run), RunOutcome)


def result_of(run: Run) -> Result:
    return outcome_of(run).result


def approvers_for(inputs: RunInputs) -> tuple[RequiredApprover, ...]:
    """List who must answer a run on these inputs. A month's run needs no approval."""
    if inputs.round.stage == Stage.PROVISIONAL:
        return ()
    parties = inputs.participants
    return (
        *(RequiredApprover(role=Role.TSO, organisation=code, binding=False) for code in parties),
        *(
            RequiredApprover(role=Role.REGULATOR, organisation=code, binding=False, after=own)
            for code, own in regulators_over(parties, inputs.round.year).items()
        ),
        RequiredApprover(role=Role.COMMISSION),
    )


def changed_since(run: Run) -> list[str]:
    year, recorded = get_year(run.year), inputs_of(run)
    inputs = select_inputs(year, run.round)
    changed = changes(recorded, inputs) + change_of_method(year, run, recorded)
    # Once the Commission has answered, a change of approvers no longer makes the run stale.
    if not changed and (run.approval is None or run.approval.state == State.OPEN):
        try:
            same_approvers = approvers_for(inputs) == run.required_approvers
        except OutOfOrder:
            same_approvers = False
        return [] if same_approvers else ["the regulators' jurisdictions"]
    return changed


def check_fresh(run: Run) -> None:
    """Refuse a stale run. Many approvers ask, so freshness is cached until an input can change."""
    if _found_fresh.get(run.id) == (history := last_hash(but_for=_CHANGE_NO_INPUT)):
        return
    if changed := changed_since(run):
        raise OutOfOrder(
            f"{run.label} is stale: there is a change to {listed(changed)}. "
            "The administrator must request a new run."
        )
    _found_fresh[run.id] = history


@request_cached
def unsettled_months(year: Year) -> list[int]:
    """Months with a participant and no invoices.

    A month for which the method has no answer is left to the reconciliation: it must not hold
    up the year.
    """
    scope = reporting_scope(year, Basis.ACTUAL)
    runs = list(Run.objects.filter(year=year.year, stage=Stage.PROVISIONAL).order_by("id"))
    posted = {run.month for run in runs if run.posted_seq}
    refused = {run.month: run.refused for run in runs}
    left = [month for month in MONTHS if month not in posted and not refused.get(month)]
    return [month for month in left if scope.participants(scope.period(month))]


def run_status(run_id: int) -> RunStatus:
    """How far a run is, its result, the digest by which to answer it, and whether it is stale."""
    run = get_run(run_id)
    return RunStatus(
        id=run.id,
        title=run.round.title,
        state=run.state,
        detail="" if run.state == JobState.COMPLETED else run.failure or run.step,
        digest=run.approval.digest if run.approval else None,
        result=result_of(run) if run.approval else None,
        stale=changed_since(run),
        waiting_for=waiting_for(run.approval) if run.approval else [],
        total_load=tuple(total_load_in(inputs_of(run))),
    )


def terms_in(run: Run) -> Terms:
    return read_terms(inputs_of(run).of(SubmissionKind.TERMS)[0].digest)


def decided_run(year: int) -> Run:
    finals = Run.objects.filter(year=get_year(year).year, stage=Stage.FINAL)
    signed = finals.filter(approval__state=State.APPROVED)
    if (run := signed.select_related("approval").order_by("id").last()) is None:
        raise OutOfOrder(f"{year} is not decided yet.")
    return run


def came_to_nothing(run: Run) -> bool:
    """Whether the run failed, was returned, or is older than a correction that awaits a run."""
    waiting = Correction.objects.filter(year=run.year, posted_seq=None, dropped_seq=None)
    if waiting.filter(month=run.month, id__gt=run.id).exists():
        return True
    is_returned = run.approval is not None and run.approval.state == State.REJECTED
    return run.state == JobState.FAILED or is_returned


def cutoff_may_move(year: int, cutoff: int) -> bool:
    """The final cut-off may move once a run on it has come to nothing, or a dispute is upheld."""
    runs = Run.objects.filter(year=year, stage=Stage.FINAL, id__gt=cutoff)
    is_upheld = Correction.objects.filter(year=year, id__gt=cutoff, dropped_seq=None).exists()
    return is_upheld or any(map(came_to_nothing, runs.select_related("approval")))


def when_late_data_counts(year: Year) -> str:
    """Say what must happen for data that came after the year's cut-off or its decision."""
    cutoff = None if year.is_sealed else cutoff_seq(Round(year.year, Stage.FINAL))
    if cutoff and cutoff_may_move(year.year, cutoff):
        return "It counts once it is approved, and the administrator records a new cut-off."
    return "It counts only if the Commission returns the final run, or opens a correction."


def left_out_of(run: Run) -> list[str]:
    """List what was approved after the cut-off, for a final run that still awaits its decision."""
    is_heard = run.stage == Stage.FINAL and run.approval and run.approval.state == State.OPEN
    return after_the_cutoff(get_year(run.year)) if is_heard else []
