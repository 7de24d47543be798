"""Reference exchanges: who is taken to supply whom in each hour (ERGEG 2006, A1.4).

Each hour is a transport problem in the Wh x[i, j] ≥ 0 from net exporters i to net importers j:

    minimise Σ cost[i, j] · x[i, j], where Σj x[i, j] = net[i] and Σi x[i, j] = −net[j]

HiGHS solves it. It often has many optima, so the answer is defined without reference to the solver:

1. Costs are rounded to whole steps of 2⁻⁴⁰ of the largest. All that follows is exact.
2. Of the potentials that prove the least cost (the optimal duals), take the greatest that are
   nowhere above zero. A pair is *open* if its cost exceeds the rise in potential from exporter
   to importer by at most 2⁻³² of the largest cost. This margin keeps ties such as a + b = c + d,
   which rounding or float noise would otherwise decide.
3. Of all exchanges over open pairs that meet the net positions, take the one that sends most
   from the first exporter to the first importer, then to the second importer, and so on through
   the importers and then the exporters.

Each step has one result. It costs more than the true least by under 2.4e-10 of the largest
cost for each Wh exchanged.
"""

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from highspy import Highs

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

COST_STEPS = 2**40
TIE_STEPS = 2**8
# The solver counts in floats, which hold whole numbers exactly up to 2⁵³.
MAX_HOURLY_WH = 2**52
# The solver misjudges large numbers, so a step or a Wh is this much to it. A power of two loses
# no digit, and this one is still above its tolerances of 1e-7.
_SOLVER_UNIT = 2.0**-20
_NO_PATH = 2**62

# These bear on time and memory, never on the answer.
_CELLS_A_BATCH = 160_000
_PAIRS_A_MODEL = 1_000
_PAIRS_WORTH_SHORTLISTING = 2_000
_BLURS = (0.04, 0.02, 0.01, 0.005)
_SWEEPS_A_BLUR = 25
_LIKELY_SHARE = 1e-5


