"""Cuts a grid at its ties into subnetworks: the connected parts of each entity's grid.

Transit is measured by subnetwork, since only a connected part balances by itself:

    Σ injections at its nodes + Σ imports on its ties = 0

The cut opens each branch between two entities, and gives each entity its own copy of an X-node. A
tie's flow becomes an injection, so the islands of the cut grid are the subnetworks, and one
factorisation solves them all.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calculations.grid.load_flow import LoadFlow
from calculations.grid.model import NO_ENTITY, NOISE_MW, Flags, Floats, Indices, run_starts, summed
from calculations.grid.network import Network


@dataclass(frozen=True, eq=False)
class TieBranches:
    """The branches that carry the imports of ties. A DC link's tie has none."""

    branch: Indices
    tie: Indices
    # An import is +flow at the end of a branch, and −flow at its start.
    sign: Floats
    ties: int

    def import_mw(self, flow_mw: Floats) -> Floats:
        """What enters at each tie, if these branches have these flows."""
        return summed(self.tie, self.sign * flow_mw, self.ties)


@dataclass(frozen=True, eq=False)
class Subnetworks:
    """The cut grid. Its nodes are the grid's, followed by the further copies of X-nodes.

    Ties are in this order: halves of branches that have no X-node, X-nodes, ends of DC links.
    """

    uncut: LoadFlow
    # The entity of each node.
    entity: Indices
    # By branch: whether it lies wholly in one entity, and its two nodes in the cut grid.
    is_inner: Flags
    start: Indices
    end: Indices
    # By tie: the node at which it enters its entity, and the flow that enters there.
    tie_node: Indices
    import_mw: Floats
    tie_branches: TieBranches
    # The branch of each half, and the grid's node of each X-node.
    halved: Indices
    x_nodes: Indices

    @cached_property
    def network(self) -> Network:
        grid, size = self.uncut.grid, len(self.entity)
        # A party's own model ends at its ties, so the cut leaves it as it is.
        if size == len(grid.nodes) and np.array_equal(self.is_inner, grid.branches.is_closed):
            return self.uncut.network
        mw_per_rad = np.where(self.is_inner, grid.branches.mw_per_rad, 0.0)
        return Network(size, self.start, self.end, mw_per_rad, grid.at_branch)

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
    is_inner = is_closed & np.where(starts_at_x, ~ends_at_x, ends_at_x | (first == second))

    # A branch to an X-node stays whole, and ends at its entity's copy. The first copy is the X-node
    # itself. Branches out of service have copies too, so that an outage renumbers no node.
    to_x = np.flatnonzero(starts_at_x != ends_at_x)
    leaves_x = starts_at_x[to_x]
    x_node = np.where(leaves_x, branches.start[to_x], branches.end[to_x])
    copies, copy = np.unique(x_node * count + np.maximum(first, second)[to_x], return_inverse=True)
    original, owner = np.divmod(copies, count)
    is_further = ~run_starts(original)
    copy_node = np.where(is_further, size + np.cumsum(is_further) - 1, original)
    entity = np.append(grid.entity, owner[is_further])
    entity[copy_node] = owner
    start, end = branches.start.copy(), branches.end.copy()
    start[to_x[leaves_x]] = copy_node[copy[leaves_x]]
    end[to_x[~leaves_x]] = copy_node[copy[~leaves_x]]

    # An X-node between two zones of one party is no tie, unless it has an injection.
    at_x = is_closed & (starts_at_x | ends_at_x)
    degree = np.bincount(np.append(branches.start[at_x], branches.end[at_x]), minlength=size)
    own, injection_mw = np.bincount(copy[is_closed[to_x]], None, len(copies)), solved.injection_mw
    is_tie = (own == 1) | (own < degree[original]) | (np.abs(injection_mw[original]) > NOISE_MW)
    is_tie &= own > 0
    tied = is_tie[copy] & is_closed[to_x]

    halved = np.tile(whole, 2)
    foreign = dc.taken(grid.entity[dc.start] != grid.entity[dc.end])
    dc_node = np.concatenate([foreign.start, foreign.end, np.array(converters, np.intp)])
    dc_mw = [-foreign.sent_mw, foreign.received_mw, injection_mw[list(converters)]]
    is_owned = grid.entity[dc_node] != NO_ENTITY
    tie_node = np.concatenate([start[whole], end[whole], copy_node[is_tie], dc_node[is_owned]])
    tie_branches = TieBranches(
        branch=np.append(halved, to_x[tied]),
        tie=np.append(np.arange(len(halved)), len(halved) + np.cumsum(is_tie)[copy[tied]] - 1),
        sign=np.append(np.repeat([-1.0, 1.0], len(whole)), np.where(leaves_x, 1, -1)[tied]),
        ties=len(tie_node),
    )
    import_mw = tie_branches.import_mw(solved.flow_mw[tie_branches.branch])
    import_mw[len(halved) + is_tie.sum() :] = np.concatenate(dc_mw)[is_owned]
    return Subnetworks(
        uncut=solved,
        entity=entity,
        is_inner=is_inner,
        start=start,
        end=end,
        tie_node=tie_node,
        import_mw=import_mw,
        tie_branches=tie_branches,
        halved=halved,
        x_nodes=original[is_tie],
    )
