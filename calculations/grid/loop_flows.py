"""What each entity's internal trade drives through the others, after Daxhelet and Smeers."""

import numpy as np

from calculations.grid.load_flow import LoadFlow
from calculations.grid.model import figures, ratio, summed
from calculations.grid.study_data import Matrix
from calculations.grid.subnetworks import Subnetworks


def loop_flows(solved: LoadFlow, subnetworks: Subnetworks) -> Matrix:
    """The transit in MW that each entity's internal trade causes, by entity and then by host.

    In each island, an entity with generation G and load L trades min(G, L) with itself. Its node n
    injects min(G, L) · (g[n] / G − l[n] / L), and the loop flow is what then enters the host.
    """
    grid, count = solved.grid, len(solved.grid.entities)
    nodes = np.flatnonzero(grid.entity >= 0)
    entity = grid.entity[nodes]
    group = np.unique(solved.network.island[nodes] * count + entity, return_inverse=True)[1]
    generation_mw = np.maximum(grid.nodes.generation_mw[nodes], 0)
    load_mw = np.maximum(grid.nodes.load_mw[nodes], 0)
    supply_mw, demand_mw = (summed(group, mw, 0)[group] for mw in (generation_mw, load_mw))
    injection_mw = np.zeros((len(grid.nodes), count))
    injection_mw[nodes, entity] = np.minimum(supply_mw, demand_mw) * (
        ratio(generation_mw, supply_mw) - ratio(load_mw, demand_mw)
    )
    import_mw = subnetworks.imports @ solved.network.flows(injection_mw)
    loop_mw: Matrix = {}
    for i, name in enumerate(grid.entities):
        # A host injects nothing, so all that it imports is transit.
        transit_mw = summed(subnetworks.tie_entity, np.maximum(import_mw[:, i], 0), count)
        loop_mw[name] = figures(grid.entities, transit_mw)
        del loop_mw[name][name]
    return loop_mw
