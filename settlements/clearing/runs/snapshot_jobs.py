"""Jobs for those of a run's snapshots that no upload has solved, so that all workers share them.

They are queued before the run's own job, which uses their studies and solves any that is missing.
"""

from functools import lru_cache

from auditing import files
from auditing.attempts import outside_lock
from calculations.base.progress import with_progress
from calculations.compensation.methods import find_method, prepared
from calculations.grid.snapshots import Grids
from calculations.grid.study_data import StudySpecification
from settlements.clearing.runs.inputs import RunInputs
from settlements.clearing.runs.job import fail_run
from settlements.clearing.runs.models import UNFINISHED, Run
from settlements.clearing.runs.outline import outline
from settlements.clearing.runs.queries import get_run
from settlements.core.jobs import enqueue, job
from settlements.inputs.grids import studies
from settlements.inputs.submissions.slots import SubmissionKind

# More snapshots than this share their jobs, so that queueing them takes little time.
_MOST_JOBS = 100
_MOST_A_JOB = 100
ToSolve = tuple[Grids, StudySpecification] | None


def _to_solve(inputs: RunInputs, version: int) -> ToSolve:
    method = find_method(inputs.method, version)
    case = prepared(outline(inputs, studies.recording), method)
    if case.grids and (specification := method.specification(case)):
        return case.grids, specification
    return None


@lru_cache(maxsize=2)
def _to_solve_in(inputs_file: str, version: int) -> ToSolve:
    return _to_solve(files.get_json(inputs_file, RunInputs), version)


def enqueue_snapshots(run_id: int, inputs: RunInputs, version: int) -> None:
    """Queue jobs whose argument names the run and a snapshot's position, or a first and a last."""
    if inputs.of(SubmissionKind.SNAPSHOTS):
        positions = outside_lock(_unsolved, inputs, version)
        size = min(len(positions) // _MOST_JOBS + 1, _MOST_A_JOB)
        for start in range(0, len(positions), size):
            own = positions[start : start + size]
            enqueue(solve_snapshot, "/".join(map(str, [run_id, *sorted({own[0], own[-1]})])))


def _unsolved(inputs: RunInputs, version: int) -> list[int]:
    found = _to_solve(inputs, version)
    return studies.unsolved(found[0].snapshots, found[1]) if found else []


def fail_snapshot(argument: str, reason: str) -> None:
    """Fail the run, since its own job would fail on that snapshot in the same way."""
    run_id, *positions = map(int, argument.split("/"))
    numbers = " to ".join(str(each + 1) for each in positions)
    fail_run(run_id, f"Its snapshot number {numbers} could not be solved. {reason}")


@job(
    "snapshot",
    "Snapshot job {}",
    remedy="Request the run again.",
    fail=fail_snapshot,
    formerly="settlements.runs.snapshot_jobs.solve_snapshot",
)
def solve_snapshot(argument: str) -> None:
    run_id, *positions = map(int, argument.split("/"))
    run = get_run(run_id)
    if run.state in UNFINISHED and (found := _to_solve_in(run.inputs_file, run.method_version)):
        grids, specification = found
        own = grids.snapshots[positions[0] : positions[-1] + 1]
        # The run's own job meets any refusal again, and records it.
        for _ in with_progress(grids.study(own, specification), len(own), "snapshots"):
            pass


def snapshots_solved(run: Run) -> tuple[int, int]:
    """Count the run's snapshots that are solved, and all its snapshots."""
    if not (found := _to_solve_in(run.inputs_file, run.method_version)):
        return 0, 0
    snapshots, specification = found[0].snapshots, found[1]
    return len(snapshots) - len(studies.unsolved(snapshots, specification)), len(snapshots)
