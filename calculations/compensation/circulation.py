"""The part of each flow that goes round a closed ring of borders.

In each hour, a depth-first search follows every party's exports in the order in which they are
listed, and takes each ring's least flow off that ring. The party at which it starts makes no
difference. Many hours are searched side by side, so that a step of the search is a step on arrays.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from calculations.base.series import Energy

Indices = NDArray[np.intp]

# With many more, the search no longer fits the processor's cache.
HOURS_AT_ONCE = 1_000
# Further rounds leave out too few flows to pay for themselves.
_ROUNDS_OF_PRUNING = 2
_OFF_THE_PATH, _FINISHED = -1, -2


def circulation(directions: Sequence[Sequence[str]], flows_wh: Energy) -> Energy:
    """Find the Wh of each flow that circulate in each hour.

    `flows_wh` and the answer have a row for each direction, and a column for each hour. A direction
    is its exporter and its importer, and those of one exporter must be listed together.
    """
    codes = dict.fromkeys(each[side] for side in (0, 1) for each in directions)
    number = {code: position for position, code in enumerate(codes)}
    exporters = np.array([number[exporter] for exporter, _ in directions], np.intp)
    importers = np.array([number[importer] for _, importer in directions], np.intp)
    circulating_wh = np.zeros_like(flows_wh)
    for first in range(0, flows_wh.shape[1], HOURS_AT_ONCE):
        some_wh = flows_wh[:, first : first + HOURS_AT_ONCE]
        hours, rows = np.nonzero(_may_circulate(exporters, importers, some_wh, len(codes)).T)
        if hours.size:
            wh, base = some_wh[rows, hours], hours * len(codes)
            search = _Search(base + exporters[rows], base + importers[rows], wh, len(codes))
            circulating_wh[rows, first + hours] = wh - search.left_over_wh()
    return circulating_wh


def _may_circulate(
    exporters: Indices, importers: Indices, flows_wh: Energy, parties: int
) -> NDArray[np.bool_]:
    """Mark the flows, but for those from a party that imports none or to one that exports none."""
    kept = flows_wh > 0
    for _ in range(_ROUNDS_OF_PRUNING):
        exports, imports = np.zeros((2, parties, flows_wh.shape[1]), np.bool_)
        for exporter, importer, hours in zip(exporters, importers, kept, strict=True):
            exports[exporter] |= hours
            imports[importer] |= hours
        kept &= imports[exporters] & exports[importers]
    return kept


class _Search:
    """One depth-first search for each hour, all of which take their steps together.

    A node is a party in an hour, with the number hour × parties + party. The flows are sorted by
    the node that they leave. Each hour's path is kept in `path`, from hour × parties on.
    """

    def __init__(self, sources: Indices, targets: Indices, wh: Energy, parties: int) -> None:
        self.targets, self.left_wh, self.parties = targets, wh.copy(), parties
        hours = sources[-1] // parties + 1
        exports = np.bincount(sources, minlength=hours * parties)
        # For each node: where its flows end, and the first of them that may still be on a ring.
        self.end = exports.cumsum()
        self.flow = self.end - exports
        # For each node: its place in `path`, if it has one. A finished node is on no more rings.
        self.place = np.where(exports > 0, _OFF_THE_PATH, _FINISHED)
        self.path = np.zeros(hours * parties, np.intp)
        # For each hour that is still searched: the place of the last node of its path.
        self.tips = self._start_paths(np.arange(hours))

    def left_over_wh(self) -> Energy:
        """Take out every ring, and give what is left of each flow."""
        while self.tips.size:
            following = self.targets[self.flow[self.path[self.tips]]]
            met = self.place[following]
            onward = np.flatnonzero(met == _OFF_THE_PATH)
            self.tips[onward] += 1
            self._put(following[onward], self.tips[onward])
            if (closed := np.flatnonzero(met >= 0)).size:
                self.tips[closed] = self._take_out_rings(met[closed], self.tips[closed])
            # These paths now end in a flow that is used up, or that leads to a finished node.
            self._pass_over_flows(np.flatnonzero(met != _OFF_THE_PATH))
        return self.left_wh

    def _put(self, nodes: Indices, places: Indices) -> None:
        self.path[places], self.place[nodes] = nodes, places

    def _start_paths(self, hours: Indices) -> Indices:
        """Start a path in each of the hours that has an unfinished node, and give their tips."""
        unfinished = self.place.reshape(-1, self.parties)[hours] == _OFF_THE_PATH
        has_any = unfinished.any(axis=1)
        tips: Indices = hours[has_any] * self.parties
        self._put(tips + unfinished.argmax(axis=1)[has_any], tips)
        return tips

    def _take_out_rings(self, firsts: Indices, lasts: Indices) -> Indices:
        """Take the least flow off each ring, which runs from one place on a path to another.

        Each path is cut back to the first node whose flow that uses up. Returns the new tips.
        """
        lengths = lasts - firsts + 1
        # The rings are laid end to end, and each begins at its offset.
        offsets = lengths.cumsum() - lengths
        places = np.repeat(firsts - offsets, lengths) + np.arange(lengths.sum())
        nodes = self.path[places]
        flows = self.flow[nodes]
        wh = self.left_wh[flows]
        wh -= np.repeat(np.minimum.reduceat(wh, offsets), lengths)
        self.left_wh[flows] = wh
        used_up = np.flatnonzero(wh == 0)
        tips: Indices = places[used_up[np.searchsorted(used_up, offsets)]]
        self.place[nodes[places > np.repeat(tips, lengths)]] = _OFF_THE_PATH
        return tips

    def _pass_over_flows(self, paths: Indices) -> None:
        """Move each path's last node on to its next flow. One that has no more is finished."""
        nodes = self.path[self.tips[paths]]
        self.flow[nodes] += 1
        is_finished = self.flow[nodes] == self.end[nodes]
        self.place[nodes[is_finished]] = _FINISHED
        shortened = paths[is_finished]
        emptied = shortened[self.tips[shortened] % self.parties == 0]
        hours = self.tips[emptied] // self.parties
        self.tips[shortened] -= 1
        if emptied.size:
            self.tips = np.append(np.delete(self.tips, emptied), self._start_paths(hours))
