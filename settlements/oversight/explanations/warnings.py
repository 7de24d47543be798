"""The plausibility warnings that a viewer gets on submissions of any kind."""

from collections.abc import Collection, Iterator, Mapping

from calculations.compensation.plausibility import has_jumped
from settlements.core.approvals.models import State
from settlements.core.years.queries import doubt_about
from settlements.inputs.submissions.comparables import shown
from settlements.inputs.submissions.doubts import doubts_of, jump
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.slots import CAPS, SubmissionKind
from settlements.oversight.explanations.changes import Revision
from settlements.oversight.permissions.viewer import Viewer

# These hold many values, each of which is compared with the one that was approved before it.
_OF_MANY_VALUES = (
    *CAPS,
    SubmissionKind.TERMS,
    SubmissionKind.GRID_COST,
    SubmissionKind.SNAPSHOTS,
    SubmissionKind.REVENUE,
    SubmissionKind.TARIFFS,
)
MAX_JUMPS = 5


def warnings_on(
    viewer: Viewer, submissions: Collection[Submission], revised: Mapping[int, Revision]
) -> dict[int, list[str]]:
    found = doubts_of(submissions, viewer.sees)
    for each in submissions:
        if each.kind in _OF_MANY_VALUES and not found[each.pk]:
            jumps = list(_jumps(revised[each.pk]))
            if (more := len(jumps) - MAX_JUMPS) > 1:
                jumps[MAX_JUMPS:] = [f"{more:,} more values have changed as much."]
            found[each.pk] = jumps
        if each.kind == SubmissionKind.TERMS and each.approval.state == State.OPEN:
            found[each.pk] += filter(None, [doubt_about(each.year)])
    return found


def _jumps(revision: Revision) -> Iterator[str]:
    for each in revision.values:
        if each.before and each.after and has_jumped(each.after, each.before):
            earlier = f"the {shown('{}', each.before)} of the {revision.baseline_title}"
            what = f"{each.label}: {shown('{}', each.after)}"
            yield jump(what, abs(each.after) > abs(each.before), earlier)