def reference_exchanges(cost: NDArray[np.float64], net_wh: Integers) -> Integers:
    """The Wh from party i to party j, summed over the hours, each hour at its least cost.

    `cost[i, j]` is the absolute sensitivity factor from exporter i to importer j; the diagonal
    is not used. `net_wh` is hours × parties, exports positive, and each hour sums to zero.
    Parties are in the order of their codes, which settles ties as the module describes.
    """
    _check(cost, net_wh)
    total_wh = np.zeros(cost.shape, dtype=np.int64)
    # Hours with the same net positions have the same exchanges.
    net_wh, repeats = np.unique(net_wh[net_wh.any(axis=1)], axis=0, return_counts=True)
    if not len(net_wh):
        return total_wh
    steps = _in_steps(cost)
    solver = _solver()
    hours_a_batch = max(1, _CELLS_A_BATCH // cost.size)
    for start in range(0, len(net_wh), hours_a_batch):
        batch = slice(start, start + hours_a_batch)
        sent_wh = _hourly_exchanges(solver, steps, net_wh[batch])
        total_wh += np.einsum("h,hij->ij", repeats[batch], sent_wh)
    return total_wh


def _check(cost: NDArray[np.float64], net_wh: Integers) -> None:
    if net_wh.ndim != 2 or cost.shape != (net_wh.shape[1],) * 2:
        raise ValueError(f"Costs of shape {cost.shape} do not fit net positions of {net_wh.shape}.")
    if not (np.isfinite(cost) & (cost >= 0)).all():
        raise ValueError("Costs must be finite and not negative.")
    if (np.abs(net_wh, dtype=np.float64).sum(axis=1) > 2 * MAX_HOURLY_WH).any():
        raise ValueError(f"An hour's exchanges must not exceed {MAX_HOURLY_WH:,} Wh.")
    if net_wh.sum(axis=1).any():
        raise ValueError("Each hour's net positions must sum to zero.")


def _in_steps(cost: NDArray[np.float64]) -> Integers:
    between = np.where(np.eye(len(cost), dtype=bool), 0.0, cost)
    steps: Integers = np.rint(between / (between.max() or 1.0) * COST_STEPS).astype(np.int64)
    return steps


def _hourly_exchanges(solver: "Highs", steps: Integers, net_wh: Integers) -> Integers:
    """The exchanges of a batch of hours, as an array of hours × exporters × importers."""
    pairs = (net_wh > 0)[:, :, None] & (net_wh < 0)[:, None, :]
    offered = pairs
    if np.count_nonzero(pairs) >= _PAIRS_WORTH_SHORTLISTING:
        offered = pairs & (_likely_pairs(steps, net_wh) | _pairs_in_order(net_wh))
    sent_wh, potential = _solve(solver, steps, net_wh, offered)
    excess = _excess(steps, potential)

    missed = (pairs & (excess < 0)).any(axis=(1, 2))
    if missed.any():
        sent_wh[missed], potential = _solve(solver, steps, net_wh[missed], pairs[missed])
        excess[missed] = _excess(steps, potential)

    used = sent_wh > 0
    if (pairs & (excess < 0)).any() or excess[used].any():
        raise ArithmeticError("The solver's exchanges are not of least cost.")

    # If the used pairs connect all of an hour's parties, the potentials are unique up to a
    # constant. These pairs form no ring, so they connect n parties exactly if there are n − 1.
    split = used.sum(axis=(1, 2)) < np.count_nonzero(net_wh, axis=1) - 1
    if split.any():
        excess[split] = _excess(steps, _greatest_potentials(steps, pairs[split], used[split]))

    open_pairs = pairs & (excess <= TIE_STEPS)
    for hour in np.flatnonzero((open_pairs & ~used).any(axis=(1, 2))):
        _favour_first_pairs(sent_wh[hour], open_pairs[hour])

    if sent_wh.min() < 0 or (sent_wh.sum(axis=2) - sent_wh.sum(axis=1) != net_wh).any():
        raise ArithmeticError("The exchanges do not meet the net positions.")
    return sent_wh


def _excess(steps: Integers, potential: Integers) -> Integers:
    """Each pair's reduced cost in each hour: cost[i, j] + potential[i] − potential[j]."""
    excess = steps + potential[:, :, None]
    excess -= potential[:, None, :]
    return excess


def _likely_pairs(steps: Integers, net_wh: Integers) -> Flags:
    """A guess at the pairs that the optimum uses, by Sinkhorn's scaling of all hours at once.

    The solver takes half the time on a shortlist. A wrong guess, even one that overflowed,
    only has its hour solved again with every pair.
    """
    size_wh = np.abs(net_wh).astype(np.float64)
    export_wh, import_wh = size_wh * (net_wh > 0), size_wh * (net_wh < 0)
    pull = np.sign(import_wh)
    with np.errstate(all="ignore"):
        for blur in _BLURS:
            affinity = np.exp(steps / (-blur * COST_STEPS))
            # Halving the blur squares the scale factors.
            pull = (pull / pull.max(axis=1, keepdims=True)) ** 2
            for _ in range(_SWEEPS_A_BLUR):
                push = export_wh / (pull @ affinity.T)
                pull = import_wh / (push @ affinity)
        guess_wh = push[:, :, None] * affinity
        guess_wh *= pull[:, None, :]
        least_wh = _LIKELY_SHARE * size_wh
        likely: Flags = (guess_wh > least_wh[:, :, None]) | (guess_wh > least_wh[:, None, :])
    return likely


def _pairs_in_order(net_wh: Integers) -> Flags:
    """The pairs that the north-west corner rule uses. With them, any shortlist has a solution."""
    exported_wh = np.maximum(net_wh, 0).cumsum(axis=1)
    imported_wh = np.maximum(-net_wh, 0).cumsum(axis=1)
    overlap: Flags = ((exported_wh - net_wh)[:, :, None] < imported_wh[:, None, :]) & (
        (imported_wh + net_wh)[:, None, :] < exported_wh[:, :, None]
    )
    return overlap


def _solver() -> "Highs":
    from highspy import Highs

    solver = Highs()  # type: ignore[no-untyped-call]
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("solver", "simplex")
    # Not rescaled or perturbed, a transport problem's pivots only add and subtract, exactly.
    solver.setOptionValue("simplex_scale_strategy", 0)
    solver.setOptionValue("dual_simplex_cost_perturbation_multiplier", 0.0)
    # On problems this small, presolve and steepest-edge pricing cost more than they save.
    solver.setOptionValue("presolve", "off")
    solver.setOptionValue("simplex_dual_edge_weight_strategy", 1)
    return solver


def _solve(
    solver: "Highs", steps: Integers, net_wh: Integers, offered: Flags
) -> tuple[Integers, Integers]:
    """For each hour, a basic optimum over the offered pairs, and the potentials that prove it."""
    from highspy import HighsModelStatus, MatrixFormat, ObjSense

    hours, parties = net_wh.shape
    cells = np.flatnonzero(offered)
    hour, pair = np.divmod(cells, steps.size)
    ends = (np.column_stack(np.divmod(pair, parties)) + parties * hour[:, None]).astype(np.int32)
    costs = steps.ravel()[pair].astype(np.float64) * _SOLVER_UNIT
    sizes = np.abs(net_wh).astype(np.float64) * _SOLVER_UNIT
    first_column = np.searchsorted(hour, np.arange(hours + 1))
    values, duals = np.empty(len(cells)), np.empty(net_wh.shape)

    # Several hours side by side in one model share the solver's start-up.
    hours_a_model = max(1, _PAIRS_A_MODEL * hours // len(cells))
    for start, stop in pairwise([*range(0, hours, hours_a_model), hours]):
        columns = slice(first_column[start], first_column[stop])
        count = int(columns.stop - columns.start)
        balances = sizes[start:stop].ravel()
        solver.passModel(
            count,
            len(balances),
            2 * count,
            int(MatrixFormat.kColwise),
            int(ObjSense.kMinimize),
            0.0,
            costs[columns],
            np.zeros(count),
            np.full(count, np.inf),
            balances,
            balances,
            np.arange(0, 2 * count, 2, dtype=np.int32),
            ends[columns].ravel() - np.int32(start * parties),
            np.ones(2 * count),
            np.zeros(count, dtype=np.int32),
        )
        solver.run()
        if (status := solver.getModelStatus()) != HighsModelStatus.kOptimal:
            raise ArithmeticError(f"The solver found no exchanges: {status.name}.")
        solution = solver.getSolution()
        values[columns] = solution.col_value
        duals[start:stop].flat[:] = solution.row_dual

    sent_wh = np.zeros(offered.shape, dtype=np.int64)
    sent_wh.flat[cells] = np.rint(values / _SOLVER_UNIT).astype(np.int64)
    return sent_wh, np.rint(duals / _SOLVER_UNIT).astype(np.int64) * -np.sign(net_wh)


def _greatest_potentials(steps: Integers, pairs: Flags, used: Flags) -> Integers:
    """The greatest optimal potentials that are nowhere above zero, by Bellman and Ford.

    These are shortest distances, where i → j costs cost[i, j] and, if it is used, j → i costs
    −cost[i, j]. The loop ends because optimal exchanges leave no ring of negative cost.
    """
    lengths = np.where(pairs, steps, _NO_PATH)
    lengths = np.where(used.transpose(0, 2, 1), -steps.T, lengths)
    potential = np.zeros(pairs.shape[:2], dtype=np.int64)
    while True:
        lowered = np.minimum(potential, (potential[:, :, None] + lengths).min(axis=1))
        if np.array_equal(lowered, potential):
            return potential
        potential = lowered


def _favour_first_pairs(sent_wh: Integers, open_pairs: Flags) -> None:
    """Raise each open pair of one hour in turn, in place, as far as the later pairs allow.

    A solver could do so only with one run a pair, or with weights too large for a float.
    Sets of parties are the bits of an integer.
    """
    exporters, importers = np.nonzero(open_pairs)
    order = zip(exporters.tolist(), importers.tolist(), strict=True)
    wh: dict[tuple[int, int], int] = dict(zip(order, sent_wh[open_pairs].tolist(), strict=True))
    # Over pairs not yet fixed: to whom an exporter may send more, and from whom an importer
    # may take less.
    onward = [0] * len(sent_wh)
    for (i, j), amount_wh in wh.items():
        onward[i] |= 1 << j
        if amount_wh:
            onward[j] |= 1 << i

    turn, supplied, cut_off = -1, 0, 0
    for i, j in wh:
        if i != turn:
            turn, cut_off = i, 0
            supplied = sum(1 << k for k, others in enumerate(onward) if others >> i & 1)
        onward[i] &= ~(1 << j)
        onward[j] &= ~(1 << i)
        supplied &= ~(1 << j)
        while supplied and onward[j] & ~cut_off:
            path, cut_off = _path(onward, cut_off, j, supplied)
            if not path:
                break
            ring = [*path, i]
            less = list(zip(ring[1::2], ring[::2], strict=True))
            moved_wh = min(map(wh.__getitem__, less))
            wh[i, j] += moved_wh
            for exporter, importer in less:
                wh[exporter, importer] -= moved_wh
                if not wh[exporter, importer]:
                    onward[importer] &= ~(1 << exporter)
            if not wh[less[-1]]:
                supplied &= ~(1 << path[-1])
            for exporter, importer in zip(path[1::2], path[2::2], strict=True):
                wh[exporter, importer] += moved_wh
                onward[importer] |= 1 << exporter
    sent_wh[open_pairs] = list(wh.values())


def _path(onward: list[int], cut_off: int, start: int, goals: int) -> tuple[list[int], int]:
    """A shortest path from start to a goal, empty if there is none, and the new `cut_off`.

    Parties that a failed search reaches join `cut_off`: moving energy round a ring opens no way out
    for them.
    """
    seen = cut_off | 1 << start
    steps: list[tuple[list[int], int]] = [([], 1 << start)]
    for before, parties in steps:
        while parties:
            party = parties.bit_length() - 1
            parties ^= 1 << party
            if new := onward[party] & ~seen:
                if new & goals:
                    return [*before, party, (new & goals).bit_length() - 1], cut_off
                seen |= new
                steps.append(([*before, party], new))
    return [], seen
