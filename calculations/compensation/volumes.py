"""Each participant's transit, net flow, load and perimeter schedules, by the hour and summed."""

from dataclasses import dataclass
from fractions import Fraction
from math import lcm

import numpy as np

from calculations.base.series import WH_PER_MWH, Energy, SeriesKind, direction, hours_in
from calculations.compensation.case import Case, NetFlow
from calculations.compensation.reductions import spans_of, stated_on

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

    The tables of flows and schedules have one row a neighbour, and one column an hour. Only
    version 1 of `eu-838` reduces a border in the hours in which it is one with a perimeter country.
    """

    def __init__(self, case: Case, code: str, *, reduces_perimeter: bool = False) -> None:
        own = (each for each in case.borders if code in (each.a, each.b))
        borders = {each.b if each.a == code else each.a: each for each in own}
        self.neighbours = sorted(borders)
        parties = {party.code: party for party in case.parties}
        self.takes_part = parties[code].takes_part(case.period)
        shape = (len(borders), case.period.hours)
        members = [parties[other].takes_part(case.period) for other in self.neighbours]
        self.inside = np.array(members, np.bool_).reshape(shape)

        def rows(kind: SeriesKind, *, outward: bool) -> Energy:
            wh, none = case.series[kind].wh, np.zeros(case.period.hours, np.int64)
            pairs = ((code, other) if outward else (other, code) for other in self.neighbours)
            table = np.array([wh.get(direction(*pair), none) for pair in pairs], np.int64)
            return table.reshape(shape) * self.takes_part

        self.exports_wh = rows(SeriesKind.FLOWS, outward=True)
        self.imports_wh = rows(SeriesKind.FLOWS, outward=False)
        self.scheduled_exports_wh = rows(SeriesKind.SCHEDULES, outward=True)
        self.scheduled_imports_wh = rows(SeriesKind.SCHEDULES, outward=False)
        self.scheduled_wh: Energy = (self.scheduled_exports_wh + self.scheduled_imports_wh).sum(0)
        self.load_wh = case.series[SeriesKind.LOAD].wh[code]

        # The share that is cut from each direction in each hour, × scale.
        stated = [
            (row, other, each)
            for row, other in enumerate(self.neighbours if case.counting.reductions else ())
            for each in stated_on(borders[other])
        ]
        self.scale = lcm(*(Fraction(each.share).denominator for *_, each in stated))
        self.export_cuts, self.import_cuts = np.zeros(shape, object), np.zeros(shape, object)
        for row, other, each in stated:
            hours = hours_in(spans_of(each, case.period, case.timezone), case.period)
            if not reduces_perimeter:
                hours &= self.inside[row]
            cut = int(Fraction(each.share) * self.scale)
            if each.direction != direction(other, code):
                self.export_cuts[row, hours] = cut
            if each.direction != direction(code, other):
                self.import_cuts[row, hours] = cut

        # T = min(X, M), after those cuts. These three are in Wh × scale, and then in Python
        # integers: a year's sum can pass 64 bits.
        self.kept_exports, self.kept_imports = self.exports_wh.sum(0), self.imports_wh.sum(0)
        self.unreduced_transit_wh = np.minimum(self.kept_exports, self.kept_imports)
        if stated:
            self.kept_exports = ((self.scale - self.export_cuts) * self.exports_wh).sum(0)
            self.kept_imports = ((self.scale - self.import_cuts) * self.imports_wh).sum(0)
        self.transit = np.minimum(self.kept_exports, self.kept_imports)

        # N = |a|, less what an edge party only passes on between the perimeter and participants.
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


def measure(case: Case, *, reduces_perimeter: bool = False) -> dict[str, Volumes]:
    """The volumes of a case whose gaps are filled, each over the party's own hours."""
    return {
        party.code: HourlyVolumes(case, party.code, reduces_perimeter=reduces_perimeter).summed()
        for party in case.participants
    }
