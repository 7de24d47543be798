"""The DC load flow of a grid as it is dispatched."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from calculations.base.slow_work import slow_work
from calculations.errors import InputError
from calculations.grid.model import Floats, Grid, Indices, summed

if TYPE_CHECKING:
    from calculations.grid.network import Network

# A smaller imbalance is only the rounding of the file's figures, and is not reported.
LEAST_IMBALANCE_MW = 0.005
MAX_IMBALANCES_SHOWN = 10
_TOLERANCE_MW = 1e-3


@dataclass(frozen=True, eq=False)
class LoadFlow:
    grid: Grid
    network: "Network"
    # By node: what it generates beyond the file's figure, to balance its island.
    balancing_mw: Floats
    flow_mw: Floats

    @property
    def injection_mw(self) -> Floats:
        """Generation less load at each node, with the slacks' balancing and without DC lines."""
        return self.grid.nodes.generation_mw + self.balancing_mw - self.grid.nodes.load_mw


@slow_work
def load_flow(grid: Grid, balancing_mw: Floats | None = None) -> LoadFlow:
    """Solves the flows. A DC flow has no losses, so each island's slack makes Σ injections = 0.

    `balancing_mw` is what the slacks of separate models took up before these were merged.
    """
    # Imported here, so that a command which solves no grid does not wait for scipy.
    from calculations.grid.network import Network

    nodes, branches, dc = grid.nodes, grid.branches, grid.dc_lines
    size = len(nodes)
    network = Network(size, branches.start, branches.end, branches.mw_per_rad, grid.at_branch)
    given_mw = nodes.generation_mw - nodes.load_mw
    given_mw += summed(dc.end, dc.received_mw, size) - summed(dc.start, dc.sent_mw, size)
    balancing_mw = np.zeros(size) if balancing_mw is None else balancing_mw.copy()
    balancing_mw[_slacks(grid, network.island)] -= network.island_sums(given_mw + balancing_mw)
    flow_mw = network.flows(given_mw + balancing_mw, branches.shift_rad)
    error_mw = np.abs(network.outflows(flow_mw) - given_mw - balancing_mw)
    if not (error_mw < _TOLERANCE_MW).all():
        raise InputError(
            f"{grid.at_node(int(np.argmax(error_mw)))}: the grid is all but singular, and the "
            "flows do not balance. Check the reactances at this node."
        )
    return LoadFlow(grid, network, balancing_mw, flow_mw)


def _slacks(grid: Grid, island: Indices) -> Indices:
    """Each island's slack: the first node marked so, else the largest generator, first by name."""
    nodes = grid.nodes
    claim = np.where(nodes.is_slack, np.inf, nodes.generation_mw)
    best = np.full(island.max() + 1, -np.inf)
    np.maximum.at(best, island, claim)
    tied = np.flatnonzero(claim == best[island])
    tied = tied[np.argsort(np.where(nodes.is_slack[tied], "", nodes.name[tied]), kind="stable")]
    return tied[np.unique(island[tied], return_index=True)[1]]


def notes(solved: LoadFlow, models: Sequence[Grid] = ()) -> Iterator[str]:
    """Warnings about a solved file: its reader's, negative resistances, islands and imbalances.

    If the grid is of several `models` side by side, each has its own.
    """
    first = 0
    for grid in models or [solved.grid]:
        own = slice(first, first := first + len(grid.nodes))
        yield from _notes(grid, solved.network.island[own], solved.balancing_mw[own])


def _notes(grid: Grid, island: Indices, balancing_mw: Floats) -> Iterator[str]:
    yield from grid.warnings
    negative = np.flatnonzero((grid.branches.loss_per_mw < 0) & grid.branches.is_closed)
    if len(negative):
        yield (
            f"{grid.at_branch(negative[0])}: the resistance is negative, and counts as given. "
            f"Branches with a negative resistance: {len(negative):,}."
        )
    if (islands := np.count_nonzero(np.bincount(island) > 1)) > 1:
        yield f"{grid.name}: the grid has {islands:,} islands. Each is balanced by itself."
    slacks = np.flatnonzero(np.abs(balancing_mw) >= LEAST_IMBALANCE_MW)
    slacks = slacks[np.argsort(-np.abs(balancing_mw[slacks]), kind="stable")]
    for node in slacks[:MAX_IMBALANCES_SHOWN]:
        yield (
            f"{grid.at_node(node)}: the slack absorbs an imbalance of "
            f"{abs(balancing_mw[node]):,.2f} MW, by generating "
            f"{'more' if balancing_mw[node] > 0 else 'less'}."
        )
    if len(rest := slacks[MAX_IMBALANCES_SHOWN:]):
        yield (
            f"{grid.name}: the slacks of {len(rest):,} more islands absorb "
            f"{np.abs(balancing_mw[rest]).sum():,.2f} MW."
        )
