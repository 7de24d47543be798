"""A case: everything that one calculation reads."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum

from msgspec import UNSET, UnsetType

from calculations.base.periods import Period
from calculations.base.series import Hours, SeriesKind, SeriesTable, direction, hours_in
from calculations.compensation.costs.cost_base import (
    CLASSES,
    MAX_COST_EUR,
    SUMS,
    AssetClass,
    CostBase,
)
from calculations.compensation.costs.horizontal import HorizontalCost
from calculations.grid.snapshots import Grids

PARTY_CODE = re.compile(r"[A-Z0-9][A-Z0-9_-]{0,15}")
MAX_PARTIES = 500
MAX_PRICE_EUR_PER_MWH = 10_000
MAX_TRANSIT_LOSSES_MWH = 100_000_000


class RequiredFigure(StrEnum):
    """A figure that a method needs from each party for the year."""

    LOSS_PRICE = "loss_price"
    TRANSIT_LOSSES = "transit_losses"
    GRID_COST = "grid_cost"
    NETWORK_LOSSES = "network_losses"


# Each figure's column in the table of parties, with its bounds. But for the grid cost, the column
# is also the figure's field in `CaseParty`.
FIGURE_COLUMNS = {
    RequiredFigure.LOSS_PRICE: ("loss_price_eur_per_mwh", 0, MAX_PRICE_EUR_PER_MWH),
    RequiredFigure.TRANSIT_LOSSES: (
        "transit_losses_mwh",
        -MAX_TRANSIT_LOSSES_MWH,
        MAX_TRANSIT_LOSSES_MWH,
    ),
    RequiredFigure.GRID_COST: ("grid_cost_eur", 0, MAX_COST_EUR),
    RequiredFigure.NETWORK_LOSSES: ("network_losses_mwh", 0, MAX_TRANSIT_LOSSES_MWH),
}
PLAIN_FIGURES: dict[RequiredFigure, str] = {
    each: column
    for each, (column, *_) in FIGURE_COLUMNS.items()
    if each != RequiredFigure.GRID_COST
}


@dataclass(frozen=True)
class GridCost:
    """A grid's cost, from its regulator. A method uses its own form, or else the annual sum."""

    annual_eur: Decimal | None = None
    base: CostBase | None = None
    horizontal: HorizontalCost | None = None

    def labelled(self) -> dict[str, Decimal]:
        values = {} if self.annual_eur is None else {"Annual cost (€)": self.annual_eur}
        if base := self.base:
            values |= {label: getattr(base, name) for name, label in SUMS.items()}
            values |= {f"Class {k} ({CLASSES[k][1]})": v for k, v in base.quantities.items()}
            values |= {f"Class {k}, weight": v for k, v in base.weights.items()}
        if self.horizontal:
            values[f"Interest, in the {self.horizontal.band} band"] = self.horizontal.interest
            for each in self.horizontal.holdings:
                values[f"{each.asset}, capital for each (€)"] = each.unit_cost_eur
                if each.quantity is not None:
                    values[f"{each.asset}, quantity"] = each.quantity
        return values


@dataclass(frozen=True)
class CaseParty:
    """A participant during its `membership`, and a perimeter country at all other times."""

    code: str
    name: str
    membership: tuple[Period, ...] = ()
    loss_price_eur_per_mwh: Decimal | None = None
    # Declared for all the hours of the year in which the party takes part.
    transit_losses_mwh: Decimal | None = None
    # These two are for a whole year.
    grid_cost: GridCost | None = None
    network_losses_mwh: Decimal | None = None
    # A final run takes the LRAIC from this forecast, since LRAIC is not reconciled.
    forecast_cost: GridCost | None = None

    def takes_part(self, period: Period) -> Hours:
        return hours_in(self.membership, period)


@dataclass(frozen=True)
class Reduction:
    """A share of a border's capacity that the market does not allocate, one way or for a time."""

    share: Decimal
    # As CH>FR. Empty for both directions.
    direction: str = ""
    # Local months, from 1 to 12. Empty for the whole year.
    months: tuple[int, ...] = ()


@dataclass(frozen=True)
class Border:
    a: str
    b: str
    # The share of capacity that the market does not allocate, in both directions and all year.
    reduction: Decimal = Decimal(0)
    # In its place, shares by direction or month. While unset it is left out of JSON, so that older
    # terms and requests keep their digests.
    reductions: tuple[Reduction, ...] | UnsetType = UNSET

    @property
    def directions(self) -> tuple[str, str]:
        return direction(self.a, self.b), direction(self.b, self.a)


