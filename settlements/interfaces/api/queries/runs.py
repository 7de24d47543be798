from dataclasses import dataclass

from calculations.compensation.border_flows import BorderFlow
from calculations.compensation.fewer_snapshots import FewerSnapshots
from calculations.compensation.gaps import Gap
from calculations.compensation.loop_flows import LoopFlow
from calculations.compensation.result import Result
from settlements.clearing.runs import queries
from settlements.clearing.runs.job import STEPS
from settlements.clearing.runs.models import JobState, Run
from settlements.clearing.runs.provisos import total_load_in
from settlements.core.approvals.queries import waiting_for
from settlements.core.filtering import where
from settlements.core.refusals import NotFound
from settlements.core.years.stages import Round, Stage
from settlements.interfaces import downloads
from settlements.interfaces.api.routing import Listing, RouteGroup
from settlements.interfaces.downloads import Download
from settlements.oversight.explanations import sources
from settlements.oversight.explanations.borders import border_flows
from settlements.oversight.explanations.comparison import Comparison, compare, earlier_run
from settlements.oversight.explanations.formula import Explanation, explain, result_for
from settlements.oversight.explanations.hours import Exchange, Hour, PartyHours, Sums
from settlements.oversight.explanations.loop_flows import loop_flows_of
from settlements.oversight.explanations.outliers import Outlier, outliers_of
from settlements.oversight.explanations.snapshots import (
    ExplainedSnapshot,
    PartySnapshots,
    SnapshotFigures,
    fewer_snapshots_of,
)
from settlements.oversight.explanations.sources import Source
from settlements.oversight.permissions.answers import Answer, answers_on
from settlements.oversight.permissions.viewer import Viewer

api = RouteGroup("Runs")
_RUN = "runs/<number:run_id>"
_PARTY = f"{_RUN}/parties/<str:party>"


@dataclass(frozen=True)
class RunRecord:
    id: int
    title: str
    round: Round
    state: JobState
    steps_done: int
    steps: int
    failure: str
    # Null until it completes.
    digest: str | None
    # For a run that needs approval: "open", "approved", "rejected" or "superseded".
    approval: str | None
    posted_seq: int | None


@dataclass(frozen=True)
class RunDetail(RunRecord):
    inputs_sha256: str
    method_version: int
    # The inputs that have changed since. A run with any is stale.
    stale: list[str]
    waiting_for: list[str]
    answers: list[Answer]
    # A sentence for each agreed border value that the run uses.
    accords: list[str]
    # Empty until it completes.
    outliers: list[Outlier]
    # The parties for which it takes any total load, in place of vertical load.
    total_load: list[str]


@dataclass(frozen=True)
class SeriesSource:
    source: Source
    series: list[str]


@dataclass(frozen=True)
class Breakdown:
    total: Sums
    months: list[Sums]
    borders: list[Exchange]
    filled: list[Gap]
    files: list[SeriesSource]
    # Whether the whole period's hours give the volumes that the run recorded.
    adds_up: bool


@dataclass(frozen=True)
class SnapshotComparison:
    # Null unless the run has at least twice as many snapshots as six a month.
    fewer_snapshots: FewerSnapshots | None


def _record(run: Run) -> RunRecord:
    return RunRecord(
        id=run.id,
        title=run.round.title,
        round=run.round,
        state=JobState(run.state),
        steps_done=run.steps_done,
        steps=len(STEPS),
        failure=run.failure,
        digest=run.approval.digest if run.approval else None,
        approval=run.approval.state if run.approval and run.approvers else None,
        posted_seq=run.posted_seq,
    )


@api.get("runs/")
def list_runs(
    year: int | None = None,
    stage: Stage | None = None,
    month: int | None = None,
    state: JobState | None = None,
) -> Listing[RunRecord]:
    """Runs, the newest first."""
    runs = where(Run.objects.all(), year=year, stage=stage, month=month, state=state)
    runs = runs.select_related("approval").order_by("-id")
    return Listing(runs, lambda page: [*map(_record, page)])


@api.get(f"{_RUN}/")
def get_run(viewer: Viewer, run_id: int) -> RunDetail:
    """A run's status: how far its job is, whether it is stale, its answers and its outliers."""
    run = queries.get_run(run_id)
    agreed_values = sources.agreed_values_seen(viewer, queries.inputs_of(run))
    return RunDetail(
        **vars(_record(run)),
        inputs_sha256=run.inputs_file,
        method_version=run.method_version,
        stale=queries.changed_since(run),
        waiting_for=waiting_for(run.approval) if run.approval else [],
        answers=answers_on(viewer, run.approval) if run.approval else [],
        accords=[each.sentence for each in agreed_values],
        outliers=outliers_of(viewer, run) if run.approval else [],
        total_load=total_load_in(queries.inputs_of(run)),
    )


