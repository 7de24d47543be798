"""The linear algebra of a DC load flow: factorise once, then solve for any injections.

With A the incidence of branches on buses, b their susceptances and P the injections:

    B = Aᵀ · diag(b) · A
    B · θ = P + Aᵀ · (b · shift)
    flow = b · (A · θ − shift)

One bus of each island has θ = 0, since B would otherwise be singular.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from calculations.grid.factorisation import Buses, solver
from calculations.grid.model import Floats, Indices, summed


def components(size: int, start: Indices, end: Indices) -> Indices:
    # Given row by row, since scipy would take longer to merge parallel branches than to search.
    first_of_row = np.append(0, np.bincount(start, minlength=size).cumsum())
    rows = np.ones(len(start)), end[np.argsort(start)], first_of_row
    graph = sparse.csr_array(rows, shape=(size, size))
    return np.asarray(connected_components(graph, directed=False)[1], np.intp)


class Network:
    """A factorised grid. `mw_per_rad` is b, and `at_branch` names a branch in a refusal."""

    def __init__(
        self,
        size: int,
        start: Indices,
        end: Indices,
        mw_per_rad: Floats,
        at_branch: Callable[[int], str],
    ) -> None:
        self.size, self._start, self._end = size, start, end
        is_closed, self._is_coupler = mw_per_rad != 0, np.isinf(mw_per_rad)
        self.island = components(size, start[is_closed], end[is_closed])
        # Nodes that couplers merge are one bus.
        self.bus = np.arange(size)
        self._couplers = None
        if self._is_coupler.any():
            ends = start[self._is_coupler], end[self._is_coupler]
            self._couplers = Network(size, *ends, np.ones(len(ends[0])), at_branch)
            self.bus = self._couplers.island
            start, end = self.bus[start], self.bus[end]
            mw_per_rad = np.where(self._is_coupler, 0.0, mw_per_rad)
        island = np.empty(self.bus.max() + 1, np.intp)
        island[self.bus] = self.island
        first_node = np.full(island.max() + 1, size)
        np.minimum.at(first_node, self.island, np.arange(size))
        is_free = np.ones(len(island), bool)
        is_free[self.bus[first_node]] = False
        self._buses = Buses(island, is_free, start, end, mw_per_rad)
        self._solve = solver(self._buses, at_branch)

    def flows(self, injection_mw: Floats, shift_rad: Floats | None = None) -> Floats:
        """Each branch's flow for the injections by node, which may have a column for each case.

        What does not balance in an island is taken out at its first node.
        """
        if injection_mw.ndim > 1:
            return np.array([self.flows(case, shift_rad) for case in injection_mw.T]).T.copy()
        if shift_rad is None:
            flow_mw = self._driven(injection_mw)
        else:
            shifted_mw = self._buses.mw_per_rad * shift_rad
            flow_mw = self._driven(injection_mw + self.outflows(shifted_mw)) - shifted_mw
        if self._couplers is not None:
            # Couplers carry what is left at each of their nodes, as equal reactances would.
            flow_mw[self._is_coupler] = self._couplers.flows(injection_mw - self.outflows(flow_mw))
        return flow_mw

    def flows_in(self, branches: Indices, injection_mw: Floats) -> Floats:
        """The flows of a few branches alone, which costs less than those of all."""
        if self._is_coupler[branches].any():
            return self.flows(injection_mw)[branches]
        return self._driven(injection_mw, branches)

    def sensitivities(self, weights: Floats) -> Floats:
        """For each node, what 1 MW from it to its island's first node adds to Σ weight · flow.

        This is PTDFᵀ · weights, the transpose of `flows`, so one solve serves every node.
        """
        found = np.zeros(self.size)
        if self._couplers is not None:
            found = self._couplers.sensitivities(weights[self._is_coupler])
        left = self._buses.mw_per_rad * (weights - (found[self._start] - found[self._end]))
        return found + self._angles(self.outflows(left))[self.bus]

    def outflows(self, flow_mw: Floats) -> Floats:
        return summed(self._start, flow_mw, self.size) - summed(self._end, flow_mw, self.size)

    def island_sums(self, values: Floats) -> Floats:
        return summed(self.island, values, 0)

    def _angles(self, injection_mw: Floats) -> Floats:
        by_bus = injection_mw if self._couplers is None else summed(self.bus, injection_mw, 0)
        return self._solve(by_bus)

    def _driven(self, injection_mw: Floats, branches: Indices | slice = slice(None)) -> Floats:
        """The flows that the angles drive, which leave out couplers and phase shifts."""
        buses, angle_rad = self._buses, self._angles(injection_mw)
        across_rad = angle_rad[buses.start[branches]] - angle_rad[buses.end[branches]]
        # The sum turns the −0 of a branch out of service into 0.
        return buses.mw_per_rad[branches] * across_rad + 0.0
