"""The loop-flow report: transit that no trade between parties explains."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from calculations.base.money import to_decimal
from calculations.base.series import SeriesKind, ends, mwh_of
from calculations.compensation.case import Case, Counting
from calculations.compensation.circulation import circulation
from calculations.compensation.gaps import fill_gaps
from calculations.compensation.result import GridReport, Result
from calculations.compensation.volumes import measure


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
    """Report on a case, which need not be one that a method can settle."""
    case = _with_flows_filled(case)
    transit_mwh = {code: to_decimal(own.transit_mwh, 6) for code, own in measure(case).items()}
    return _report(transit_mwh, circulating_wh(case), grid)


def loop_flows_in(result: Result, circulating: Mapping[str, int]) -> list[LoopFlow]:
    """Report on a result, given the `circulating_wh` of its case. This reads no series."""
    transit_mwh = {each.code: each.unreduced_transit_mwh for each in result.parties}
    return _report(transit_mwh, circulating, result.grid)


def circulating_wh(case: Case) -> dict[str, int]:
    """Sum what passes each participant on closed rings of borders, while it takes part."""
    flows = _with_flows_filled(case).series[SeriesKind.FLOWS].wh
    names = sorted(flows)
    directions = [ends(name) for name in names]
    table = np.array([flows[name] for name in names], np.int64).reshape(-1, case.period.hours)
    takes_part = {party.code: party.takes_part(case.period) for party in case.participants}
    total = dict.fromkeys(takes_part, 0)
    for (exporter, _), wh in zip(directions, circulation(directions, table), strict=True):
        if exporter in total:
            total[exporter] += int(wh.sum(where=takes_part[exporter]))
    return total


def _with_flows_filled(case: Case) -> Case:
    return fill_gaps(replace(case, counting=Counting(schedules=False, reductions=False)))[0]


def _report(
    transit_mwh: Mapping[str, Decimal], circulating: Mapping[str, int], grid: GridReport | None
) -> list[LoopFlow]:
    caused = {code: each.loop_mwh for code, each in grid.parties.items()} if grid else {}
    found = []
    for code, transit in transit_mwh.items():
        hosted = sum((each[code] for each in caused.values() if code in each), Decimal(0))
        measured = transit, mwh_of(circulating[code])
        found.append(LoopFlow(code, *measured, caused.get(code), hosted if grid else None))
    return found
