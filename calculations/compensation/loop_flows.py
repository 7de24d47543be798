"""The loop-flow report: transit that no trade between parties explains."""

from collections import Counter
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from calculations.base.money import to_decimal
from calculations.base.series import SeriesKind, ends, mwh_of
from calculations.compensation.case import Case, Counting
from calculations.compensation.gaps import fill_gaps
from calculations.compensation.result import GridReport
from calculations.compensation.volumes import measure

Network = dict[str, dict[str, int]]


@dataclass(frozen=True)
class LoopFlow:
    party: str
    transit_mwh: Decimal
    # The part of its transit that goes round a closed ring of borders.
    circulating_mwh: Decimal
    # With snapshots: what its internal trade drives through each other grid, and what others'
    # drives through its own.
    caused_mwh: dict[str, Decimal] | None
    hosted_mwh: Decimal | None


def loop_flows(case: Case, grid: GridReport | None) -> list[LoopFlow]:
    case, _ = fill_gaps(replace(case, counting=Counting(schedules=False, reductions=False)))
    circulating_wh = _circulating_wh(case)
    caused = {code: each.loop_mwh for code, each in grid.parties.items()} if grid else {}
    found = []
    for code, volumes in measure(case).items():
        hosted = sum((each.get(code, Decimal(0)) for each in caused.values()), Decimal(0))
        measured = to_decimal(volumes.transit_mwh, 6), mwh_of(circulating_wh[code])
        found.append(LoopFlow(code, *measured, caused.get(code), hosted if grid else None))
    return found


def _circulating_wh(case: Case) -> Counter[str]:
    flows = case.series[SeriesKind.FLOWS].wh
    names = sorted(flows)
    pairs = [ends(name) for name in names]
    members = {party.code: party.takes_part(case.period).tolist() for party in case.participants}
    total: Counter[str] = Counter()
    table = np.array([flows[name] for name in names], np.int64).reshape(-1, case.period.hours)
    for hour, row in enumerate(table.T.tolist()):
        network: Network = {}
        for (a, b), wh in zip(pairs, row, strict=True):
            if wh:
                network.setdefault(a, {})[b] = wh
        for code, wh in circulation(network).items():
            if code in members and members[code][hour]:
                total[code] += wh
    return total


def circulation(network: Network) -> Counter[str]:
    """The Wh that pass each party on closed rings of borders. This empties `network` of them.

    A depth-first search, in the order of the codes, takes each ring's least flow off that ring.
    """
    passed: Counter[str] = Counter()
    finished: set[str] = set()
    for start in list(network):
        path = [start]
        while path:
            onward = network.get(path[-1], {})
            following = next(iter(onward), None)
            if following is None:
                finished.add(path.pop())
            elif following in finished or not onward[following]:
                del onward[following]
            elif following in path:
                ring = path[path.index(following) :]
                steps = list(zip(ring, [*ring[1:], following], strict=True))
                least = min(network[a][b] for a, b in steps)
                for a, b in steps:
                    network[a][b] -= least
                    passed[a] += least
                del path[len(path) - len(ring) + 1 :]
            else:
                path.append(following)
    return passed
