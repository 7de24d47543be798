"""Each participant's transit, net flow, load and perimeter schedules, by the hour and summed."""

from dataclasses import dataclass
from fractions import Fraction
from math import lcm

import numpy as np

from calculations.base.series import WH_PER_MWH, Energy, SeriesKind, direction
from calculations.compensation.case import Case, NetFlow

ALL_HOURS = slice(None)


@dataclass(frozen=True)
class Volumes:
    transit_mwh: Fraction
    unreduced_transit_mwh: Fraction
    net_flow_mwh: Fraction
    load_mwh: Fraction
    scheduled_mwh: Fraction


class HourlyVolumes:
    """One party's hours in a case whose gaps are filled. All is zero where it takes no part.

    The tables of flows and schedules have one row a neighbour, and one column an hour.
    """

    def __init__(self, case: Case, code: str) -> None:
        is_reduced = case.counting.reductions
        kept = {
            border.b if border.a == code else border.a: (
                1 - Fraction(border.reduction if is_reduced else 0)
            )
            for border in case.borders
            if code in (border.a, border.b)
        }
        self.kept_share = dict(sorted(kept.items()))
        parties = {party.code: party for party in case.parties}
        self.takes_part = parties[code].takes_part(case.period)
        shape = (len(kept), case.period.hours)

        def rows(kind: SeriesKind, *, outward: bool) -> Energy:
            wh, none = case.series[kind].wh, np.zeros(case.period.hours, np.int64)
            pairs = ((code, other) if outward else (other, code) for other in self.kept_share)
            table = np.array([wh.get(direction(*pair), none) for pair in pairs], np.int64)
            return table.reshape(shape) * self.takes_part

        self.exports_wh = rows(SeriesKind.FLOWS, outward=True)
        self.imports_wh = rows(SeriesKind.FLOWS, outward=False)
        self.scheduled_exports_wh = rows(SeriesKind.SCHEDULES, outward=True)
        self.scheduled_imports_wh = rows(SeriesKind.SCHEDULES, outward=False)
        self.scheduled_wh: Energy = (self.scheduled_exports_wh + self.scheduled_imports_wh).sum(0)
        self.load_wh = case.series[SeriesKind.LOAD].wh[code]

        # T = min(X, M), with both directions of each border cut to its kept share. These three
        # are in Wh × scale, and then in Python integers: a year's sum can pass 64 bits.
        shares = self.kept_share.values()
        self.scale = lcm(*(share.denominator for share in shares))
        self.kept_exports, self.kept_imports = self.exports_wh.sum(0), self.imports_wh.sum(0)
        self.unreduced_transit_wh = np.minimum(self.kept_exports, self.kept_imports)
        if any(share != 1 for share in shares):
            weights = np.array([int(share * self.scale) for share in shares], dtype=object)
            self.kept_exports = weights @ self.exports_wh.astype(object)
            self.kept_imports = weights @ self.imports_wh.astype(object)
        self.transit = np.minimum(self.kept_exports, self.kept_imports)

        # N = |a|, less what an edge party only passes on between the perimeter and participants.
        members = [parties[other].takes_part(case.period) for other in self.kept_share]
        self.inside = np.array(members, np.bool_).reshape(shape)
        net_exports = self.exports_wh - self.imports_wh
        a = self.to_participants_wh = (net_exports * self.inside).sum(0)
        p = self.to_perimeter_wh = (net_exports * ~self.inside).sum(0)
        passed_on = np.minimum(np.abs(a), np.abs(p)) * (np.sign(a) * np.sign(p) < 0)
        self.net_flow_wh: Energy = {
            NetFlow.CORRECTED: np.abs(a) - passed_on,
            NetFlow.TO_PARTICIPANTS: np.abs(a),
            NetFlow.POSITION: np.abs(a + p),
        }[case.counting.net_flow]

    def summed(self, hours: slice = ALL_HOURS) -> Volumes:
        def mwh(wh: Energy) -> Fraction:
            return Fraction(int(wh[hours].sum()), WH_PER_MWH)

        return Volumes(
            transit_mwh=mwh(self.transit) / self.scale,
            unreduced_transit_mwh=mwh(self.unreduced_transit_wh),
            net_flow_mwh=mwh(self.net_flow_wh),
            load_mwh=mwh(self.load_wh),
            scheduled_mwh=mwh(self.scheduled_wh),
        )


def measure(case: Case) -> dict[str, Volumes]:
    """The volumes of a case whose gaps are filled, each over the party's own hours."""
    return {party.code: HourlyVolumes(case, party.code).summed() for party in case.participants}
