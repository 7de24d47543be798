from dataclasses import dataclass, replace
from typing import Any, Literal

from rest_framework.request import Request

from auditing import files
from calculations.base.series import SeriesKind
from calculations.compensation.case import Caps, GridCost
from calculations.compensation.gaps import Gap
from calculations.readers.bundles import Bundle
from calculations.tables.options import NOTHING_STATED
from calculations.tariffs.meters import Meters
from calculations.tariffs.setting import Allowed
from settlements import ledger
from settlements.core.approvals.models import State
from settlements.core.approvals.queries import waiting_for
from settlements.core.filtering import where
from settlements.core.years.queries import get_year
from settlements.core.years.stages import Basis
from settlements.inputs.submissions import contents
from settlements.inputs.submissions.listing import SubmissionRecord, submission_records
from settlements.inputs.submissions.national import reader_version_of, rows_of
from settlements.inputs.submissions.previews import Summary, preview
from settlements.inputs.submissions.queries import gaps_of, intake_of
from settlements.inputs.submissions.slots import CAPS, SERIES, Slot, SubmissionKind, series_slot
from settlements.interfaces import downloads
from settlements.interfaces.api.commands import command_route, with_options
from settlements.interfaces.api.routing import Listing, RouteGroup, viewer_of
from settlements.interfaces.downloads import Download
from settlements.national.congestion.market import Auction, RulesChoice
from settlements.national.tariffs.books import Proposed
from settlements.oversight.explanations.benchmarks import Benchmarks, benchmarks_of
from settlements.oversight.explanations.changes import ChangedValue, revisions
from settlements.oversight.explanations.evidence import Attachment, attached_file, attachments_of
from settlements.oversight.explanations.national import ROWS
from settlements.oversight.explanations.queue import Pending, approval_queue
from settlements.oversight.explanations.warnings import warnings_on
from settlements.oversight.explanations.worth import Worth, worth_of
from settlements.oversight.permissions.answers import Answer, answers_on
from settlements.oversight.permissions.people import Act, acts
from settlements.oversight.permissions.viewer import Viewer, found

api = RouteGroup("Submissions")


@dataclass(frozen=True)
class SubmissionDetail:
    submission: SubmissionRecord
    sent: Act
    answers: list[Answer]
    waiting_for: list[str]
    # Hours that the party owes and this version lacks, whether or not a rule fills them.
    gaps: list[Gap]
    # The submission that was approved before it, and the values of both.
    baseline: int | None
    values: list[ChangedValue]
    # For a series: what the reader assumed or left out.
    notes: tuple[str, ...]
    # The version of the readers that read its upload, if it has one.
    reader_version: int | None
    # The plausibility warnings.
    doubts: tuple[str, ...]
    # Its history and its peers, as far as you may see them.
    benchmarks: Benchmarks | None
    # While it waits: an estimate of the amounts that it moves.
    worth: list[Worth]
    evidence: list[Attachment]


@dataclass(frozen=True)
class Content:
    """The content that a submission's digest covers. One field is set, according to its kind."""

    reading: contents.Reading | None = None
    figure: contents.SubmittedFigure | None = None
    terms: contents.Terms | None = None
    gap_rule: contents.GapFills | None = None
    grid_cost: GridCost | None = None
    snapshot_times: contents.SnapshotPlan | None = None
    snapshots: Bundle | None = None
    caps: Caps | None = None
    revenue: Allowed | None = None
    tariffs: Proposed | None = None
    meters: Meters | None = None
    auction: Auction | None = None
    congestion_rules: RulesChoice | None = None
    # The rows of a table, each by the names of its columns.
    rows: list[dict[str, Any]] | None = None


_CONTENTS: dict[SubmissionKind, tuple[str, type]] = {
    **dict.fromkeys(SERIES, ("reading", contents.Reading)),
    **dict.fromkeys(CAPS, ("caps", Caps)),
    SubmissionKind.TERMS: ("terms", contents.Terms),
    SubmissionKind.GAP_RULE: ("gap_rule", contents.GapFills),
    SubmissionKind.GRID_COST: ("grid_cost", GridCost),
    SubmissionKind.SNAPSHOT_TIMES: ("snapshot_times", contents.SnapshotPlan),
    SubmissionKind.SNAPSHOTS: ("snapshots", Bundle),
    SubmissionKind.REVENUE: ("revenue", Allowed),
    SubmissionKind.TARIFFS: ("tariffs", Proposed),
    SubmissionKind.METERS: ("meters", Meters),
    SubmissionKind.AUCTION: ("auction", Auction),
    SubmissionKind.CONGESTION_RULES: ("congestion_rules", RulesChoice),
}


