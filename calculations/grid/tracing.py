"""Average participations: flows traced to generation and load, in proportion at each node.

Power mixes at a node, so all that leaves it has the same shares of each owner. For node n:

    through[n] = Σ sources at n + Σ flow[m→n]
    through[n] · share[n] = source[n] + Σ flow[m→n] · share[m]

An owner's part of a branch is the flow times its share at the node where the flow starts.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from calculations.grid.factorisation import factorised
from calculations.grid.links import LinkFlow
from calculations.grid.load_flow import LoadFlow
from calculations.grid.model import (
    NO_ENTITY,
    NOISE_MW,
    Flags,
    Floats,
    Grid,
    Indices,
    figures,
    summed,
)
from calculations.grid.network import components
from calculations.grid.routes import HostedBranches
from calculations.grid.study_data import Matrix


def traced_to_sources(start: Indices, end: Indices, flow_mw: Floats, source_mw: Floats) -> Floats:
    """Each owner's MW on each branch, from its sources by node. Reverse flows to trace to load."""
    size = len(source_mw)
    tail, head = np.where(flow_mw > 0, start, end), np.where(flow_mw > 0, end, start)
    carried_mw = np.abs(flow_mw) * (np.abs(flow_mw) > NOISE_MW)
    through_mw = source_mw.sum(axis=1) + summed(head, carried_mw, size)
    # A ring that nothing feeds has no one's share, and would make the system singular.
    is_live = carried_mw > 0
    through_mw[~_reached(source_mw.sum(axis=1) > 0, tail[is_live], head[is_live])] += 1
    # Phase shifters can drive flows in rings, so a walk downstream would not end: solve instead.
    inflow_mw = sparse.csc_array((carried_mw, (head, tail)), shape=(size, size))
    shares: Floats = factorised(sparse.diags_array(through_mw) - inflow_mw).solve(source_mw)
    return carried_mw[:, None] * shares[tail]


def traced(solved: LoadFlow, routes: HostedBranches, links: Sequence[LinkFlow]) -> Matrix:
    """The MW·km that each payer uses of each host, half as generation and half as load.

    What circulates with no source stays with its host.
    """
    grid, dc, bus = solved.grid, solved.grid.dc_lines, solved.network.bus
    generation_mw = grid.nodes.generation_mw + solved.balancing_mw
    load_mw = grid.nodes.load_mw + summed(dc.end, dc.sent_mw - dc.received_mw, len(bus))
    is_named = np.zeros(len(dc), bool)
    for link in links:
        ends = [link.start, link.end]
        is_named |= np.isin(dc.start, ends) & np.isin(dc.end, ends)
        if not link.has_dc_line:
            generation_mw[ends] += np.array([link.flow_mw, -link.flow_mw]) - load_mw[ends]
            load_mw[ends] = 0
    start = np.append(routes.start, dc.start[~is_named])
    end = np.append(routes.end, dc.end[~is_named])
    flow_mw = np.append(routes.flow_mw, dc.sent_mw[~is_named])
    count, payer = len(grid.entities), _payers(grid)

    mw_km = np.zeros((len(routes.hosts), count))
    for sign in (1, -1):
        # Negative load is generation, and negative generation is load.
        mw = np.maximum(sign * generation_mw, 0) + np.maximum(-sign * load_mw, 0)
        nodes = np.flatnonzero((mw > NOISE_MW) & (payer != NO_ENTITY))
        source_mw = np.zeros((len(bus), count))
        np.add.at(source_mw, (bus[nodes], payer[nodes]), mw[nodes])
        by_route = traced_to_sources(bus[start], bus[end], sign * flow_mw, source_mw)
        mw_km += routes.km @ by_route[: len(routes.flow_mw)] / 2
    mw_km[np.diag_indices(count)] += (routes.use_mw_km - mw_km.sum(axis=1))[:count]
    return {each: figures(routes.hosts, mw_km[:, i]) for i, each in enumerate(grid.entities)}


def _reached(is_source: Flags, tail: Indices, head: Indices) -> Flags:
    root, sources = len(is_source), np.flatnonzero(is_source)
    edges = np.append(tail, np.full(len(sources), root)), np.append(head, sources)
    graph = sparse.csr_array((np.ones(len(edges[0])), edges), shape=(root + 1, root + 1))
    return np.isin(np.arange(root), breadth_first_order(graph, root, return_predecessors=False))


def _payers(grid: Grid) -> Indices:
    """The entity that pays for each node. An X-node goes to the first entity connected to it."""
    closed = grid.branches.taken(grid.branches.is_closed)
    is_x = grid.entity == NO_ENTITY
    outside = is_x[closed.start] & is_x[closed.end]
    group = components(len(is_x), closed.start[outside], closed.end[outside])
    nobody = len(grid.entities)
    entity, first = np.where(is_x, nobody, grid.entity), np.full(len(is_x), nobody)
    np.minimum.at(first, group[closed.start], entity[closed.end])
    np.minimum.at(first, group[closed.end], entity[closed.start])
    return np.where(is_x & (first[group] < nobody), first[group], grid.entity)
