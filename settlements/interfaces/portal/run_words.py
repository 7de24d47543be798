"""How pages name a run and its state."""

from settlements.clearing.runs.models import Run
from settlements.core.wording import sentence_case
from settlements.core.years.stages import Stage
from settlements.interfaces.portal.links import to


def run_state(run: Run, *, is_replaced: bool = False) -> str:
    if run.approval is None:
        return run.state
    if run.posted_seq:
        return "invoiced"
    if is_replaced and run.month:
        return "superseded"
    approved = {Stage.INDICATIVE: "authorised", Stage.FINAL: "signed"}.get(run.round.stage)
    words = {"approved": approved or "to be invoiced", "rejected": "returned"}
    return words.get(run.approval.state, run.approval.state)


def run_title(run: Run) -> str:
    return sentence_case(run.round.title.removeprefix("the "))


def run_trail(run: Run) -> list[tuple[str, str]]:
    return [(f"Runs of {run.year}", to("runs", run.year)), (run_title(run), to("run", run.id))]
