"""Measured net positions, with perimeter countries taking part through their edge parties."""

from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from calculations.base.series import WH_PER_MWH, Energy, Hours, SeriesKind
from calculations.compensation.case import Case


@dataclass(frozen=True, eq=False)
class Lineup:
    """Hours in which the same parties take part."""

    hours: Hours
    members: frozenset[str]
    # For each perimeter country: each edge party's share of its bill, by their border's net flow.
    edges: dict[str, dict[str, Fraction]]


class Positions:
    """The hourly net position, X − M, of each country in a case whose gaps are filled."""

    def __init__(self, case: Case) -> None:
        self.codes = sorted(party.code for party in case.parties)
        flows, none = case.series[SeriesKind.FLOWS].wh, np.zeros(case.period.hours, np.int64)
        self._net_wh: dict[tuple[str, str], Energy] = {}
        for border in case.borders:
            out, back = (flows.get(name, none) for name in border.directions)
            self._net_wh |= {(border.a, border.b): out - back, (border.b, border.a): back - out}
        by_code = {party.code: party.takes_part(case.period) for party in case.parties}
        taking_part = np.array([by_code[code] for code in self.codes]).T
        patterns, pattern_of = np.unique(taking_part, axis=0, return_inverse=True)
        self.lineups = [
            self._lineup(pattern_of.ravel() == n, pattern) for n, pattern in enumerate(patterns)
        ]

    def _lineup(self, hours: Hours, pattern: Hours) -> Lineup:
        members = frozenset(code for code, is_in in zip(self.codes, pattern, strict=True) if is_in)
        edges: dict[str, dict[str, Fraction]] = {}
        for (country, edge), wh in sorted(self._net_wh.items()):
            if country not in members and edge in members:
                edges.setdefault(country, {})[edge] = Fraction(int(np.abs(wh[hours]).sum()))
        for own in edges.values():
            whole = sum(own.values())
            own.update({k: wh / whole if whole else Fraction(1, len(own)) for k, wh in own.items()})
        return Lineup(hours, members, edges)

    def net_wh(self, hours: Hours, codes: Collection[str]) -> Energy:
        """Net positions as hours × `codes`, over the borders among them, so each row sums to zero.

        What crosses a border with any other country counts as the edge party's own.
        """
        column = {code: n for n, code in enumerate(codes)}
        net = np.zeros((int(hours.sum()), len(column)), np.int64)
        for (a, b), wh in self._net_wh.items():
            if a in column and b in column:
                net[:, column[a]] += wh[hours]
        return net

    def net_flows_mwh(self) -> tuple[dict[str, Fraction], dict[str, Fraction]]:
        """Σ |X − M| of each party, and of the perimeter countries that it pays for."""
        own, passed = ({code: Fraction(0) for code in self.codes} for _ in range(2))
        for lineup in self.lineups:
            sums = np.abs(self.net_wh(lineup.hours, self.codes)).sum(axis=0).tolist()
            for code, wh in zip(self.codes, sums, strict=True):
                if code in lineup.members:
                    own[code] += Fraction(wh, WH_PER_MWH)
                for edge, share in lineup.edges.get(code, {}).items():
                    passed[edge] += Fraction(wh, WH_PER_MWH) * share
        return own, passed
