"""The loss prices that a run used, each beside its basis and its history."""

from dataclasses import dataclass
from decimal import Decimal

from auditing import files
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import inputs_of
from settlements.core.years.stages import Basis
from settlements.inputs.submissions.contents import SubmittedFigure
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.inputs.submissions.versions import ranked
from settlements.oversight.permissions.viewer import Viewer


@dataclass(frozen=True)
class Price:
    submission: Submission
    figure: SubmittedFigure


@dataclass(frozen=True)
class UsedPrice:
    used: Price
    # The year's own forecast, and last year's actual price or else its forecast.
    forecast_eur_per_mwh: Decimal | None
    last_year: Price | None


def prices_in(viewer: Viewer, run: Run) -> dict[str, UsedPrice]:
    """Give the prices of the parties whose submissions the viewer may see."""
    rows = viewer.submissions().filter(kind=SubmissionKind.LOSS_PRICE)
    ids = [each.submission for each in inputs_of(run).of(SubmissionKind.LOSS_PRICE)]
    used = list(rows.filter(pk__in=ids).order_by("party"))
    approved = list(ranked(rows.filter(year__in=(run.year - 1, run.year))))
    figures = files.get_many_json({e.approval.digest for e in used + approved}, SubmittedFigure)
    in_force = {(e.party, e.year, e.basis): Price(e, figures[e.approval.digest]) for e in approved}

    def beside_its_history(each: Submission) -> UsedPrice:
        forecast = in_force.get((each.party, run.year, Basis.FORECAST))
        earlier = (in_force.get((each.party, run.year - 1, basis)) for basis in reversed(Basis))
        return UsedPrice(
            Price(each, figures[each.approval.digest]),
            forecast.figure.value if forecast else None,
            next(filter(None, earlier), None),
        )

    return {each.party: beside_its_history(each) for each in used}