@dataclass(frozen=True)
class FeeChange:
    """A perimeter fee that holds from local midnight on a day, until the next change."""

    first_day: date
    eur_per_mwh: Decimal


class Fill(StrEnum):
    ZERO = "zero"
    INTERPOLATE = "interpolate"
    # The other side's reading of the same border, which the rule brings with it.
    NEIGHBOUR = "neighbour"


@dataclass(frozen=True)
class GapRule:
    """How to fill the gaps of one series within `period`."""

    kind: SeriesKind
    series: str
    period: Period
    fill: Fill
    # For the rule "neighbour": a value for each hour of `period`.
    wh: tuple[int, ...] = ()


class NetFlow(StrEnum):
    # Net export to participants, less what is only passed on to or from the perimeter.
    CORRECTED = "corrected"
    TO_PARTICIPANTS = "to_participants"
    POSITION = "position"


@dataclass(frozen=True)
class Counting:
    """Which series a method reads, and how it sums them."""

    schedules: bool = True
    reductions: bool = True
    net_flow: NetFlow = NetFlow.CORRECTED
    # The parties whose generation is measured, and not derived.
    generation: tuple[str, ...] = ()


@dataclass(frozen=True)
class Pool:
    """Parties that settle among themselves."""

    name: str
    parties: tuple[str, ...]
    perimeter_fee: bool = True


@dataclass(frozen=True)
class Caps:
    """Annual caps. Receipts are a party's compensation, and payments its contribution."""

    fund_eur: Decimal | None = None
    receipts_eur: dict[str, Decimal] = field(default_factory=dict)
    payments_eur: dict[str, Decimal] = field(default_factory=dict)
    unit_costs_eur: dict[AssetClass, Decimal] = field(default_factory=dict)

    def labelled(self) -> dict[str, Decimal]:
        return {
            **({} if self.fund_eur is None else {"Cap on the fund (€)": self.fund_eur}),
            **{f"Cap on the receipts of {k} (€)": v for k, v in self.receipts_eur.items()},
            **{f"Cap on the payments of {k} (€)": v for k, v in self.payments_eur.items()},
            **{f"Cap on class {k} (€/{CLASSES[k][1]})": v for k, v in self.unit_costs_eur.items()},
        }


@dataclass(frozen=True)
class Assumed:
    """What stands in where a participant gives no figure. Only a case folder states any."""

    loss_price_eur_per_mwh: Decimal | None = None
    # Of the party's transit, before reductions.
    transit_losses_percent: Decimal | None = None
    # By party: the constant load of one that has no reading at all.
    load_mw: dict[str, Decimal] = field(default_factory=dict)
    # Whatever else the author of the case wants every result to say.
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Case:
    method: str
    parameters: Mapping[str, Decimal]
    timezone: str
    # Annual sums are pro-rated from `year` to `period`, which is the year or a part of it.
    year: Period
    period: Period
    parties: tuple[CaseParty, ...]
    borders: tuple[Border, ...]
    # A table over `period` for each kind.
    series: Mapping[SeriesKind, SeriesTable]
    gap_rules: tuple[GapRule, ...] = ()
    counting: Counting = field(default_factory=Counting)
    grids: Grids | None = None
    pools: tuple[Pool, ...] = ()
    caps: Caps = field(default_factory=Caps)
    # None means the newest version.
    method_version: int | None = None
    assumed: Assumed = field(default_factory=Assumed)
    # The participants with any hour of total load in place of vertical load. It moves no figure.
    total_load: tuple[str, ...] = ()
    # Before the first of these, the fee among the parameters holds.
    fee_changes: tuple[FeeChange, ...] = ()

    @property
    def participants(self) -> list[CaseParty]:
        taking_part = (party for party in self.parties if party.takes_part(self.period).any())
        return sorted(taking_part, key=lambda party: party.code)

    def pooled(self) -> list[list[str]]:
        """The participants' codes, in the groups that settle among themselves."""
        pool_of = {code: pool.name for pool in self.pools for code in pool.parties}
        groups: dict[str | None, list[str]] = {}
        for party in self.participants:
            groups.setdefault(pool_of.get(party.code), []).append(party.code)
        return list(groups.values())