@api.get("submissions/")
def list_submissions(
    viewer: Viewer,
    year: int | None = None,
    party: str | None = None,
    kind: SubmissionKind | None = None,
    basis: Basis | None = None,
    month: int | None = None,
    approval: State | None = None,
) -> Listing[SubmissionRecord]:
    """The submissions that you may see, the newest first."""
    wanted = {"year": year, "party": party, "kind": kind, "basis": basis, "month": month}
    rows = where(viewer.submissions(), **wanted, approval__state=approval)
    return Listing(rows.defer("coverage").order_by("-pk"), submission_records)


@api.get("submissions/<number:submission_id>/")
def get_submission(viewer: Viewer, submission_id: int) -> SubmissionDetail:
    """One submission: who sent and answered it, its gaps, and what changed."""
    submission = found(viewer.submissions(), "submission", submission_id)
    revised = revisions(viewer, [submission])
    revision = revised[submission.pk]
    intake = intake_of(submission)
    return SubmissionDetail(
        submission=submission_records([submission])[0],
        sent=acts(viewer, [submission.pk])[submission.pk],
        answers=answers_on(viewer, submission.approval),
        waiting_for=waiting_for(submission.approval),
        gaps=gaps_of(get_year(submission.year), submission),
        baseline=revision.baseline,
        values=revision.values,
        notes=intake.notes if intake else (),
        reader_version=reader_version_of(submission) if submission.upload_file else None,
        doubts=tuple(warnings_on(viewer, [submission], revised)[submission.pk]),
        benchmarks=benchmarks_of(viewer, submission),
        worth=worth_of(submission, revision.baseline),
        evidence=attachments_of(viewer, submission),
    )


@api.get("submissions/<number:submission_id>/content/")
def get_submission_content(viewer: Viewer, submission_id: int) -> Content:
    """What a submission says: for a series, Wh in each hour, and null in a gap."""
    submission = found(viewer.submissions(), "submission", submission_id)
    if (kind := SubmissionKind(submission.kind)) in ROWS and kind not in _CONTENTS:
        return Content(rows=[vars(each) for each in rows_of(submission, ROWS[kind])])
    name, shape = _CONTENTS.get(kind, ("figure", contents.SubmittedFigure))
    return Content(**{name: files.get_json(submission.approval.digest, shape)})


@api.get("submissions/<number:submission_id>/file/")
def get_submission_file(viewer: Viewer, submission_id: int) -> Download:
    """A submission's file, byte for byte as it was uploaded."""
    return downloads.uploaded_file(viewer, submission_id)


@api.get("submissions/<number:submission_id>/evidence/<number:evidence_id>/")
def get_submission_evidence(viewer: Viewer, submission_id: int, evidence_id: int) -> Download:
    """A file that was attached to a submission as evidence."""
    return Download(*attached_file(viewer, submission_id, evidence_id))


@api.get("submissions/series/template/")
def get_series_template(
    viewer: Viewer,
    year: int,
    party: str,
    kind: SeriesKind,
    month: int | None = None,
    type: Literal["csv", "xlsx"] = "csv",
) -> Download:
    """A file to fill in, with the columns and hours that are owed. With no month, the forecast."""
    return downloads.series_template(viewer, series_slot(year, kind, party, month), type)


@api.get("approvals/")
def list_approvals(viewer: Viewer) -> Listing[Pending]:
    """What needs your approval, each with what changed since the last approved version."""
    return Listing(approval_queue(viewer))


def _preview(request: Request, given: dict[str, Any]) -> Summary:
    kind = SubmissionKind(given["kind"])
    slot = Slot(given["year"], kind, given["party"], given["basis"], given["month"])
    options = with_options(given).get("options", NOTHING_STATED)
    return preview(viewer_of(request).id, slot, given["file_name"], given["content"], options)[1]


api.routes.append(
    replace(
        command_route(ledger.submit_series),
        path="submissions/series/preview/",
        name="preview_series",
        description="How a file would be understood if it were submitted. Nothing is recorded.",
        returns=Summary,
        handler=_preview,
        status=200,
        headers=(),
    )
)
