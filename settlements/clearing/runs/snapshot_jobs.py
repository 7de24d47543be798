"""A job for each of a run's snapshots, so that all workers share them.

They are queued before the run's own job, which uses their studies and solves any that is missing.
"""

from contextlib import suppress
from functools import lru_cache

from auditing import files
from auditing.attempts import outside_lock
from calculations.compensation.methods import find_method, prepared
from calculations.errors import InputError
from calculations.grid.snapshots import Snapshot
from calculations.grid.study_data import StudySpecification
from settlements.clearing.runs.inputs import RunInputs
from settlements.clearing.runs.job import fail_run
from settlements.clearing.runs.models import UNFINISHED, Run
from settlements.clearing.runs.outline import outline
from settlements.clearing.runs.queries import get_run
from settlements.core.jobs import enqueue, job
from settlements.inputs.grids import studies
from settlements.inputs.submissions.slots import SubmissionKind


def _to_solve(inputs: RunInputs, version: int) -> tuple[tuple[Snapshot, ...], StudySpecification]:
    method = find_method(inputs.method, version)
    case = prepared(outline(inputs), method)
    if case.grids and (specification := method.specification(case)):
        return case.grids.snapshots, specification
    return (), StudySpecification()


@lru_cache(maxsize=4)
def _to_solve_in(inputs_file: str, version: int) -> tuple[tuple[Snapshot, ...], StudySpecification]:
    return _to_solve(files.get_json(inputs_file, RunInputs), version)


def enqueue_snapshots(run_id: int, inputs: RunInputs, version: int) -> None:
    if inputs.of(SubmissionKind.SNAPSHOTS):
        for position in outside_lock(_unsolved, inputs, version):
            enqueue(solve_snapshot, f"{run_id}/{position}")


def _unsolved(inputs: RunInputs, version: int) -> list[int]:
    return list(studies.unsolved(*_to_solve(inputs, version)))


def fail_snapshot(argument: str, reason: str) -> None:
    """Fail the run, since its own job would fail on that snapshot in the same way."""
    run_id, position = map(int, argument.split("/"))
    fail_run(run_id, f"Its snapshot number {position + 1} could not be solved. {reason}")


@job(
    "snapshot",
    "Snapshot job {}",
    remedy="Request the run again.",
    fail=fail_snapshot,
    formerly="settlements.runs.snapshot_jobs.solve_snapshot",
)
def solve_snapshot(argument: str) -> None:
    run_id, position = map(int, argument.split("/"))
    run = get_run(run_id)
    if run.state in UNFINISHED:
        snapshots, specification = _to_solve_in(run.inputs_file, run.method_version)
        # The run's own job meets the same refusal, and records it.
        with suppress(InputError):
            studies.recording(snapshots[position], specification)


def snapshots_solved(run: Run) -> tuple[int, int]:
    """Count the run's snapshots that are solved, and all its snapshots."""
    snapshots, specification = _to_solve_in(run.inputs_file, run.method_version)
    return len(snapshots) - len(studies.unsolved(snapshots, specification)), len(snapshots)
