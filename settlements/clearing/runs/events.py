from decimal import Decimal

from auditing.payloads import event
from settlements.core.approvals.events import Proposal, RequiredApprover
from settlements.core.years.stages import Round


@event("run.requested")
class RunRequested:
    round: Round
    method: str
    method_version: int
    parameters: dict[str, Decimal]
    inputs_file: str
    # Who must answer the result.
    voices: tuple[RequiredApprover, ...]


@event("run.started")
class RunStarted:
    run: int
    attempt: int


@event("run.progressed")
class RunProgressed:
    run: int
    done: int
    total: int
    step: str


@event("run.completed")
class RunCompleted(Proposal):
    """The subject is the run, and its file is the outcome."""


@event("run.failed")
class RunFailed:
    run: int
    reason: str
    # The method has no answer for these inputs, so trying again would not help.
    refused: bool
