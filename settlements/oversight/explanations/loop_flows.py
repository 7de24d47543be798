"""A run's loop flows. Like its result, they are open to every role."""

from functools import lru_cache

from auditing import files
from calculations.compensation.loop_flows import LoopFlow, circulating_wh, loop_flows_in
from settlements.clearing.runs.assembly import assemble
from settlements.clearing.runs.inputs import RunInputs
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import RunOutcome, digest_of_result


def loop_flows_of(run: Run) -> list[LoopFlow]:
    outcome = files.get_json(digest_of_result(run), RunOutcome)
    circulating = outcome.circulating_wh or _from_the_inputs(outcome.inputs_file)
    return loop_flows_in(outcome.result, circulating)


@lru_cache(maxsize=32)
def _from_the_inputs(inputs_file: str) -> dict[str, int]:
    """Work out what circulates for an older run, which did not record it."""
    return circulating_wh(assemble(files.get_json(inputs_file, RunInputs)))
