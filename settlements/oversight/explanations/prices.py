"""The loss prices that a run used, each beside its basis and its history."""

from dataclasses import dataclass
from decimal import Decimal
from statistics import median

from django.db.models import QuerySet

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


def _priced(rows: QuerySet[Submission]) -> list[Price]:
    found = list(rows.filter(kind=SubmissionKind.LOSS_PRICE))
    figures = files.get_many_json({each.approval.digest for each in found}, SubmittedFigure)
    return [Price(each, figures[each.approval.digest]) for each in found]


def _in_force(viewer: Viewer, year: int) -> dict[tuple[str, int, str], Price]:
    """Give the prices of the year and the year before, by party, year and basis."""
    prices = _priced(ranked(viewer.submissions().filter(year__in=(year - 1, year))))
    return {(e.submission.party, e.submission.year, e.submission.basis): e for e in prices}


def prices_beside(viewer: Viewer, year: int, party: str) -> dict[str, Decimal]:
    """Name the prices to judge a new one by: the party's own, and the other parties' median."""
    # A party's actual price comes after its forecast, and so takes its place.
    prices = sorted(_in_force(viewer, year).items(), key=lambda each: each[0][2] == Basis.ACTUAL)
    own = {f"The {b} price for {y}": e.figure.value for (p, y, b), e in prices if p == party}
    others = {p: e.figure.value for (p, y, _), e in prices if p != party and y == year}
    return own | ({"The other parties' median": median(others.values())} if others else {})


def prices_in(viewer: Viewer, run: Run) -> dict[str, UsedPrice]:
    """Give the prices of the parties whose submissions the viewer may see."""
    ids = [each.submission for each in inputs_of(run).of(SubmissionKind.LOSS_PRICE)]
    used = _priced(
        viewer.submissions().filter(pk__in=ids).order_by("party").prefetch_related("evidence")
    )
    in_force = _in_force(viewer, run.year)

    def beside_its_history(price: Price) -> UsedPrice:
        party = price.submission.party
        forecast = in_force.get((party, run.year, Basis.FORECAST))
        earlier = (in_force.get((party, run.year - 1, basis)) for basis in reversed(Basis))
        last_year = next(filter(None, earlier), None)
        return UsedPrice(price, forecast.figure.value if forecast else None, last_year)

    return {each.submission.party: beside_its_history(each) for each in used}
