"""Two neighbours' readings of their border in one month, compared hour by hour.

A comparison rests on stored files alone. Recorded runs repeat it, so its rules must not change.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import groupby

import msgspec
import numpy as np

from auditing import files
from auditing.attempts import outside_lock
from auditing.chain import sha256
from calculations.base.periods import HOUR, Period
from calculations.base.series import GAP, Energy, Hours, direction, ends, hours_in
from calculations.compensation.gaps import with_estimates
from calculations.compensation.two_sides import BothWays, Tolerance, agree, beyond, reports_less
from settlements.inputs.borders.events import BorderValue
from settlements.inputs.submissions.contents import GapFills, Reading
from settlements.inputs.submissions.obligations import ReportingScope
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.inputs.submissions.versions import Version

MAX_CACHED = 3_000
# A month, and a border by its `border_of`.
Place = tuple[int, str]


def reverse(series: str) -> str:
    """Name the opposite direction. What is no direction stays as it is, and so matches none."""
    return direction(*reversed(sides)) if len(sides := ends(series)) == 2 else series


def border_of(series: str) -> str:
    """Name a border by the one of its directions that has the codes in alphabetical order."""
    return direction(*sorted(ends(series)))


@dataclass(frozen=True)
class DifferingHour:
    start: datetime
    exporter_wh: int
    importer_wh: int
    # Whether the exporter has no reading, and its figure is what its gap rule gives.
    estimated: bool

    def wh_of(self, value: BorderValue) -> int:
        if value == BorderValue.MEAN:
            return (self.exporter_wh + self.importer_wh + 1) // 2
        return self.exporter_wh if value == BorderValue.EXPORTER else self.importer_wh


@dataclass(frozen=True)
class SettledHour(DifferingHour):
    wh: int


@dataclass(frozen=True)
class AgreedHours:
    """An agreed border value: each differing hour, with both readings and the value that counts."""

    series: str
    hours: tuple[SettledHour, ...]
    opposite: tuple[SettledHour, ...] = ()

    @property
    def by_direction(self) -> dict[str, tuple[SettledHour, ...]]:
        both = {self.series: self.hours, reverse(self.series): self.opposite}
        return {series: hours for series, hours in both.items() if hours}


@dataclass(frozen=True)
class Difference:
    """The hours in which two sides really differ. Each direction has those that both sides read."""

    series: str
    hours: tuple[DifferingHour, ...]
    opposite: tuple[DifferingHour, ...] = ()

    @cached_property
    def digest(self) -> str:
        parts = (msgspec.json.encode(each) for each in (self.hours, self.opposite) if each)
        return sha256(b"".join(parts))

    @property
    def starts(self) -> list[datetime]:
        return sorted({each.start for each in (*self.hours, *self.opposite)})

    def settled_on(self, value: BorderValue, series: str | None = None) -> AgreedHours:
        """Take one side's reading of both directions: that of `series`' exporter or importer."""
        own = value if series in (None, self.series) else value.reversed

        def settled(hours: Iterable[DifferingHour], taken: BorderValue) -> tuple[SettledHour, ...]:
            return tuple(SettledHour(**vars(each), wh=each.wh_of(taken)) for each in hours)

        there, back = settled(self.hours, own), settled(self.opposite, own.reversed)
        return AgreedHours(self.series, there, back)


@dataclass(frozen=True, eq=False)
class ComparedBorder:
    period: Period
    difference: Difference | None
    # Each direction's hours beyond the tolerance, on which earlier releases had values agreed.
    by_direction: tuple[Difference, ...]
    # For each side: the hours in which the readings agree without being the same, and its own is
    # the lesser.
    lesser: dict[str, Hours]
    # For each direction: the reading of the side that reports less, and the exporter's.
    wh: dict[str, tuple[Energy, Energy]]

    def lesser_but_for(self, agreed: Iterable[datetime]) -> dict[str, Hours]:
        """Leave out the hours that have an agreed value, since that stands."""
        kept = np.ones(self.period.hours, np.bool_)
        at = ((start - self.period.start) // HOUR for start in agreed)
        kept[[each for each in at if 0 <= each < len(kept)]] = False
        return {side: hours & kept for side, hours in self.lesser.items()}


@dataclass(frozen=True)
class _Side:
    code: str
    reading: str
    # As an exporter it could otherwise end a dispute by blanking the hours.
    gap_rule: str | None
    membership: tuple[Period, ...]


@dataclass(frozen=True)
class _Pair:
    """All that decides a comparison."""

    month: int
    sides: tuple[_Side, _Side]
    tolerance: Tolerance


# Files never change, so neither does the comparison of two.
_compared: dict[_Pair, ComparedBorder] = {}


def compare(
    places: Iterable[Place],
    inputs: Collection[Version],
    scope: ReportingScope,
    tolerance: Tolerance,
) -> dict[Place, ComparedBorder]:
    """Compare those of the places for which the inputs hold both sides' flows."""
    flows = {(v.slot.month, v.slot.party): v for v in inputs if v.slot.kind == SubmissionKind.FLOWS}
    rules = {v.slot.applies_to: v.digest for v in inputs if v.slot.kind == SubmissionKind.GAP_RULE}

    def side(month: int, code: str) -> _Side:
        own = flows[month, code]
        return _Side(code, own.digest, rules.get(own.submission), scope.membership.get(code, ()))

    pairs = {}
    for month, border in sorted(places):
        a, b = ends(border)
        if (month, a) in flows and (month, b) in flows:
            pairs[month, border] = _Pair(month, (side(month, a), side(month, b)), tolerance)
    known = {pair: found for pair in pairs.values() if (found := _compared.get(pair))}
    if new := set(pairs.values()) - known.keys():
        known |= outside_lock(_compare_all, new)
    return {place: known[pair] for place, pair in pairs.items()}


