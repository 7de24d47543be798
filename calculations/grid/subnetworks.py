"""Cuts a grid at its ties into subnetworks: the connected parts of each entity's grid.

Transit is measured by subnetwork, since only a connected part balances by itself:

    Σ injections at its nodes + Σ imports on its ties = 0

The cut opens each branch between two entities, and gives each entity its own copy of an X-node. A
tie's flow becomes an injection, so the islands of the cut grid are the subnetworks, and one
factorisation solves them all.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from calculations.grid.load_flow import LoadFlow
from calculations.grid.model import NO_ENTITY, NOISE_MW, Flags, Floats, Indices
from calculations.grid.network import Network


@dataclass(frozen=True, eq=False)
class Subnetworks:
    """The cut grid. Its nodes are the grid's, followed by the entities' copies of X-nodes.

    Ties are in this order: halves of branches that have no X-node, X-nodes, ends of DC links.
    """

    network: Network
    # The entity of each node.
    entity: Indices
    # By branch: whether it lies wholly in one entity, and its node in the entity where it starts.
    is_inner: Flags
    start: Indices
    # By tie: the node at which it enters its entity, and the flow that enters there.
    tie_node: Indices
    import_mw: Floats
    # The sparse matrix with import_mw = imports @ flow_mw. Its rows for DC links are zero.
    imports: Any
    # The branch of each half, and the grid's node of each X-node.
    halved: Indices
    x_nodes: Indices

    @property
    def tie_entity(self) -> Indices:
        return self.entity[self.tie_node]

    @property
    def tie_subnetwork(self) -> Indices:
        return self.network.island[self.tie_node]


def cut(solved: LoadFlow, converters: Sequence[int] = ()) -> Subnetworks:
    """Cuts a solved grid. `converters` are nodes whose injection is a DC link to another entity."""
    grid, branches, dc = solved.grid, solved.grid.branches, solved.grid.dc_lines
    size, count = len(grid.nodes), max(len(grid.entities), 1)
    first, second = grid.entity[branches.start], grid.entity[branches.end]
    starts_at_x, ends_at_x = first == NO_ENTITY, second == NO_ENTITY
    is_closed = branches.is_closed
    whole = np.flatnonzero(is_closed & (first != second) & ~starts_at_x & ~ends_at_x)
    to_x = np.flatnonzero(is_closed & (starts_at_x != ends_at_x))
    is_inner = is_closed & (first == second) & ~starts_at_x
    is_inner[to_x] = True

    # A branch to an X-node stays whole, and ends at the copy numbered (X-node, entity).
    leaves_x = starts_at_x[to_x]
    x_node = np.where(leaves_x, branches.start[to_x], branches.end[to_x])
    copies, copy = np.unique(x_node * count + np.maximum(first, second)[to_x], return_inverse=True)
    start, end = branches.start.copy(), branches.end.copy()
    start[to_x[leaves_x]], end[to_x[~leaves_x]] = size + copy[leaves_x], size + copy[~leaves_x]

    # An X-node between two zones of one party is no tie, unless it has an injection.
    ends = np.concatenate([branches.start[is_closed], branches.end[is_closed]])
    own = np.bincount(copy, minlength=len(copies))
    is_tie = (own == 1) | (own < np.bincount(ends, minlength=size)[copies // count])
    is_tie |= np.abs(solved.injection_mw[copies // count]) > NOISE_MW
    tied = is_tie[copy]

    halved = np.tile(whole, 2)
    foreign = dc.taken(grid.entity[dc.start] != grid.entity[dc.end])
    dc_node = np.concatenate([foreign.start, foreign.end, np.array(converters, np.intp)])
    dc_mw = [-foreign.sent_mw, foreign.received_mw, solved.injection_mw[list(converters)]]
    is_owned = grid.entity[dc_node] != NO_ENTITY
    tie_node = np.concatenate(
        [start[whole], end[whole], size + np.flatnonzero(is_tie), dc_node[is_owned]]
    )
    # An import is +flow at the end of a branch, and −flow at its start.
    signs = np.concatenate([np.repeat([-1.0, 1.0], len(whole)), np.where(leaves_x, 1, -1)[tied]])
    rows = np.append(np.arange(len(halved)), len(halved) + np.cumsum(is_tie)[copy[tied]] - 1)
    imports = sparse.csr_array(
        (signs, (rows, np.append(halved, to_x[tied]))), shape=(len(tie_node), len(branches))
    )
    import_mw = imports @ solved.flow_mw
    import_mw[len(halved) + is_tie.sum() :] = np.concatenate(dc_mw)[is_owned]
    mw_per_rad = np.where(is_inner, branches.mw_per_rad, 0.0)
    return Subnetworks(
        network=Network(size + len(copies), start, end, mw_per_rad, grid.at_branch),
        entity=np.append(grid.entity, copies % count),
        is_inner=is_inner,
        start=start,
        tie_node=tie_node,
        import_mw=import_mw,
        imports=imports,
        halved=halved,
        x_nodes=copies[is_tie] // count,
    )
