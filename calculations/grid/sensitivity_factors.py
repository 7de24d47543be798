"""Sensitivity factors (PTDF × km): A1.1 and A1.2 of ERGEG's 2006 guidelines.

An exchange of 1 MW from i to j is spread pro rata over i's generation and j's load. It induces the
flows F = PTDF · (generation[i] − load[j]). Summed over the branches of a third entity k:

    absolute factor = Σ km · |F|
    net factor = Σ km · F · sign(actual flow)

The net factor is linear in F, so it is stored as one term for i and one for j.
"""

from collections.abc import Sequence

import numpy as np

from calculations.grid.links import LinkFlow
from calculations.grid.load_flow import LoadFlow
from calculations.grid.model import LEAST_OHM, NOISE_MW, Floats, Grid, Indices, figures, summed
from calculations.grid.network import Network
from calculations.grid.routes import HostedBranches
from calculations.grid.study_data import Matrix, SensitivityFactors

# An exchange crosses a DC link as it would cross an AC line of this voltage and reactance.
LINK_KV = 380.0
LINK_OHM_PER_KM = 0.3


def sensitivity_factors(
    solved: LoadFlow, routes: HostedBranches, links: Sequence[LinkFlow]
) -> tuple[SensitivityFactors, list[str]]:
    """The sensitivity factors of every pair of entities, and warnings about their shift keys."""
    entities, network = solved.grid.entities, _with_links(solved, routes, links)
    generation, load, island, warnings = _shift_keys(solved.grid, network.island)
    from_generation, from_load = network.flows(generation), network.flows(load)
    has_path = island[:, None] == island
    absolute: Matrix = {}
    for i, exporter in enumerate(entities):
        induced = routes.km @ np.abs(from_generation[:, [i]] - from_load)
        induced[i] = 0
        np.fill_diagonal(induced, 0)
        importers = [j for j in np.flatnonzero(has_path[i]) if j != i]
        absolute[exporter] = figures([entities[j] for j in importers], induced.sum(0)[importers])

    direction = np.sign(routes.flow_mw) * (np.abs(routes.flow_mw) > NOISE_MW)
    along_km = routes.km.multiply(direction).tocsr()
    of_generation, of_load = along_km @ from_generation, along_km @ from_load
    # Measured against the island's mean load, so that neither term depends on a reference node.
    mean = of_load @ (has_path / has_path.sum(0))

    def matrix(by_host: Floats) -> Matrix:
        return {each: figures(routes.hosts, by_host[:, i]) for i, each in enumerate(entities)}

    factors = SensitivityFactors(absolute, matrix(of_generation - mean), matrix(of_load - mean))
    return factors, warnings


def _with_links(solved: LoadFlow, routes: HostedBranches, links: Sequence[LinkFlow]) -> Network:
    if not links:
        return solved.network
    grid = solved.grid
    ohm = np.maximum([LINK_OHM_PER_KM * sum(link.km.values()) for link in links], LEAST_OHM)
    return Network(
        len(grid.nodes),
        routes.start,
        routes.end,
        np.append(grid.branches.mw_per_rad, LINK_KV**2 / ohm),
        lambda row: grid.at_branch(row) if row < len(grid.branches) else grid.name,
    )


def _shift_keys(grid: Grid, island: Indices) -> tuple[Floats, Floats, Indices, list[str]]:
    """Spreads 1 MW over each entity's generation, and over its load, within its main island.

    Returns both keys by node and entity, each entity's main island, and warnings.
    """
    shape = len(grid.nodes), len(grid.entities)
    generation, load, main = np.zeros(shape), np.zeros(shape), np.zeros(shape[1], np.intp)
    generation_mw = np.maximum(grid.nodes.generation_mw, 0)
    load_mw = np.maximum(grid.nodes.load_mw, 0)
    sizes, warnings = np.bincount(island), []
    for i, entity in enumerate(grid.entities):
        nodes = np.flatnonzero(grid.entity == i)
        held_mw = summed(island[nodes], (generation_mw + load_mw)[nodes], len(sizes))
        # A node that is cut off trades with nobody, however much it holds.
        weight = held_mw * (sizes > 1)
        own = np.unique(island[nodes])
        main[i] = own[np.lexsort((sizes[own], weight[own]))[-1]]
        if (elsewhere_mw := held_mw.sum() - held_mw[main[i]]) > NOISE_MW:
            warnings.append(
                f"{grid.name}: {entity} lies in several islands. Its exchanges use its main one, "
                f"and leave out {elsewhere_mw:,.1f} MW of generation and load."
            )
        nodes = nodes[island[nodes] == main[i]]
        given = {"generation": generation_mw[nodes], "load": load_mw[nodes]}
        present = {name: mw for name, mw in given.items() if mw.any()}
        stand_in, instead = next(iter(present.items()), ("nodes equally", np.ones(len(nodes))))
        if absent := [name for name in given if name not in present]:
            warnings.append(
                f"{grid.name}: {entity} has no {' or '.join(absent)}. Its exchanges are spread "
                f"over its {stand_in}."
            )
        for key, name in ((generation, "generation"), (load, "load")):
            mw = present.get(name, instead)
            key[nodes, i] = mw / mw.sum()
    return generation, load, main, warnings
