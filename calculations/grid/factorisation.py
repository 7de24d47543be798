"""Factorises a grid's susceptance matrix B, to solve B · θ = P for the angles of its buses.

B is symmetric, so it is factorised as L · D · Lᵀ, which is fast but takes each pivot as it comes.
If a pivot is small, as where reactances nearly cancel, B is factorised as L · U with a choice of
pivots instead. Only that way is a grid found to be singular.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from threading import Lock
from typing import Any

import numpy as np
import qdldl
from scipy import sparse
from scipy.sparse.linalg import splu

from calculations.errors import InputError
from calculations.grid.model import Flags, Floats, Indices, summed

# Gives the angles for the injections, both by bus.
Solver = Callable[[Floats], Floats]

# A pivot above this share of the susceptance at its bus loses at most five digits of sixteen.
_SAFE_PIVOT = 1e-5
# A pivot below this share means that reactances have cancelled.
_LEAST_PIVOT = 1e-11
# A snapshot needs up to three patterns, and as many again for its couplers.
_PATTERNS_KEPT = 6


@dataclass(frozen=True, eq=False)
class Buses:
    """The buses of a grid, and the branches between them, in service or not."""

    # By bus: its island, and whether its angle is unknown. One bus of each island has θ = 0.
    island: Indices
    is_free: Flags
    # By branch.
    start: Indices
    end: Indices
    mw_per_rad: Floats


def solver(buses: Buses, at_branch: Callable[[int], str]) -> Solver:
    """Factorises B. If it is singular, `at_branch` names the branch at fault in the refusal."""
    return _symmetric_solver(buses) or _pivoting_solver(buses, at_branch)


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


def _incidence(start: Indices, end: Indices, size: int) -> Any:
    """The matrix that has, in each branch's row, 1 at its start and −1 at its end."""
    count = len(start)
    entries = np.tile([1.0, -1.0], count), np.column_stack([start, end]).ravel()
    return sparse.csr_array((*entries, np.arange(0, 2 * count + 1, 2)), shape=(count, size))


class _Pattern:
    """Where B's upper triangle has entries, and an order of elimination that keeps L sparse.

    Finding that order takes ten times as long as factorising in it, so it is kept. It depends on
    the branches' ends alone: one out of service has an entry of 0. So a result is the same to the
    last bit, whether its pattern was known or not.
    """

    def __init__(self, size: int, start: Indices, end: Indices) -> None:
        own = np.arange(size)
        row, column = np.append(own, np.minimum(start, end)), np.append(own, np.maximum(start, end))
        places, self._entry = np.unique(column * size + row, return_inverse=True)
        column, row = np.divmod(places, size)
        first_of_column = np.append(0, np.bincount(column).cumsum())
        self._matrix = sparse.csc_matrix(
            ((row == column).astype(float), row, first_of_column), shape=(size, size)
        )
        self._factors = qdldl.Solver(self._matrix, upper=True)
        # The factors are of one grid's entries at a time, and grids and threads share them.
        self._factorised: Floats | None = None
        self._lock = Lock()

    def entries(self, by_bus: Floats, by_branch: Floats) -> Floats:
        return summed(self._entry, np.append(by_bus, by_branch), 0)

    def pivots(self, entries: Floats) -> tuple[Floats, Indices]:
        """The pivots, and the bus of each."""
        with self._lock:
            _, pivots, buses = self._factors_of(entries).factors()
        return pivots, buses

    def solve(self, entries: Floats, injection_mw: Floats) -> Floats:
        with self._lock:
            return np.asarray(self._factors_of(entries).solve(injection_mw))

    def _factors_of(self, entries: Floats) -> Any:
        if self._factorised is not entries:
            self._factorised, self._matrix.data = None, entries
            self._factors.update(self._matrix, upper=True)
            self._factorised = entries
        return self._factors


@lru_cache(_PATTERNS_KEPT)
def _pattern(size: int, ends: bytes) -> _Pattern:
    return _Pattern(size, *np.frombuffer(ends, np.int32).astype(np.intp).reshape(2, -1))


def _symmetric_solver(buses: Buses) -> Solver | None:
    """Solves by L · D · Lᵀ, unless a pivot is too small to be safe."""
    start, end, is_free, size = buses.start, buses.end, buses.is_free, len(buses.is_free)
    mw_per_rad = buses.mw_per_rad * (start != end)

    def at_buses(values: Floats) -> Floats:
        # A bus with θ = 0 keeps its row, as one of the identity, so that the pattern stays.
        return np.where(is_free, summed(start, values, size) + summed(end, values, size), 1.0)

    diagonal = at_buses(mw_per_rad)
    scale = at_buses(np.abs(mw_per_rad)) if (mw_per_rad < 0).any() else diagonal
    pattern = _pattern(size, np.array([start, end], np.int32).tobytes())
    entries = pattern.entries(diagonal, -mw_per_rad * (is_free[start] & is_free[end]))
    pivots, order = pattern.pivots(entries)
    if not (np.abs(pivots) > _SAFE_PIVOT * scale[order]).all():
        return None
    return lambda injection_mw: pattern.solve(entries, injection_mw * is_free)


def _pivoting_solver(buses: Buses, at_branch: Callable[[int], str]) -> Solver:
    """Solves by L · U, or refuses a grid that is singular."""
    free, mw_per_rad = np.flatnonzero(buses.is_free), buses.mw_per_rad
    size = len(buses.is_free)
    of_free = sparse.eye_array(size, format="csc")[:, free]
    across = _incidence(buses.start, buses.end, size) @ of_free
    matrix = across.T @ sparse.diags_array(mw_per_rad) @ across
    scale = abs(across).T @ np.abs(mw_per_rad)
    is_negative = mw_per_rad < 0

    def solve(injection_mw: Floats) -> Floats:
        angle_rad = np.zeros(size)
        angle_rad[free] = factors.solve(injection_mw[free])
        return angle_rad

    try:
        factors = factorised(matrix)
    except RuntimeError:
        pass
    else:
        # With positive reactances alone, a connected grid has one solution.
        may_cancel = np.isin(buses.island[free], buses.island[buses.start[is_negative]])
        pivots = np.abs(factors.U.diagonal())[factors.perm_c]
        if (pivots > _LEAST_PIVOT * scale)[may_cancel].all():
            return solve
    # To find the branch at fault, solve a slightly changed B. The solution is dominated by the
    # angles with B · θ = 0, and these differ most across that branch.
    nudged = factorised(matrix + sparse.diags_array(scale * 1e-9))
    swing = np.abs(across @ nudged.solve(scale * np.cos(np.arange(len(scale)))))
    suspect = np.argmax(swing * is_negative if is_negative.any() else mw_per_rad)
    raise InputError(
        f"{at_branch(int(suspect))}: the grid is singular, since this reactance cancels or "
        "dwarfs those around it. Check the reactances there."
    )
