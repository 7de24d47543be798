"""What each entity's internal trade drives through the others, after Daxhelet and Smeers."""

import numpy as np

from calculations.grid.load_flow import LoadFlow
from calculations.grid.model import figures, first_equal, ratio, summed
from calculations.grid.study_data import Matrix
from calculations.grid.subnetworks import Subnetworks


def loop_flows(solved: LoadFlow, subnetworks: Subnetworks) -> Matrix:
    """The transit in MW that each entity's internal trade causes, by entity and then by host.

    In each island, an entity with generation G and load L trades min(G, L) with itself. Its node n
    injects min(G, L) · (g[n] / G − l[n] / L), and the loop flow is what then enters the host.
    """
    grid, count = solved.grid, len(solved.grid.entities)
    # An island's X-nodes are a group too, which no entity's trade uses.
    group = first_equal(solved.network.island * (count + 1) + grid.entity + 1)
    generation_mw = np.maximum(grid.nodes.generation_mw, 0)
    load_mw = np.maximum(grid.nodes.load_mw, 0)
    supply_mw, demand_mw = (summed(group, mw, 0)[group] for mw in (generation_mw, load_mw))
    injection_mw = np.minimum(supply_mw, demand_mw) * (
        ratio(generation_mw, supply_mw) - ratio(load_mw, demand_mw)
    )
    tie_entity, ties = subnetworks.tie_entity, subnetworks.tie_branches
    loop_mw: Matrix = {}
    for position, name in enumerate(grid.entities):
        own_mw = injection_mw * (grid.entity == position)
        import_mw = ties.import_mw(solved.network.flows_in(ties.branch, own_mw))
        # A host injects nothing, so all that it imports is transit.
        transit_mw = summed(tie_entity, np.maximum(import_mw, 0), count)
        loop_mw[name] = figures(grid.entities, transit_mw)
        del loop_mw[name][name]
    return loop_mw
