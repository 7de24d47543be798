"""The cost of the horizontal network: 2.4 to 2.8 of the "2005 Scheme" in the Commission's draft
guidelines of 2004."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from calculations.base.parameters import Parameter
from calculations.compensation.costs import cost_base
from calculations.compensation.costs.cost_base import annuity, checked_amount
from calculations.errors import InputError

PARAMETERS = {
    "annuity_years": cost_base.PARAMETERS["annuity_years"],
    "operating_share": Parameter("Yearly operating cost, of capital", Decimal("0.025"), 1, 6),
    "most_interest": Parameter("Highest cost of capital", Decimal("0.075"), 1, 6),
}


class Band(StrEnum):
    """The draft puts each country in one of two bands of prices."""

    LOW = "low"
    HIGH = "high"


class Asset(StrEnum):
    DOUBLE_380 = "380-double"
    SINGLE_380 = "380-single"
    DOUBLE_220 = "220-double"
    SINGLE_220 = "220-single"
    CABLE_380 = "380-cable"
    CABLE_220 = "220-cable"
    SUBSTATION_380 = "380-substation"
    SUBSTATION_220 = "220-substation"


# The least and the most, in thousands of euros for a km or a substation: low band, then high.
_RANGES = {
    Asset.DOUBLE_380: ((250, 350), (350, 600)),
    Asset.SINGLE_380: ((150, 220), (220, 400)),
    Asset.DOUBLE_220: ((175, 250), (250, 400)),
    Asset.SINGLE_220: ((100, 150), (150, 250)),
    Asset.CABLE_380: ((5000, 5000),) * 2,
    Asset.CABLE_220: ((3000, 3000),) * 2,
    Asset.SUBSTATION_380: ((2000, 2000),) * 2,
    Asset.SUBSTATION_220: ((2000, 2000),) * 2,
}
# A grid model has circuits and transformers, and does not tell a cable or a shared tower.
MEASURED = {
    Asset.SINGLE_380: "km_380",
    Asset.SINGLE_220: "km_220",
    Asset.SUBSTATION_380: "transformers",
}


@dataclass(frozen=True)
class Holding:
    asset: Asset
    unit_cost_eur: Decimal
    # In km or substations. If it is None, it is measured in the snapshots.
    quantity: Decimal | None = None


@dataclass(frozen=True)
class HorizontalCost:
    band: Band
    interest: Decimal
    holdings: tuple[Holding, ...]

    @property
    def needs_snapshots(self) -> bool:
        return any(each.quantity is None for each in self.holdings)


def range_of(asset: Asset, band: Band) -> tuple[int, int]:
    least, most = _RANGES[asset][band == Band.HIGH]
    return least * 1000, most * 1000


def checked_holding(holding: Holding, band: Band) -> Holding:
    asset, (least, most) = holding.asset, range_of(holding.asset, band)
    cost = checked_amount(holding.unit_cost_eur, f"{asset}, unit_cost_eur")
    if not least <= cost <= most:
        allowed = f"€{least:,}" if least == most else f"€{least:,} to €{most:,}"
        raise InputError(f"{asset}: €{cost:,} is outside the {band} band, which allows {allowed}.")
    if holding.quantity is not None:
        return Holding(asset, cost, checked_amount(holding.quantity, f"{asset}, quantity", 10**6))
    if asset not in MEASURED:
        raise InputError(f"{asset}: give its quantity. Snapshots tell only {', '.join(MEASURED)}.")
    return Holding(asset, cost)


def checked_horizontal(cost: HorizontalCost, parameters: Mapping[str, Decimal]) -> HorizontalCost:
    interest = checked_amount(cost.interest, "interest (0.06 is 6%)", 1)
    if interest > parameters["most_interest"]:
        raise InputError(f"{interest} is above {parameters['most_interest']}.", field="interest")
    holdings = {each.asset: checked_holding(each, cost.band) for each in cost.holdings}
    if not holdings or len(holdings) < len(cost.holdings):
        raise InputError("list at least one kind of asset, and each only once.", field="holdings")
    return HorizontalCost(cost.band, interest, tuple(holdings[each] for each in sorted(holdings)))


def yearly_share(cost: HorizontalCost, parameters: Mapping[str, Decimal]) -> Fraction:
    """The annual cost as a share of the capital: the annuity plus the operating cost."""
    interest = checked_horizontal(cost, parameters).interest
    return annuity(interest, parameters["annuity_years"]) + Fraction(parameters["operating_share"])
