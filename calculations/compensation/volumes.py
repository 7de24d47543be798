"""Each participant's transit, net flow, load and perimeter schedules over a period."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from math import lcm

import numpy as np

from calculations.case import Case
from calculations.series import WH_PER_MWH, Energy, SeriesKind, direction


@dataclass(frozen=True)
class Volumes:
    transit_mwh: Fraction
    unreduced_transit_mwh: Fraction
    net_flow_mwh: Fraction
    load_mwh: Fraction
    scheduled_mwh: Fraction


def measure(case: Case) -> dict[str, Volumes]:
    """The volumes of a case whose gaps are filled, each over the party's own hours."""
    flows, schedules = case.series[SeriesKind.FLOWS], case.series[SeriesKind.SCHEDULES]
    member = {party.code: party.takes_part(case.period) for party in case.parties}
    kept_share: dict[str, dict[str, Fraction]] = defaultdict(dict)
    for border in case.borders:
        kept = 1 - Fraction(border.reduction)
        kept_share[border.a][border.b] = kept_share[border.b][border.a] = kept

    volumes = {}
    for code in (party.code for party in case.participants):
        own, neighbours = member[code], kept_share[code]
        # One row a border, one column an hour.
        shape = (len(neighbours), int(own.sum()))
        exports = _rows([flows.wh[direction(code, other)][own] for other in neighbours], shape)
        imports = _rows([flows.wh[direction(other, code)][own] for other in neighbours], shape)
        inside = np.array([member[other][own] for other in neighbours], np.bool_).reshape(shape)
        scheduled_wh = sum(
            int(schedules.wh[name][own].sum())
            for other in neighbours
            for name in (direction(code, other), direction(other, code))
            if name in schedules.wh
        )
        unreduced_wh = Fraction(int(np.minimum(exports.sum(axis=0), imports.sum(axis=0)).sum()))
        shares = list(neighbours.values())
        reduced = any(share != 1 for share in shares)
        transit_wh = _reduced_transit_wh(exports, imports, shares) if reduced else unreduced_wh
        net_exports = exports - imports
        net_flow_wh = _net_flow_wh(
            (net_exports * inside).sum(axis=0), (net_exports * ~inside).sum(axis=0)
        )
        volumes[code] = Volumes(
            transit_mwh=transit_wh / WH_PER_MWH,
            unreduced_transit_mwh=unreduced_wh / WH_PER_MWH,
            net_flow_mwh=Fraction(net_flow_wh, WH_PER_MWH),
            load_mwh=Fraction(int(case.series[SeriesKind.LOAD].wh[code].sum()), WH_PER_MWH),
            scheduled_mwh=Fraction(scheduled_wh, WH_PER_MWH),
        )
    return volumes


def _rows(series: list[Energy], shape: tuple[int, int]) -> Energy:
    return np.array(series, dtype=np.int64).reshape(shape)


def _reduced_transit_wh(exports: Energy, imports: Energy, kept: list[Fraction]) -> Fraction:
    """Σ min(X, M), with both directions of each border cut to its kept share."""
    denominator = lcm(*(share.denominator for share in kept))
    # Python integers: scaled by the denominator, a year's sum can pass 64 bits.
    weights = np.array([int(share * denominator) for share in kept], dtype=object)
    hourly = np.minimum(weights @ exports.astype(object), weights @ imports.astype(object))
    return Fraction(hourly.sum(), denominator)


def _net_flow_wh(to_participants: Energy, to_perimeter: Energy) -> int:
    """Σ |a|, less what an edge party only passes on between the perimeter and participants."""
    opposite = np.sign(to_participants) * np.sign(to_perimeter) < 0
    passed_on = np.minimum(np.abs(to_participants), np.abs(to_perimeter)) * opposite
    return int((np.abs(to_participants) - passed_on).sum())
