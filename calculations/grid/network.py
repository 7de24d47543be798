"""The linear algebra of a DC load flow: factorise once, then solve for any injections.

With A the incidence of branches on buses, b their susceptances and P the injections:

    B = Aᵀ · diag(b) · A
    B · θ = P + Aᵀ · (b · shift)
    flow = b · (A · θ − shift)

One bus of each island has θ = 0 and is left out of B, which would otherwise be singular.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from calculations.errors import InputError
from calculations.grid.model import Flags, Floats, Indices, summed

# A pivot below this share of the susceptance at its bus means that reactances have cancelled.
_LEAST_PIVOT = 1e-11


def components(size: int, start: Indices, end: Indices) -> Indices:
    graph = sparse.csr_array((np.ones(len(start)), (start, end)), shape=(size, size))
    return np.asarray(connected_components(graph, directed=False)[1], np.intp)


def factorised(matrix: Any) -> Any:
    # Grids are so sparse that SuperLU's default blocks only cost time.
    return splu(
        matrix.tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0.01,
        relax=1,
        panel_size=1,
        options={"SymmetricMode": True},
    )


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
        self.size = size
        is_closed, self._is_coupler = mw_per_rad != 0, np.isinf(mw_per_rad)
        self.island = components(size, start[is_closed], end[is_closed])
        # Nodes that couplers merge are one bus.
        self.bus = np.arange(size)
        self._couplers = None
        if self._is_coupler.any():
            ends = start[self._is_coupler], end[self._is_coupler]
            self._couplers = Network(size, *ends, np.ones(len(ends[0])), at_branch)
            self.bus = self._couplers.island
        self._mw_per_rad = np.where(self._is_coupler, 0.0, mw_per_rad)
        self._incidence = _incidence(start, end, size)
        is_free = np.ones(self.bus.max() + 1, bool)
        is_free[self.bus[np.unique(self.island, return_index=True)[1]]] = False
        self._gather = _gathering(self.bus, is_free)
        self._across = self._incidence @ self._gather.T
        self._solver = self._factorised(at_branch) if is_free.any() else None

    def flows(self, injection_mw: Floats, shift_rad: Floats | None = None) -> Floats:
        """Each branch's flow for the injections by node, which may have a column for each case.

        What does not balance in an island is taken out at its first node.
        """
        cases = injection_mw.reshape(self.size, -1)
        flow_mw = np.zeros((len(self._mw_per_rad), cases.shape[1]))
        left_mw = cases
        if shift_rad is not None:
            flow_mw -= (self._mw_per_rad * shift_rad)[:, None]
            left_mw = cases - self.outflows(flow_mw)
        if self._solver is not None:
            angle_rad = self._solver.solve(self._gather @ left_mw)
            flow_mw += self._mw_per_rad[:, None] * (self._across @ angle_rad)
        if self._couplers is not None:
            # Couplers carry what is left at each of their nodes, as equal reactances would.
            flow_mw[self._is_coupler] = self._couplers.flows(cases - self.outflows(flow_mw))
        return flow_mw if injection_mw.ndim > 1 else flow_mw[:, 0]

    def sensitivities(self, weights: Floats) -> Floats:
        """For each node, what 1 MW from it to its island's first node adds to Σ weight · flow.

        This is PTDFᵀ · weights, the transpose of `flows`, so one solve serves every node.
        """
        found = np.zeros(self.size)
        if self._couplers is not None:
            found = self._couplers.sensitivities(weights[self._is_coupler])
        if self._solver is not None:
            left = self._mw_per_rad * (weights - self._incidence @ found)
            found = found + self._gather.T @ self._solver.solve(self._across.T @ left)
        return found

    def outflows(self, flow_mw: Floats) -> Floats:
        return np.asarray(self._incidence.T @ flow_mw)

    def island_sums(self, values: Floats) -> Floats:
        return summed(self.island, values, 0)

    def _factorised(self, at_branch: Callable[[int], str]) -> Any:
        matrix = self._across.T @ sparse.diags_array(self._mw_per_rad) @ self._across
        scale = abs(self._across).T @ np.abs(self._mw_per_rad)
        is_negative = self._mw_per_rad < 0
        try:
            solver = factorised(matrix)
        except RuntimeError:
            pass
        else:
            # With positive reactances alone, a connected grid has one solution.
            if not is_negative.any():
                return solver
            if (np.abs(solver.U.diagonal())[solver.perm_c] > _LEAST_PIVOT * scale).all():
                return solver
        # To find the branch at fault, solve a slightly changed B. The solution is dominated by the
        # angles with B · θ = 0, and these differ most across that branch.
        nudged = factorised(matrix + sparse.diags_array(scale * 1e-9))
        swing = np.abs(self._across @ nudged.solve(scale * np.cos(np.arange(len(scale)))))
        suspect = np.argmax(swing * is_negative if is_negative.any() else self._mw_per_rad)
        raise InputError(
            f"{at_branch(int(suspect))}: the grid is singular, since this reactance cancels or "
            "dwarfs those around it. Check the reactances there."
        )


def _incidence(start: Indices, end: Indices, size: int) -> Any:
    count = len(start)
    entries = np.tile([1.0, -1.0], count), np.column_stack([start, end]).ravel()
    return sparse.csr_array((*entries, np.arange(0, 2 * count + 1, 2)), shape=(count, size))


def _gathering(bus: Indices, is_free: Flags) -> Any:
    """The matrix that sums nodes into buses, leaving out each island's reference bus."""
    nodes = np.flatnonzero(is_free[bus])
    rows = (np.cumsum(is_free) - 1)[bus[nodes]]
    return sparse.csr_array((np.ones(len(nodes)), (rows, nodes)), shape=(is_free.sum(), len(bus)))
