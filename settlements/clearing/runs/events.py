from decimal import Decimal

from settlements.core.approvals.events import Proposal, RequiredApprover
from settlements.core.concerns import always, in_sight
from settlements.core.event_types import Visible, event
from settlements.core.roles import WORKER, Role
from settlements.core.years.stages import Round

_yearly = in_sight("run", month=None)


@event("run.requested", "requested {round.title}", Visible.TO_ALL, by=Role.ADMINISTRATOR)
class RunRequested:
    round: Round
    method: str
    method_version: int
    parameters: dict[str, Decimal]
    inputs_file: str
    # The approvers who must answer the result.
    voices: tuple[RequiredApprover, ...]


@event("run.started", "started {run:name}, attempt {attempt}", Visible.TO_ALL, by=WORKER)
class RunStarted:
    run: int
    attempt: int


@event("run.progressed", "did step {done} of {total} in {run:name}", Visible.TO_ALL, by=WORKER)
class RunProgressed:
    run: int
    done: int
    total: int
    step: str


@event(
    "run.completed",
    "completed {subject:name}",
    Visible.TO_ALL,
    by=WORKER,
    notifies={
        Role.TSO: _yearly,
        Role.REGULATOR: _yearly,
        Role.COMMISSION: _yearly,
        Role.ADMINISTRATOR: always,
    },
)
class RunCompleted(Proposal):
    """A run has a result. Its approval request has the run's id, and holds the `RunOutcome`."""


@event(
    "run.failed",
    "could not complete {run:name}",
    Visible.TO_ALL,
    by=WORKER,
    notifies={Role.ADMINISTRATOR: always},
)
class RunFailed:
    run: int
    reason: str
    # The method has no answer for these inputs, so trying again would not help.
    refused: bool