def _compare_all(new: set[_Pair]) -> dict[_Pair, ComparedBorder]:
    known: dict[_Pair, ComparedBorder] = {}
    # A month at a time, which bounds the memory.
    for _, of_month in groupby(sorted(new, key=lambda each: each.month), lambda each: each.month):
        pairs = list(of_month)
        sides = [side for pair in pairs for side in pair.sides]
        readings = files.get_many_json({each.reading for each in sides}, Reading)
        fills = files.get_many_json({each.gap_rule for each in sides if each.gap_rule}, GapFills)
        known |= {pair: _compare(pair, readings, fills) for pair in pairs}
    if len(_compared) + len(known) > MAX_CACHED:
        _compared.clear()
    _compared.update(known)
    return known


def _compare(
    pair: _Pair, readings: dict[str, Reading], fills: dict[str, GapFills]
) -> ComparedBorder:
    a, b = pair.sides
    period = readings[a.reading].period
    there, back = direction(a.code, b.code), direction(b.code, a.code)
    first, second = (
        BothWays(readings[each.reading].column(there), readings[each.reading].column(back))
        for each in pair.sides
    )
    take_part = hours_in(a.membership, period) & hours_in(b.membership, period)
    agreeing = agree(pair.tolerance, first, second) & take_part
    flows = (
        _Flow.of(there, period, first.there, second.there, fills.get(a.gap_rule or "")),
        _Flow.of(back, period, second.back, first.back, fills.get(b.gap_rule or "")),
    )
    apart = {each: beyond(pair.tolerance, each.sent, each.received) & take_part for each in flows}
    differing = (apart[flows[0]] | apart[flows[1]]) & ~agreeing
    lead, other = flows if (apart[flows[0]] & differing).any() else flows[::-1]
    difference = Difference(lead.series, lead.hours(differing), other.hours(differing))
    is_first = reports_less(first, second)
    unequal = agreeing & ((first.there != second.there) | (first.back != second.back))
    wh = {
        there: (np.where(is_first, first.there, second.there), first.there),
        back: (np.where(is_first, first.back, second.back), second.back),
    }
    return ComparedBorder(
        period,
        difference if differing.any() else None,
        tuple(Difference(e.series, e.hours(hours)) for e, hours in apart.items() if hours.any()),
        {a.code: unequal & is_first, b.code: unequal & ~is_first},
        wh if unequal.any() else {},
    )


@dataclass(frozen=True, eq=False)
class _Flow:
    """One direction, as its exporter reads or estimates it and as its importer reads it."""

    series: str
    period: Period
    sent: Energy
    received: Energy
    is_estimate: Hours

    @classmethod
    def of(
        cls, series: str, period: Period, read: Energy, received: Energy, rule: GapFills | None
    ) -> "_Flow":
        sent = read
        if rule:
            for gap in (each for each in rule.gaps if each.series == series):
                sent = with_estimates(sent, period, gap, rule.wh.get(series, ()))
        return cls(series, period, sent, received, read == GAP)

    def hours(self, wanted: Hours) -> tuple[DifferingHour, ...]:
        sent, received = self.sent, self.received
        return tuple(
            DifferingHour(
                self.period.hour(h), int(sent[h]), int(received[h]), bool(self.is_estimate[h])
            )
            for h in np.flatnonzero(wanted & (sent != GAP) & (received != GAP)).tolist()
        )
