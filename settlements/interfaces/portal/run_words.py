"""How pages name a run and its state."""

from settlements.clearing.runs.models import Run
from settlements.core.approvals.models import State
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
    if run.approval.state == State.APPROVED:
        decided = {Stage.INDICATIVE: "authorised", Stage.FINAL: "signed"}
        return decided.get(run.round.stage, "to be invoiced")
    return "returned" if run.approval.state == State.REJECTED else run.approval.state


def run_title(run: Run) -> str:
    return sentence_case(run.round.title.removeprefix("the "))


def run_trail(run: Run) -> list[tuple[str, str]]:
    return [(f"Runs of {run.year}", to("runs", run.year)), (run_title(run), to("run", run.id))]