@api.get(f"{_RUN}/draft-decision/")
def get_draft_decision(viewer: Viewer, run_id: int) -> Download:
    """The decision on a final run as a PDF that is marked as a draft. Nothing is recorded."""
    return downloads.decision_draft(viewer, run_id)


@api.get(f"{_RUN}/result/")
def get_result(viewer: Viewer, run_id: int) -> Result:
    """Every party's position, line by line."""
    return result_for(viewer, queries.get_run(run_id))


@api.get(f"{_RUN}/inputs/")
def list_run_inputs(viewer: Viewer, run_id: int) -> Listing[Source]:
    """The submissions that a run used and that you may see."""
    run = queries.get_run(run_id)
    return Listing(sources.inputs_seen(viewer, run), lambda page: sources.sources(viewer, page))


@api.get(f"{_RUN}/loop-flows/")
def list_loop_flows(run_id: int) -> Listing[LoopFlow]:
    """How much of each party's transit circulates, and with snapshots whose trade causes it."""
    return Listing(loop_flows_of(queries.get_run(run_id)))


@api.get(f"{_RUN}/fewer-snapshots/")
def compare_snapshots(run_id: int) -> SnapshotComparison:
    """Each party's transit losses and net position with six snapshots a month, beside the run's."""
    return SnapshotComparison(fewer_snapshots_of(queries.get_run(run_id)))


@api.get(f"{_RUN}/flows/")
def list_border_flows(viewer: Viewer, run_id: int) -> Listing[BorderFlow]:
    """The energy over each border that you may see."""
    return Listing(border_flows(viewer, queries.inputs_of(queries.get_run(run_id))))


@api.get(f"{_RUN}/comparison/")
def compare_runs(viewer: Viewer, run_id: int, before: int | None = None) -> Comparison:
    """Which inputs changed since an earlier run, and what that did to each party."""
    run = queries.get_run(run_id)
    earlier = earlier_run(run) if before is None else queries.get_run(before)
    if earlier is None:
        raise NotFound(f"no earlier run is like {run.round.title}. Name one.", field="before")
    return compare(viewer, earlier, run)


@api.get(f"{_PARTY}/lines/<str:item>/")
def explain_line(viewer: Viewer, run_id: int, party: str, item: str) -> Explanation:
    """One line of a party's result, as its formula with its numbers."""
    return explain(viewer, queries.get_run(run_id), party, item)


@api.get(f"{_PARTY}/volumes/")
def explain_volumes(viewer: Viewer, run_id: int, party: str, month: int | None = None) -> Breakdown:
    """A party's volumes by month and border, and the files that they come from."""
    hours = PartyHours(viewer, queries.get_run(run_id), party)
    return Breakdown(
        total=hours.sums(month),
        months=[hours.sums(each) for each in hours.months if month in (None, each)],
        borders=hours.exchanges(hours.period(month)),
        filled=list(hours.filled),
        files=[SeriesSource(*each) for each in hours.files(month)],
        adds_up=hours.add_up,
    )


@api.get(f"{_PARTY}/hours/")
def list_hours(viewer: Viewer, run_id: int, party: str, month: int | None = None) -> Listing[Hour]:
    """A party's borders and volumes, hour by hour."""
    hours = PartyHours(viewer, queries.get_run(run_id), party)
    return Listing(hours.positions(hours.period(month)), lambda page: [*map(hours.hour, page)])


@api.get(f"{_PARTY}/snapshots/")
def list_party_snapshots(
    viewer: Viewer, run_id: int, party: str, month: int | None = None, day: int | None = None
) -> Listing[SnapshotFigures]:
    """A party's transit losses in each snapshot, with the hours by which that counts."""
    own = PartySnapshots(viewer, queries.get_run(run_id), party)
    return Listing(own.positions(month, day), lambda page: [*map(own.figures, page)])


@api.get(f"{_PARTY}/snapshots/<number:number>/")
def explain_snapshot(viewer: Viewer, run_id: int, party: str, number: int) -> ExplainedSnapshot:
    """A party's transit losses in one snapshot: its hours, its worth, its models and warnings."""
    return PartySnapshots(viewer, queries.get_run(run_id), party).explained(number)
