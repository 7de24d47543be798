"""A case: everything that one calculation reads."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from calculations.periods import Period
from calculations.series import Hours, SeriesKind, SeriesTable, direction, hours_in

PARTY_CODE = re.compile(r"[A-Z0-9][A-Z0-9_-]{0,15}")
MAX_PARTIES = 500
MAX_PRICE_EUR_PER_MWH = 10_000
MAX_TRANSIT_LOSSES_MWH = 100_000_000


@dataclass(frozen=True)
class Party:
    """A participant during its `membership`, and a perimeter country at all other times."""

    code: str
    name: str
    membership: tuple[Period, ...] = ()
    loss_price_eur_per_mwh: Decimal | None = None
    # For all the hours of the year in which it takes part.
    transit_losses_mwh: Decimal | None = None

    def takes_part(self, period: Period) -> Hours:
        return hours_in(self.membership, period)


@dataclass(frozen=True)
class Border:
    a: str
    b: str
    # The share of capacity that the market does not allocate.
    reduction: Decimal = Decimal(0)

    @property
    def directions(self) -> tuple[str, str]:
        return direction(self.a, self.b), direction(self.b, self.a)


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


@dataclass(frozen=True, eq=False)
class Case:
    method: str
    parameters: Mapping[str, Decimal]
    timezone: str
    # Annual sums are pro-rated from `year` to `period`, which is the year or a part of it.
    year: Period
    period: Period
    parties: tuple[Party, ...]
    borders: tuple[Border, ...]
    # A table over `period` for each kind.
    series: Mapping[SeriesKind, SeriesTable]
    gap_rules: tuple[GapRule, ...] = ()

    @property
    def participants(self) -> list[Party]:
        """The parties that take part in at least one hour, by code."""
        taking_part = (party for party in self.parties if party.takes_part(self.period).any())
        return sorted(taking_part, key=lambda party: party.code)
