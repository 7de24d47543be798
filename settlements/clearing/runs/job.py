"""The job that calculates a run. However often it is delivered, it records one outcome."""

import logging
from dataclasses import replace

from django.db import InterfaceError, OperationalError
from django_q.exceptions import TimeoutException

from auditing import files
from auditing.store import append, writing
from calculations.compensation.fewer_snapshots import on_a_subset
from calculations.compensation.loop_flows import circulating_wh
from calculations.compensation.methods import settle
from calculations.compensation.snapshot_losses import LossRecorder
from calculations.errors import InputError
from settlements.clearing.runs import events
from settlements.clearing.runs.assembly import assemble
from settlements.clearing.runs.models import RUN, UNFINISHED, Run
from settlements.clearing.runs.queries import RunOutcome, get_run, inputs_of
from settlements.core import jobs
from settlements.core.jobs import WORKER_KEPT_STOPPING, alone_on, from_the_queue, job
from settlements.core.roles import WORKER
from settlements.inputs.grids.studies import recording

logger = logging.getLogger(__name__)

MAX_ATTEMPTS = jobs.MAX_ATTEMPTS
STEPS = ("Inputs read", "Positions calculated")


def fail_run(run_id: int, reason: str, *, refused: bool = False) -> None:
    with writing(WORKER):
        if _unfinished(run_id):
            append(f"{RUN}/{run_id}", events.RunFailed(run=run_id, reason=reason, refused=refused))


@job(
    "run",
    "Run {}",
    remedy="Request the run again.",
    fail=lambda run, reason: fail_run(int(run), reason),
    formerly="settlements.runs.job.execute_run",
)
def execute_run(run_id: int) -> None:
    with alone_on(get_run(run_id).id):
        if run := _start(run_id):
            _calculate(run)


def _calculate(run: Run) -> None:
    try:
        case = assemble(inputs_of(run), solver=recording)
        _progress(run.id, 1)
        recorder = LossRecorder(case, run.method_version)
        result = settle(recorder.case, run.method_version)
        _progress(run.id, 2)
        outcome = RunOutcome(run.inputs_file, run.method_version, result, circulating_wh(case))
        subset = on_a_subset(case, result, run.method_version)
        losses = files.as_json(recorder.losses(result, subset)) if result.grid else None
        _complete(run.id, outcome, losses)
    except InputError as error:
        fail_run(run.id, str(error), refused=True)
    except TimeoutException:
        fail_run(run.id, "The run took longer than a job may.")
        raise
    except (InterfaceError, OperationalError):
        # The database is away. The queue delivers the job again.
        raise
    except Exception as error:
        logger.exception("Run %s failed", run.id)
        fail_run(run.id, f"{type(error).__name__}: {error}")


def _unfinished(run_id: int) -> Run | None:
    """Give the run unless it has ended, as it may have in a worker that took this job over."""
    run = get_run(run_id)
    return run if run.state in UNFINISHED else None


def _start(run_id: int) -> Run | None:
    with writing(WORKER):
        run = _unfinished(run_id)
        if run is None:
            return None
        # The queue has its own count, which leaves out the attempts that met an outage.
        if from_the_queue.get() or run.attempts < MAX_ATTEMPTS:
            append(f"{RUN}/{run_id}", events.RunStarted(run=run_id, attempt=run.attempts + 1))
            return run
    fail_run(run_id, WORKER_KEPT_STOPPING)
    return None


def _progress(run_id: int, done: int) -> None:
    with writing(WORKER):
        run = _unfinished(run_id)
        if run and run.steps_done < done:
            step = STEPS[done - 1]
            progressed = events.RunProgressed(run=run_id, done=done, total=len(STEPS), step=step)
            append(f"{RUN}/{run_id}", progressed)


def _complete(run_id: int, outcome: RunOutcome, snapshot_losses: bytes | None) -> None:
    with writing(WORKER):
        if run := _unfinished(run_id):
            if snapshot_losses:
                outcome = replace(outcome, snapshots_file=files.put(snapshot_losses))
            completed = events.RunCompleted(
                subject=run_id,
                kind=RUN,
                topic=f"{RUN}/{run.round.key}",
                title=run.round.title,
                subject_file=files.put_json(outcome),
                author=run.requester,
                voices=run.required_approvers,
            )
            append(f"{RUN}/{run_id}", completed)
