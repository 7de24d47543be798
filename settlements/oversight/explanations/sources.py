"""Where an input came from: its file, who sent it and who approved it."""

from collections.abc import Collection
from dataclasses import dataclass

from settlements.clearing.runs.inputs import RunInputs
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.provisos import SettledBorder, agreed_values_in
from settlements.clearing.runs.queries import inputs_of
from settlements.core.approvals.models import Approver
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.slots import Slot
from settlements.oversight.permissions.people import Act, acts
from settlements.oversight.permissions.viewer import Viewer


@dataclass(frozen=True)
class Source:
    submission: int
    slot: Slot
    title: str
    # Whether the viewer may open it. A neighbour's file holds other borders too.
    visible: bool
    # Empty for a figure, and for a file that is not the viewer's to see.
    file_name: str
    substitute: bool
    sent: Act
    approved: list[Act]


def sources(viewer: Viewer, submission_ids: Collection[int]) -> list[Source]:
    rows = Submission.objects.filter(pk__in=submission_ids).select_related("approval")
    approvers = Approver.objects.filter(approval__in=submission_ids, consents=True)
    answers = list(approvers.order_by("answered_seq").values_list("approval", "answered_seq"))
    done = acts(viewer, [*submission_ids, *(seq for _, seq in answers)])
    return [
        Source(
            submission=row.pk,
            slot=row.slot,
            title=row.approval.title,
            visible=(visible := viewer.sees(row.party, row.year)),
            file_name=row.upload_name if visible else "",
            substitute=row.substitute,
            sent=done[row.pk],
            approved=[done[seq] for approval, seq in answers if seq and approval == row.pk],
        )
        for row in rows.defer("coverage").order_by("pk")
    ]


def inputs_seen(viewer: Viewer, run: Run) -> list[int]:
    versions = inputs_of(run).versions
    return sorted(each.submission for each in versions if viewer.sees(each.slot.party, run.year))


def agreed_values_seen(viewer: Viewer, inputs: RunInputs) -> list[SettledBorder]:
    year, values = inputs.round.year, agreed_values_in(inputs)
    return [each for each in values if each.imposed or viewer.sees_border(each.series, year)]
