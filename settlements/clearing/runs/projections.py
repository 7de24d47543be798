from auditing.payloads import encode
from auditing.projections import Receipt, projects
from settlements.clearing.runs import events
from settlements.clearing.runs.models import JobState, Run


@projects(events.RunRequested)
def run_requested(event: events.RunRequested, receipt: Receipt) -> None:
    Run.objects.create(
        id=receipt.seq,
        **vars(event.round),
        method_version=event.method_version,
        inputs_file=event.inputs_file,
        requester=receipt.actor,
        approvers=[encode(approver) for approver in event.voices],
    )


@projects(events.RunStarted)
def run_started(event: events.RunStarted, receipt: Receipt) -> None:
    Run.objects.filter(id=event.run).update(state=JobState.RUNNING, attempts=event.attempt)


@projects(events.RunProgressed)
def run_progressed(event: events.RunProgressed, receipt: Receipt) -> None:
    Run.objects.filter(id=event.run).update(steps_done=event.done, step=event.step)


@projects(events.RunCompleted)
def run_completed(event: events.RunCompleted, receipt: Receipt) -> None:
    Run.objects.filter(id=event.subject).update(state=JobState.COMPLETED, approval=event.subject)


@projects(events.RunFailed)
def run_failed(event: events.RunFailed, receipt: Receipt) -> None:
    Run.objects.filter(id=event.run).update(
        state=JobState.FAILED, failure=event.reason, refused=event.refused
    )
