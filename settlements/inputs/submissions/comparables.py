"""A party's figure beside its own earlier ones, and beside the other parties'."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from decimal import Decimal

from auditing import files
from calculations.compensation import plausibility
from calculations.compensation.case import GridCost
from calculations.compensation.plausibility import Usual
from settlements.core.approvals.models import State
from settlements.core.years.queries import get_year
from settlements.core.years.stages import Basis
from settlements.inputs.submissions.contents import SubmittedFigure
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.sizes import STANDING, annual_mwh
from settlements.inputs.submissions.slots import Slot, SubmissionKind

EARLIER_YEARS = 3


@dataclass(frozen=True)
class Yardstick:
    """How one kind of figure is made comparable between large and small parties."""

    # The figure itself, and the figure divided by the size, each with {} for the number.
    amount: str
    relative: str
    usual: Usual
    # The series that gives the party's size, if the figure grows with it.
    size: SubmissionKind | None = None
    scale: int = 1


YARDSTICKS = {
    SubmissionKind.LOSS_PRICE: Yardstick("€{}/MWh", "€{}/MWh", plausibility.LOSS_PRICE_EUR_PER_MWH),
    SubmissionKind.PERIMETER_FEE: Yardstick(
        "€{}/MWh", "€{}/MWh", plausibility.PERIMETER_FEE_EUR_PER_MWH
    ),
    SubmissionKind.TRANSIT_LOSSES: Yardstick(
        "{} MWh", "{}% of transit", plausibility.LOSSES_PERCENT, SubmissionKind.FLOWS, 100
    ),
    SubmissionKind.NETWORK_LOSSES: Yardstick(
        "{} MWh", "{}% of load", plausibility.LOSSES_PERCENT, SubmissionKind.LOAD, 100
    ),
    SubmissionKind.GRID_COST: Yardstick(
        "€{} a year",
        "€{} for each MWh of load",
        plausibility.GRID_COST_EUR_PER_MWH,
        SubmissionKind.LOAD,
    ),
}


def shown(pattern: str, number: Decimal) -> str:
    """Write a number into one of a yardstick's patterns, with no more digits than tell anything."""
    places = 0 if abs(number) >= 1000 else max(2, 1 - number.adjusted())
    return pattern.format(f"{round(number, places).normalize() + 0:,f}")


class Comparables:
    """The figures that some submissions can be compared with, read in a few queries.

    It holds every party's. The caller decides which of them its reader may see.
    """

    def __init__(
        self,
        submissions: Collection[Submission],
        kinds: Collection[str] | None = None,
        *,
        unrecorded: Decimal | None = None,
    ) -> None:
        """`unrecorded` is the value of a submission that is only proposed, and has no digest."""
        years = {each.year - back for each in submissions for back in range(EARLIER_YEARS + 1)}
        wanted = {each.kind for each in submissions} if kinds is None else kinds
        rows = Submission.objects.filter(
            year__in=years, kind__in=YARDSTICKS.keys() & wanted, approval__state__in=STANDING
        )
        self._rows = list(rows.select_related("approval").order_by("pk"))
        self._newest = {each.slot: each for each in self._rows}
        self._approved = {e.slot: e for e in self._rows if e.approval.state == State.APPROVED}
        own = [each for each in submissions if each.kind in YARDSTICKS and each.approval.digest]
        self._values = _values([*self._rows, *own]) | {"": unrecorded}
        self._sizes: dict[tuple[int, SubmissionKind, Basis | None], dict[str, Decimal]] = {}

    def value(self, figure: Submission) -> Decimal | None:
        return self._values[figure.approval.digest]

    def size(self, figure: Submission) -> Decimal | None:
        """Give what the figure is divided by, or None while no series tells."""
        slot = figure.slot
        if (series := YARDSTICKS[slot.kind].size) is None:
            return Decimal(1)
        if (key := (slot.year, series, slot.basis)) not in self._sizes:
            self._sizes[key] = annual_mwh(get_year(slot.year), series, slot.basis)
        return self._sizes[key].get(slot.party)

    def relative(self, figure: Submission) -> Decimal | None:
        value, size = self.value(figure), self.size(figure)
        if value is None or not size:
            return None
        return value / size * YARDSTICKS[figure.slot.kind].scale

    def is_usual(self, figure: Submission) -> bool:
        relative = self.relative(figure)
        return relative is None or YARDSTICKS[figure.slot.kind].usual.holds(relative)

    def newest(self, slot: Slot) -> Submission | None:
        """Find the version that waits or is approved. The forecast stands in for an actual one."""
        return self._newest.get(slot) or self._newest.get(replace(slot, basis=Basis.FORECAST))

    def history(self, figure: Submission) -> list[Submission]:
        """List the approved figures before this one: its last version, then the latest first."""
        slot = figure.slot
        versions = [
            each
            for each in self._rows
            if each.slot == slot and each.pk < figure.pk and each.approval.state == State.APPROVED
        ]
        bases = (Basis.ACTUAL, Basis.FORECAST) if slot.basis else (None,)
        slots = [
            replace(slot, year=slot.year - back, basis=basis)
            for back in range(EARLIER_YEARS + 1)
            for basis in bases
        ]
        earlier = (self._approved.get(each) for each in slots[slots.index(slot) + 1 :])
        return [*versions[-1:], *filter(None, earlier)]

    def peers(self, figure: Submission) -> list[Submission]:
        """List each other party's figure of the same kind and year."""
        slot = figure.slot
        parties = {e.party for e in self._newest if (e.year, e.kind) == (slot.year, slot.kind)}
        found = (self.newest(replace(slot, party=each)) for each in sorted(parties - {slot.party}))
        return list(filter(None, found))

    def usual_among(self, figures: list[Submission]) -> list[Decimal]:
        """Give their relative sizes, but not those that are doubtful themselves."""
        return [abs(n) for e in figures if (n := self.relative(e)) and self.is_usual(e)]


def _values(figures: list[Submission]) -> dict[str, Decimal | None]:
    of_costs = {each.approval.digest for each in figures if each.kind == SubmissionKind.GRID_COST}
    others = {each.approval.digest for each in figures} - of_costs
    costs, plain = (
        files.get_many_json(of_costs, GridCost),
        files.get_many_json(others, SubmittedFigure),
    )
    return {
        **{digest: plausibility.annual_cost_eur(cost) for digest, cost in costs.items()},
        **{digest: figure.value for digest, figure in plain.items()},
    }
