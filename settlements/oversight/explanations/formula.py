"""One amount of a run as its formula. Like the run's result, it is open to every role."""

from dataclasses import dataclass, replace
from datetime import date

from auditing import files
from calculations.base.series import ends
from calculations.compensation.breakdown import LineBreakdown, Origin
from calculations.compensation.fees import days_of
from calculations.compensation.methods import find_method
from calculations.compensation.result import PartyResult, Result
from settlements.clearing.runs.inputs import RunInputs
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.outline import outline
from settlements.clearing.runs.queries import inputs_of, result_of
from settlements.core.refusals import NotFound
from settlements.inputs.submissions.contents import SubmittedFigure
from settlements.inputs.submissions.slots import MONTHLY, SubmissionKind
from settlements.oversight.explanations.sources import Source, sources
from settlements.oversight.permissions.viewer import Viewer


@dataclass(frozen=True)
class Explanation:
    working: LineBreakdown
    # The submissions behind the terms. A source's kind is the origin that a term names.
    sources: list[Source]


def result_for(viewer: Viewer, run: Run) -> Result:
    """The result, less the filled hours of series that are not the viewer's to see."""
    result = result_of(run)
    seen = (g for g in result.filled if any(viewer.sees(code, run.year) for code in ends(g.series)))
    return replace(result, filled=tuple(seen))


def position_in(run: Run, result: Result, code: str) -> PartyResult:
    position = next((party for party in result.parties if party.code == code), None)
    if position is None:
        raise NotFound(f"{code} takes no part in {run.round.title}.")
    return position


def explain(viewer: Viewer, run: Run, code: str, item: str) -> Explanation:
    result, inputs = result_of(run), inputs_of(run)
    items = [line.item for line in position_in(run, result, code).lines]
    if item not in items:
        raise NotFound(f'There is no line "{item}". The lines are {", ".join(items)}.')
    method = find_method(result.method, run.method_version)
    breakdown = method.breakdown(outline(inputs), result, code, item)
    origins = {term.origin.value for term in breakdown.terms}
    behind = [
        version.submission
        for version in inputs.versions
        if version.slot.kind in origins
        and version.slot.party in ("", code)
        and version.slot.kind not in MONTHLY
    ]
    if Origin.PERIMETER_FEE in origins:
        behind = _behind_the_fee(inputs, result, item)
    return Explanation(breakdown, sources(viewer, behind))


def _behind_the_fee(inputs: RunInputs, result: Result, item: str) -> list[int]:
    """The submissions that set the fee on a line's days. The preliminary fee has none."""
    first, last = next(
        ((each.first_day, each.last_day) for each in result.perimeter_fees if each.item == item),
        days_of(result.period, inputs.area.timezone),
    )
    taken = inputs.of(SubmissionKind.PERIMETER_FEE)
    figures = files.get_many_json({each.digest for each in taken}, SubmittedFigure)
    starts = {each.submission: figures[each.digest].first_day or date.min for each in taken}
    earlier = [submission for submission, day in starts.items() if day <= first]
    return earlier[-1:] + [submission for submission, day in starts.items() if first < day <= last]
