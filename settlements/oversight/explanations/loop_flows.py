"""A run's loop flows. Like its result, they are open to every role."""

from functools import lru_cache

from auditing import files
from calculations.compensation.loop_flows import LoopFlow, loop_flows
from settlements.clearing.runs.assembly import assemble
from settlements.clearing.runs.inputs import RunInputs
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import RunOutcome, result_of


def loop_flows_of(run: Run) -> list[LoopFlow]:
    result_of(run)  # This refuses a run that has no result.
    return _loop_flows(run.approval.digest) if run.approval else []


@lru_cache(maxsize=32)
def _loop_flows(outcome_file: str) -> list[LoopFlow]:
    outcome = files.get_json(outcome_file, RunOutcome)
    case = assemble(files.get_json(outcome.inputs_file, RunInputs))
    return loop_flows(case, outcome.result.grid)
