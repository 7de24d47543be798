"""`ergeg-2006`: sensitivity factors and reference exchanges.

From annex A of ERGEG's "Draft Proposal on Guidelines on Inter TSO Compensation" (2006). Recorded
runs recompute with this module: a change that moves a figure is a new version beside it.
"""

import numpy as np
from numpy.typing import NDArray

from calculations.base.series import WH_PER_MWH
from calculations.compensation import by_use
from calculations.compensation.case import Case
from calculations.compensation.exchanges import reference_exchanges
from calculations.compensation.positions import Lineup, Positions
from calculations.compensation.result import Result
from calculations.compensation.weighted_snapshots import (
    WeightedSnapshot,
    WeightedSnapshots,
    specification_for,
)
from calculations.grid.study_data import Aspect, Matrix, StudySpecification

ASPECTS = (Aspect.FACTORS,)
# An exchange with no path costs this many times the dearest path, so it is a last resort.
_NO_PATH = 100


def specification(case: Case) -> StudySpecification:
    return specification_for(case, *ASPECTS)


def settle(case: Case) -> Result:
    return by_use.settle(case, specification(case), _uses)


def _uses(
    each: WeightedSnapshot, lineup: Lineup, positions: Positions, weighted: WeightedSnapshots
) -> by_use.Uses:
    """Each party's use of each third grid k, in MWh·km, over the hours of one snapshot.

    The reference exchanges E meet the measured net positions at the least Σ absolute factor · E.
    Each uses E[i, j] · (generation[i, k] − load[j, k]) of k, of which i and j pay half each.
    """
    study, hours = each.study, each.hours & lineup.hours
    if not hours.any() or study.factors is None:
        return
    codes = [code for code in positions.codes if code in study.losses]
    for code in sorted(lineup.edges.keys() - set(codes)):
        weighted.warn(
            f"The snapshots have no node of {code}, so what crosses its borders counts as the edge "
            "party's own generation or load."
        )
    hosts = sorted(study.use_mw_km)
    absolute = _array(study.factors.absolute, codes, codes, np.nan)
    has_path = ~np.isnan(absolute)
    cost = np.where(has_path, absolute, _NO_PATH * max(np.nanmax(absolute, initial=0), 1))
    mwh = reference_exchanges(cost, positions.net_wh(hours, codes)) / WH_PER_MWH
    if mwh[~has_path].any():
        weighted.warn(
            "Some exchanges run between grids that the snapshots do not join, and pay for no "
            "transit. List the DC links between them."
        )
    generation, load = (
        _array(m, codes, hosts, 0) for m in (study.factors.generation, study.factors.load)
    )
    for column, host in enumerate(hosts):
        is_third = np.array([code != host for code in codes])
        net_factor = generation[:, column, None] - load[None, :, column]
        used = mwh * net_factor * (has_path & is_third[:, None] & is_third[None, :])
        halves = (used.sum(axis=1) + used.sum(axis=0)) / 2
        yield from ((code, host, half) for code, half in zip(codes, halves.tolist(), strict=True))


def _array(
    matrix: Matrix, rows: list[str], columns: list[str], absent: float
) -> NDArray[np.float64]:
    return np.array([[matrix.get(r, {}).get(c, absent) for c in columns] for r in rows], np.float64)
