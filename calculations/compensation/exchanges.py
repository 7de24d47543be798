"""Reference exchanges: who is taken to supply whom in each hour (ERGEG 2006, A1.4).

Each hour is a transport problem in the Wh x[i, j] ≥ 0 from net exporters i to net importers j:

    minimise Σ cost[i, j] · x[i, j], where Σj x[i, j] = net[i] and Σi x[i, j] = −net[j]

It often has many optima, so the answer is defined without reference to the solver:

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

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from calculations.compensation.transport import (
    BasicTrees,
    Flags,
    Integers,
    most_hourly_wh,
    reduced_costs,
)

COST_STEPS = 2**40
TIE_STEPS = 2**8
# Floats hold whole numbers exactly up to 2⁵³, and the exchanges are priced in floats.
MAX_HOURLY_WH = 2**52
_NO_PATH = 2**62
# Reduced costs reach twice the largest cost that settles ties, and must fit in 64 bits.
_BITS_A_ROUND = 60
# This bears on time and memory, never on the answer.
_CELLS_A_BATCH = 160_000


def reference_exchanges(cost: NDArray[np.float64], net_wh: Integers) -> Integers:
    """The Wh from party i to party j, summed over the hours, each hour at its least cost.

    `cost[i, j]` is the absolute sensitivity factor from exporter i to importer j; the diagonal
    is not used. `net_wh` is hours × parties, exports positive, and each hour sums to zero.
    Parties are in the order of their codes, which settles ties as the module describes.
    """
    _check(cost, net_wh)
    total_wh = np.zeros(cost.shape, dtype=np.int64)
    # Hours with the same net positions have the same exchanges.
    hours = Counter(map(tuple, net_wh[net_wh.any(axis=1)].tolist()))
    if not hours:
        return total_wh
    net_wh, repeats = np.array(list(hours)), np.array(list(hours.values()))
    steps = _in_steps(cost)
    hours_a_batch = max(1, _CELLS_A_BATCH // cost.size)
    for start in range(0, len(net_wh), hours_a_batch):
        batch = slice(start, start + hours_a_batch)
        sent_wh = _hourly_exchanges(steps, net_wh[batch])
        total_wh += np.einsum("h,hij->ij", repeats[batch], sent_wh)
    return total_wh


def _check(cost: NDArray[np.float64], net_wh: Integers) -> None:
    if net_wh.ndim != 2 or cost.shape != (net_wh.shape[1],) * 2:
        raise ValueError(f"Costs of shape {cost.shape} do not fit net positions of {net_wh.shape}.")
    if not (np.isfinite(cost) & (cost >= 0)).all():
        raise ValueError("Costs must be finite and not negative.")
    most_wh = min(MAX_HOURLY_WH, most_hourly_wh(len(cost)))
    if (np.abs(net_wh, dtype=np.float64).sum(axis=1) > 2 * most_wh).any():
        raise ValueError(f"An hour's exchanges must not exceed {most_wh:,} Wh.")
    if net_wh.sum(axis=1).any():
        raise ValueError("Each hour's net positions must sum to zero.")


def _in_steps(cost: NDArray[np.float64]) -> Integers:
    between = np.where(np.eye(len(cost), dtype=bool), 0.0, cost)
    steps: Integers = np.rint(between / (between.max() or 1.0) * COST_STEPS).astype(np.int64)
    return steps


def _hourly_exchanges(steps: Integers, net_wh: Integers) -> Integers:
    """The exchanges of a batch of hours, as an array of hours × exporters × importers."""
    pairs = (net_wh > 0)[:, :, None] & (net_wh < 0)[:, None, :]
    basis = BasicTrees(steps, net_wh, pairs)
    reduced = reduced_costs(steps, basis.minimise(steps, pairs))
    used = basis.sent_wh() > 0
    if (pairs & (reduced < 0)).any() or reduced[used].any():
        raise ArithmeticError("The solver's exchanges are not of least cost.")

    # If the used pairs connect all of an hour's parties, the potentials are unique up to a
    # constant. These pairs form no ring, so they connect n parties exactly if there are n − 1.
    pairs_a_tree = np.count_nonzero(net_wh, axis=1) - 1
    split = np.count_nonzero(used, axis=(1, 2)) < pairs_a_tree
    if split.any():
        potential = _greatest_potentials(steps, pairs[split], used[split])
        reduced[split] = reduced_costs(steps, potential)
        # A split hour's tree may hold a closed pair that sends nothing. Dropping that pair would
        # break the tree, so closed pairs get a cost of one instead, of which the least is zero.
        allowed = _narrow(basis, (reduced > TIE_STEPS).astype(np.int64), pairs)
    else:
        allowed = pairs & (reduced <= TIE_STEPS)

    waiting = net_wh > 0
    while waiting.any() and (np.count_nonzero(allowed, axis=(1, 2)) > pairs_a_tree).any():
        cost, waiting = _costs_favouring_first_pairs(allowed, waiting)
        allowed = _narrow(basis, cost, allowed)

    sent_wh = basis.sent_wh()
    if sent_wh.min() < 0 or (sent_wh.sum(axis=2) - sent_wh.sum(axis=1) != net_wh).any():
        raise ArithmeticError("The exchanges do not meet the net positions.")
    return sent_wh


def _narrow(basis: BasicTrees, cost: Integers, allowed: Flags) -> Flags:
    """Minimise a cost over the allowed pairs, and return the pairs that keep it at its least."""
    still_allowed: Flags = allowed & (reduced_costs(cost, basis.minimise(cost, allowed)) == 0)
    return still_allowed


def _costs_favouring_first_pairs(allowed: Flags, waiting: Flags) -> tuple[Integers, Flags]:
    """Costs that apply the rule for ties to the first waiting exporters, and those who still wait.

    Each exporter is one digit of a number, with the first exporter highest. A pair's digit is its
    rank among the exporter's allowed pairs, and the base is their count. Moving a Wh round a ring
    of pairs shifts it between two importers of each exporter on the ring. So it lowers this cost
    exactly if the first of those exporters shifts it to an earlier importer, as the rule asks.
    Exporters whose digits do not fit in an integer wait for the next round.
    """
    rank = allowed.cumsum(axis=2)
    base = np.where(waiting, rank[:, :, -1], 1)
    in_round = waiting & (np.log2(base).cumsum(axis=1) <= _BITS_A_ROUND)
    product = np.where(in_round, base, 1).cumprod(axis=1)
    place_value = np.where(in_round, product[:, -1:] // product, 0)
    return (rank - 1) * place_value[:, :, None], waiting & ~in_round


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
