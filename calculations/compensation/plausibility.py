"""What is usual for a party's figures. A figure outside these limits is doubted, never refused."""

from dataclasses import dataclass
from decimal import Decimal
from math import floor, log2
from statistics import median

from calculations.compensation.case import GridCost
from calculations.compensation.costs import horizontal
from calculations.compensation.costs.cost_base import annuity

# A figure is doubted if it is this many times an earlier one, or that much smaller. Loss prices
# rose to about two and a half times in one year of the energy crisis.
MOST_CHANGE = 3


@dataclass(frozen=True)
class Usual:
    """The usual values of a figure, once it is divided by the party's size."""

    least: Decimal
    most: Decimal
    # How many times larger or smaller than its peers' a value may be.
    spread: int

    def holds(self, value: Decimal) -> bool:
        return self.least <= abs(value) <= self.most


# ACER's yearly reports on the mechanism give mean prices from €35 to €202/MWh, and €400 at most.
LOSS_PRICE_EUR_PER_MWH = Usual(Decimal(15), Decimal(450), 2)
PERIMETER_FEE_EUR_PER_MWH = Usual(Decimal("0.1"), Decimal(5), 2)
# A transmission grid loses 1 to 3% of what it carries. The lower limit finds GWh typed as MWh.
LOSSES_PERCENT = Usual(Decimal("0.02"), Decimal(8), 5)
GRID_COST_EUR_PER_MWH = Usual(Decimal("0.1"), Decimal(100), 5)


def has_jumped(value: Decimal, earlier: Decimal) -> bool:
    """Whether a figure is far from an earlier one. A zero says nothing of the size to expect."""
    less, more = sorted((abs(value), abs(earlier)))
    return less > 0 and more > MOST_CHANGE * less


def band_of(peers: list[Decimal]) -> tuple[Decimal, Decimal]:
    """Give the two powers of 2 between which the median of some positive values lies.

    A figure is compared with this band and never with the median, so that trying figure after
    figure cannot reveal what another party has submitted.
    """
    lower = Decimal(2) ** floor(log2(median(peers)))
    return lower, 2 * lower


def annual_cost_eur(cost: GridCost) -> Decimal | None:
    """Give the size of a grid's cost in any of its forms, unless snapshots have yet to tell it."""
    if cost.base:
        return cost.base.revenue_eur
    if cost.horizontal is None or cost.horizontal.needs_snapshots:
        return cost.annual_eur
    years, operating = (
        horizontal.PARAMETERS[name].default or Decimal(0)
        for name in ("annuity_years", "operating_share")
    )
    capital = sum(each.unit_cost_eur * (each.quantity or 0) for each in cost.horizontal.holdings)
    return round(
        capital * (Decimal(float(annuity(cost.horizontal.interest, years))) + operating), 2
    )
