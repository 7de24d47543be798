"""The network simplex method for transport problems, in whole numbers and for many hours at once.

A general solver takes longer to start than one hour's problem takes to solve. Here all hours
pivot together, so they share the cost of each call to numpy.

Arrays over pairs are hours × exporters × importers, with every party on both of the last two axes.
A *cell* is an index into such an array when it is flat.
"""

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

_UNLIMITED = np.iinfo(np.int64).max


def most_hourly_wh(parties: int) -> int:
    """The most that an hour may exchange if `BasicTrees` is to count it in 64 bits."""
    return _UNLIMITED // (2 * max(parties, 1)) - 1


def reduced_costs(cost: Integers, potential: Integers) -> Integers:
    """Each pair's reduced cost in each hour: cost[i, j] + potential[i] − potential[j]."""
    reduced = cost + potential[:, :, None]
    reduced -= potential[:, None, :]
    return reduced


class BasicTrees:
    """For each hour, exchanges that meet the net positions over a tree of pairs.

    Each tree has a slot for each party. A slot holds a pair and what it sends, except that one
    slot, and that of each party without a net position, stays empty. `_routes[hour, party, slot]`
    is 1 if the way from the root to the party follows that pair from exporter to importer, −1 if
    it goes against it, and otherwise 0.
    """

    def __init__(self, cost: Integers, net_wh: Integers, pairs: Flags) -> None:
        """Start from the pairs that look cheap. Each hour must have something to exchange."""
        hours, parties = net_wh.shape
        # Each exporter gets a sliver more, and one importer takes them all. Then no pair of a tree
        # ever sends nothing, so each pivot gains and the method cannot cycle (Orden's
        # perturbation). Together the slivers are under half a Wh, so rounding removes them.
        self._slivers_a_wh = 2 * parties
        net_slivers = net_wh * self._slivers_a_wh + (net_wh > 0)
        net_slivers[np.arange(hours), net_wh.argmin(axis=1)] -= net_slivers.sum(axis=1)

        exporters, importers = _cheapest_first(cost, net_wh, pairs)
        each_hour = zip(
            np.abs(net_slivers).tolist(), exporters.tolist(), importers.tolist(), strict=True
        )
        parents, slivers = zip(*(_fill_in_order(*hour) for hour in each_hour), strict=True)
        parent, party = np.array(parents), np.arange(parties)
        pair = np.where(net_wh > 0, party * parties + parent, parent * parties + party)
        self._cells = pair + np.arange(hours)[:, None] * parties**2
        self._sent_slivers: Integers = np.array(slivers)
        self._routes = _routes(parent, net_wh)

    def sent_wh(self) -> Integers:
        """The Wh that each pair sends in each hour."""
        sent_wh = np.zeros(self._routes.shape, dtype=np.int64)
        sent_wh.put(
            self._cells, (self._sent_slivers + self._slivers_a_wh // 2) // self._slivers_a_wh
        )
        return sent_wh

    def minimise(self, cost: Integers, allowed: Flags) -> Integers:
        """Pivot to the least cost over the allowed pairs, and return the potentials that prove it.

        The allowed pairs must include the trees' own, as those with no reduced cost always do.
        """
        routes, sent_slivers = self._routes, self._sent_slivers
        hours, parties = sent_slivers.shape
        cost = np.broadcast_to(cost, allowed.shape).ravel()
        potential: Integers = np.einsum("hps,hs->hp", routes, cost.take(self._cells))

        # Indices run through all hours, since `take` and `put` are quickest on flat arrays.
        cells = _cells_by_hour(allowed)
        costs = cost.take(cells)
        exporters = cells // parties
        hour = np.arange(hours)
        first_pair, first_slot = hour * cells.shape[1], hour * parties
        importers = cells - exporters * parties + first_slot[:, None]
        route_to = routes.reshape(-1, parties)
        while True:
            reduced = costs + potential.take(exporters) - potential.take(importers)
            entering = reduced.argmin(axis=1) + first_pair
            change = reduced.take(entering)
            # An hour that is done pivots on with the others, at no change in cost or potentials.
            if not np.count_nonzero(change):
                return potential

            # The entering pair relieves the tree's way between its ends, until a pair runs empty.
            way = route_to.take(importers.take(entering), axis=0)
            way -= route_to.take(exporters.take(entering), axis=0)
            slot = np.where(way > 0, sent_slivers, _UNLIMITED).argmin(axis=1)
            leaving = slot + first_slot
            # It takes over that pair's slot, and all that it sent.
            self._cells.put(leaving, cells.take(entering))
            way.put(leaving, 0)
            sent_slivers -= sent_slivers.take(leaving)[:, None] * way
            rerouted = routes[hour, :, slot]
            routes -= rerouted[:, :, None] * way[:, None, :]
            potential += change[:, None] * rerouted


def _cells_by_hour(pairs: Flags) -> Integers:
    """A row of cells for each hour's pairs. A short row repeats its last, to match the longest."""
    counts = np.count_nonzero(pairs, axis=(1, 2))[:, None]
    ends = counts.cumsum(axis=0)
    places: Integers = np.minimum(ends - counts + np.arange(counts.max()), ends - 1)
    return np.flatnonzero(pairs)[places]


def _cheapest_first(cost: Integers, net_wh: Integers, pairs: Flags) -> tuple[Integers, Integers]:
    """The exporters and importers of each hour's pairs, by cost less the mean costs of both ends.

    A remote party must trade with someone, so this order needs fewer pivots than that by cost
    alone. It bears only on time.
    """
    parties = len(cost)
    share = 2 * net_wh / np.abs(net_wh).sum(axis=1, keepdims=True)
    exporter_mean, importer_mean = np.maximum(-share, 0) @ cost.T, np.maximum(share, 0) @ cost
    relative = cost - exporter_mean[:, :, None] - importer_mean[:, None, :]
    cells = _cells_by_hour(pairs)
    cells = np.take_along_axis(cells, relative.take(cells).argsort(axis=1), axis=1)
    return np.divmod(cells % parties**2, parties)


def _fill_in_order(
    left: list[int], exporters: list[int], importers: list[int]
) -> tuple[list[int], list[int]]:
    """Each party's parent in one hour's first tree, and what passes between the two.

    Each pair in turn sends all that it can, and the end that has nothing left hangs from the
    other. The root, and a party without a net position, is its own parent.
    """
    parent, sent = list(range(len(left))), [0] * len(left)
    for i, j in zip(exporters, importers, strict=True):
        if left[i] and left[j]:
            done, other = (i, j) if left[i] < left[j] else (j, i)
            parent[done], sent[done] = other, left[done]
            left[other] -= left[done]
            left[done] = 0
    return parent, sent


def _routes(parent: Integers, net_wh: Integers) -> NDArray[np.int8]:
    """The way from the root to each party, where a party's slot holds its pair with its parent."""
    hours, parties = parent.shape
    party = np.arange(parties)
    routes = np.zeros((hours, parties, parties), dtype=np.int8)
    routes[:, party, party] = np.where(parent == party, 0, -np.sign(net_wh))
    route_to = routes.reshape(-1, parties)
    ancestor = (parent + np.arange(hours)[:, None] * parties).ravel()
    # Each round doubles the length of the way that is known.
    for _ in range(parties.bit_length()):
        route_to += route_to.take(ancestor, axis=0)
        ancestor = ancestor.take(ancestor)
    return routes
