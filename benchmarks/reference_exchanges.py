"""A year of reference exchanges, beside scipy's linprog and POT's emd run hour by hour.

    python benchmarks/reference_exchanges.py

POT is no dependency of the project: `pip install POT` adds its column. The solvers take turns
at each snapshot, so that other load on the machine falls on all alike. It fails if their
objectives differ. The target is for 72 snapshots. With a snapshot for each hour, ours too must
solve hour by hour.
"""

import importlib
import importlib.util
import sys
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog
from scipy.signal import lfilter
from scipy.sparse.csgraph import minimum_spanning_tree, shortest_path
from targets import Figure

from calculations.compensation.exchanges import reference_exchanges
from calculations.reports.text_table import text_table

HOURS, PARTIES, SNAPSHOTS = 8_760, 35, 72
TARGET_RATIO = 8
OBJECTIVE_TOLERANCE = 1e-8
WH_A_MWH = 1e6

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def costs(random: np.random.Generator, snapshots: int, *, radial: bool) -> list[Floats]:
    """For each snapshot, the km of third parties' grids between two parties."""
    places_km = random.uniform(0, 3_000, (PARTIES, 2))
    apart_km = np.linalg.norm(places_km[:, None] - places_km, axis=2)
    if not radial:
        return [apart_km * random.uniform(0.8, 1.2, apart_km.shape) for _ in range(snapshots)]
    # Neighbours cost nothing and costs add along the one path, so nearly every hour has ties.
    hops = shortest_path(minimum_spanning_tree(apart_km), directed=False, unweighted=True)
    between = (hops[:, None, :] + hops[None, :, :] == hops[:, :, None]) & (
        hops[:, None, :] * hops[None, :, :] > 0
    )
    across_km = random.uniform(50, 600, PARTIES)
    return [between @ (across_km * random.uniform(0.8, 1.2, PARTIES)) for _ in range(snapshots)]


def net_positions_wh(random: np.random.Generator, *, plausible: bool) -> Integers:
    shape = random.normal(size=(HOURS, PARTIES))
    if plausible:
        weather = lfilter([0.2], [1, -0.98], shape, axis=0)
        days = np.arange(HOURS)[:, None] / 24 + random.random(PARTIES)
        shape = random.normal(size=PARTIES) + 0.7 * weather + 0.4 * np.sin(2 * np.pi * days)
    size_wh = random.lognormal(0, 0.8, PARTIES) * 1e9
    shape -= (shape @ size_wh / size_wh.sum())[:, None]
    net_wh: Integers = np.rint(shape * size_wh).astype(np.int64)
    net_wh[:, 0] -= net_wh.sum(axis=1)
    return net_wh


def snapshot_of_each_hour() -> Integers:
    """Each hour's snapshot, of six a month: three times of day, on weekdays and at weekends."""
    hour = np.arange(HOURS)
    return hour * 12 // HOURS * 6 + (hour // 24 % 7 >= 5) * 3 + hour % 24 // 8


def by_ledger(cost: Floats, net_wh: Integers) -> float:
    return float((reference_exchanges(cost, net_wh) * cost).sum() / WH_A_MWH)


def by_linprog(cost: Floats, net_wh: Integers) -> float:
    total = 0.0
    for net_mwh in net_wh / WH_A_MWH:
        exports, imports = net_mwh[net_mwh > 0], -net_mwh[net_mwh < 0]
        balances = np.vstack(
            [
                np.eye(len(exports)).repeat(len(imports), 1),
                np.tile(np.eye(len(imports)), len(exports)),
            ]
        )
        # The last balance follows from the others.
        total += linprog(
            cost[net_mwh > 0][:, net_mwh < 0].ravel(),
            A_eq=balances[:-1],
            b_eq=np.concatenate([exports, imports[:-1]]),
        ).fun
    return total


def by_emd(cost: Floats, net_wh: Integers) -> float:
    emd = importlib.import_module("ot").emd
    total = 0.0
    for net_mwh in net_wh / WH_A_MWH:
        part = np.ascontiguousarray(cost[net_mwh > 0][:, net_mwh < 0])
        exports, imports = net_mwh[net_mwh > 0], -net_mwh[net_mwh < 0]
        total += (
            emd(exports, imports, part, center_dual=False, check_marginals=False) * part
        ).sum()
    return total


def main() -> None:
    solvers: dict[str, Callable[[Floats, Integers], float]] = {
        "ITC Ledger": by_ledger,
        "linprog": by_linprog,
    }
    if importlib.util.find_spec("ot"):
        solvers[f"POT {importlib.import_module('ot').__version__}"] = by_emd
    rows = []
    for radial, plausible, snapshots in (
        (False, True, SNAPSHOTS),
        (False, False, SNAPSHOTS),
        (True, True, SNAPSHOTS),
        (False, True, HOURS),
        (True, True, HOURS),
    ):
        snapshot = snapshot_of_each_hour() if snapshots == SNAPSHOTS else np.arange(HOURS)
        random = np.random.default_rng(2006)
        net_wh = net_positions_wh(random, plausible=plausible)
        seconds, worst = np.zeros(len(solvers)), 0.0
        for number, cost in enumerate(costs(random, snapshots, radial=radial)):
            hours_wh, objectives = net_wh[snapshot == number], []
            for position, solve in enumerate(solvers.values()):
                if not number:
                    solve(cost, hours_wh[:1])  # Imports are not timed.
                start = time.perf_counter()
                objectives.append(solve(cost, hours_wh))
                seconds[position] += time.perf_counter() - start
            worst = max(worst, float(np.ptp(objectives)) / min(objectives))
            if not np.allclose(objectives, objectives[0], rtol=OBJECTIVE_TOLERANCE, atol=0):
                sys.exit(f"The objectives of snapshot {number} differ: {objectives}")
        kind = "radial" if radial else "meshed", "plausible" if plausible else "independent"
        for name, peer_s in list(zip(solvers, seconds, strict=True))[1:]:
            least = TARGET_RATIO if name == "linprog" and snapshots == SNAPSHOTS else None
            work = f"Reference exchanges, {', '.join(kind)}, {snapshots:,} snapshots"
            Figure(work, peer_s / seconds[0], f"× the speed of {name}", at_least=least).report()
        rows.append(
            [
                *kind,
                f"{snapshots:,}",
                f"{seconds[0]:.2f} s",
                *(f"{peer:.2f} s, {peer / seconds[0]:.2f}×" for peer in seconds[1:]),
                f"{worst:.0e}",
            ]
        )
    header = ["Grid", "Net positions", "Snapshots", *solvers, "Objectives differ by"]
    print(f"{HOURS:,} hours, {PARTIES} parties; × is their time over ours.")
    print(text_table(header, rows, right=range(2, len(header))))


if __name__ == "__main__":
    main()
