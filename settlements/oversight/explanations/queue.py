"""What needs someone's approval, each with what changed since the last approved version."""

from dataclasses import dataclass

from calculations.base.money import euros
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import get_run, result_of
from settlements.core.approvals.models import Approver
from settlements.inputs.batches.queries import get_batch, waiting_in
from settlements.inputs.borders.models import AgreedValue
from settlements.inputs.submissions.doubts import doubts_of
from settlements.oversight.agenda.tasks import Task
from settlements.oversight.agenda.waiting import answers_due
from settlements.oversight.explanations.border_effects import effects_of
from settlements.oversight.explanations.changes import ChangedValue, Revision, revisions
from settlements.oversight.explanations.comparison import shifts
from settlements.oversight.explanations.warnings import warnings_on
from settlements.oversight.permissions.people import Act, acts
from settlements.oversight.permissions.viewer import Viewer
from settlements.oversight.schedule.holdups import Need


@dataclass(frozen=True)
class Pending:
    task: Task
    made: Act
    # The submission or run that was approved before, if any.
    baseline: int | None
    baseline_title: str
    changes: list[ChangedValue]
    # The plausibility warnings of a submission or a batch.
    doubts: tuple[str, ...] = ()


def approval_queue(viewer: Viewer) -> list[Pending]:
    tasks = {task.subject: task for task in answers_due(viewer) if task.subject}
    made = acts(viewer, tasks)
    submissions = list(viewer.submissions().filter(pk__in=tasks))
    revised = revisions(viewer, submissions)
    doubts = warnings_on(viewer, submissions, revised)
    queue = []
    for number, task in tasks.items():
        if task.need == Need.ANSWER_RUN:
            queue.append(_run(viewer, task, made[number]))
        elif task.need == Need.AGREE_BORDER:
            queue.append(Pending(task, made[number], None, "", _agreed_value(number)))
        elif task.need == Need.ANSWER_BATCH:
            members = doubts_of(list(waiting_in(get_batch(number))), viewer.sees)
            warned = tuple(doubt for each in members.values() for doubt in each)
            queue.append(Pending(task, made[number], None, "", [], warned))
        else:
            own = revised.get(number, Revision(None, "", []))
            changes = [each for each in own.values if each.before != each.after]
            before, warned = (own.baseline, own.baseline_title), tuple(doubts.get(number, ()))
            queue.append(Pending(task, made[number], *before, changes, warned))
    return queue


def _agreed_value(number: int) -> list[ChangedValue]:
    """What counts now in the differing hours, beside the value that is proposed."""
    proposal = AgreedValue.objects.get(pk=number)
    return [
        ChangedValue(f"{each.series} in the differing hours (MWh)", each.now_mwh, each.proposed_mwh)
        for each in (effects_of(proposal) if proposal.value else ())
    ]


def _run(viewer: Viewer, task: Task, made: Act) -> Pending:
    """Compare the net positions that the viewer sees with the last run their side approved."""
    run = get_run(made.seq)
    own = Approver.objects.filter(role=viewer.role, organisation=viewer.organisation, consents=True)
    runs = Run.objects.filter(approval__in=own.values("approval"), id__lt=run.id)
    candidates = runs.select_related("approval").order_by("id")
    base = candidates.filter(year=run.year).last() or candidates.last()
    result = result_of(run)
    changes = [
        ChangedValue(
            f"Net position of {each.party} (€)",
            euros(each.before_cents) if base and each.before_cents is not None else None,
            None if each.after_cents is None else euros(each.after_cents),
        )
        for each in shifts(result_of(base) if base else result, result)
        if viewer.sees(each.party, run.year)
    ]
    return Pending(task, made, base.id if base else None, base.round.title if base else "", changes)
