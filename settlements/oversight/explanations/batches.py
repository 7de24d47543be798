"""What a batch did: each submission beside the version before it, with its gaps and warnings."""

from dataclasses import dataclass
from decimal import Decimal

from auditing import files
from calculations.base.series import mwh_of
from calculations.compensation.gaps import Gap
from settlements.core.approvals.models import State
from settlements.core.years.queries import get_year
from settlements.inputs.batches.contents import LeftOut
from settlements.inputs.batches.models import Batch
from settlements.inputs.batches.queries import sorting_of, submissions_in
from settlements.inputs.submissions.contents import Intake
from settlements.inputs.submissions.doubts import doubts_of
from settlements.inputs.submissions.listing import SubmissionRecord, submission_records
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.queries import gaps_of
from settlements.inputs.submissions.versions import ranked
from settlements.oversight.explanations.benchmarks import Benchmarks, benchmarks_of
from settlements.oversight.explanations.worth import Worth, worth_of
from settlements.oversight.permissions.people import Act, acts
from settlements.oversight.permissions.viewer import Viewer


@dataclass(frozen=True)
class BatchItem:
    submission: SubmissionRecord
    # The slot's version that was approved before it, if any.
    previous: int | None
    # By series.
    total_mwh: dict[str, Decimal]
    previous_total_mwh: dict[str, Decimal]
    gaps: list[Gap]
    doubts: list[str]
    notes: tuple[str, ...]
    # While it waits: its history and its peers, and an estimate of the amounts that it moves.
    benchmarks: Benchmarks | None
    worth: list[Worth]


@dataclass(frozen=True)
class BatchDetail:
    id: int
    party: str
    # The digest by which to answer it. It covers the digest of each submission.
    digest: str
    sent: Act
    file_name: str
    file_sha256: str
    items: list[BatchItem]
    left_out: tuple[LeftOut, ...]
    notes: tuple[str, ...]
    # The version of the readers that sorted it.
    reader_version: int


def batch_detail(viewer: Viewer, batch: Batch) -> BatchDetail:
    members, sorting = list(submissions_in(batch)), sorting_of(batch)
    topics = [each.approval.topic for each in members]
    earlier = ranked(viewer.submissions().filter(approval__topic__in=topics, pk__lt=batch.id))
    previous = {each.slot: each for each in earlier}
    intakes = files.get_many_json({each.intake_file or "" for each in members}, Intake)
    doubts = doubts_of(members, viewer.sees)
    items = [
        BatchItem(
            submission=record,
            previous=before.pk if (before := previous.get(each.slot)) else None,
            total_mwh=_totals(each),
            previous_total_mwh=_totals(before) if before else {},
            gaps=gaps_of(get_year(each.year), each),
            doubts=doubts[each.pk],
            notes=intakes[each.intake_file or ""].notes,
            benchmarks=benchmarks_of(viewer, each) if record.state == State.OPEN else None,
            worth=worth_of(each, before.pk if before else None),
        )
        for each, record in zip(members, submission_records(members), strict=True)
    ]
    return BatchDetail(
        id=batch.id,
        party=batch.party,
        digest=batch.digest,
        sent=acts(viewer, [batch.id])[batch.id],
        file_name=batch.upload_name,
        file_sha256=batch.upload_file,
        items=items,
        left_out=sorting.left_out,
        notes=sorting.notes,
        reader_version=sorting.reader_version,
    )


def _totals(series: Submission) -> dict[str, Decimal]:
    return {
        name: mwh_of(each["total_wh"]) for name, each in sorted((series.coverage or {}).items())
    }
