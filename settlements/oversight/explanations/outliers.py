"""What stands out in a run: inputs with plausibility warnings, and figures far from the usual."""

from dataclasses import dataclass

from calculations.compensation.outliers import far_figures
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import result_of
from settlements.core.wording import sentence_case
from settlements.inputs.submissions.doubts import doubts_of
from settlements.oversight.explanations.comparison import comparable_results
from settlements.oversight.explanations.sources import inputs_seen
from settlements.oversight.permissions.viewer import Viewer


@dataclass(frozen=True)
class Outlier:
    # Empty for an input that holds for every party.
    party: str
    title: str
    warnings: list[str]
    # For an input: its submission, and its month if it has one.
    submission: int | None = None
    month: int | None = None
    # For a figure of the result: the party's amount that rests on it, without its sign.
    amount_cents: int | None = None


def outliers_of(viewer: Viewer, run: Run) -> list[Outlier]:
    """List the result's outliers, which are open to all, and then those of the inputs in sight."""
    of_result = [
        Outlier(
            each.party,
            sentence_case(each.indicator.title),
            [each.describe()],
            amount_cents=abs(each.amount_cents),
        )
        for each in far_figures(result_of(run), comparable_results(run))
    ]
    used = viewer.submissions().filter(pk__in=inputs_seen(viewer, run))
    inputs = list(used.order_by("party", "kind", "month", "pk"))
    doubts = doubts_of(inputs, viewer.sees)
    return of_result + [
        Outlier(each.party, sentence_case(each.slot.title), doubts[each.pk], each.pk, each.month)
        for each in inputs
        if doubts.get(each.pk)
    ]
