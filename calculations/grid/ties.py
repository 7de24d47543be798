"""Compares neighbours' flows on their ties: A2.3 of ERGEG's 2006 guidelines.

Flows a and b on one tie deviate excessively if |a − b| > 5% · |a + b| / 2.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from calculations.errors import InputError
from calculations.grid.load_flow import LoadFlow
from calculations.grid.model import NO_ENTITY
from calculations.grid.study_data import Deviation
from calculations.grid.subnetworks import Subnetworks

EXCESSIVE_SHARE = 0.05
# Two flows that are both less than this agree, whatever their ratio.
FLOOR_MW = 1.0


def check_ties(
    models: Sequence[tuple[LoadFlow, Subnetworks]],
) -> tuple[tuple[Deviation, ...], dict[str, float]]:
    """Compare the two sides' flows on each tie between separate models.

    Returns the excessive deviations, and for each entity the number attributed to it, in percent
    of its ties.
    """
    export_mw: dict[str, dict[str, float]] = defaultdict(dict)
    ties: dict[str, set[str]] = {}
    for solved, subnetworks in models:
        grid = solved.grid
        ties |= {entity: set() for entity in grid.entities}
        for tie, node in enumerate(subnetworks.x_nodes, len(subnetworks.halved)):
            ties[grid.entities[subnetworks.tie_entity[tie]]].add(str(grid.nodes.name[node]))
        for node, entity, mw in _exports(solved):
            sides = export_mw[str(grid.nodes.name[node])]
            sides[entity] = sides.get(entity, 0.0) + mw
            if len(sides) > 2:
                raise InputError(
                    f"{grid.at_node(node)}: {', '.join(sorted(sides))} all end at this X-node. "
                    "Give each tie between two parties an X-node of its own."
                )
    model_of = {each: n for n, (solved, _) in enumerate(models) for each in solved.grid.entities}
    deviations = []
    for name, sides in sorted(export_mw.items()):
        a, b = min(sides), max(sides)
        if model_of[a] != model_of[b] and _is_excessive(sides[a], -sides[b]):
            deviations.append(Deviation(name, a, b, sides[a], 0.0 - sides[b]))
            # The tie also counts for a side that has it out of service.
            ties[a].add(name)
            ties[b].add(name)
    halves = Counter(
        solved.grid.entities[entity]
        for solved, subnetworks in models
        for entity in subnetworks.tie_entity[: len(subnetworks.halved)]
    )
    blamed = attributed(deviations)
    return tuple(deviations), {
        entity: 100 * blamed.get(entity, 0.0) / max(len(names) + halves[entity], 1)
        for entity, names in sorted(ties.items())
    }


def attributed(deviations: Sequence[Deviation]) -> dict[str, float]:
    """How many deviations each entity is blamed for. The two sides of a tie take half each.

    An entity takes all if it deviates from several neighbours, who deviate from nobody else.
    """
    others = defaultdict(set)
    for each in deviations:
        others[each.a].add(each.b)
        others[each.b].add(each.a)
    culprits = {
        entity
        for entity, neighbours in others.items()
        if len(neighbours) > 1 and all(others[each] == {entity} for each in neighbours)
    }
    counts: dict[str, float] = defaultdict(float)
    for each in deviations:
        bearers = {each.a, each.b} & culprits or {each.a, each.b}
        for entity in bearers:
            counts[entity] += 1 / len(bearers)
    return dict(counts)


def _is_excessive(a_mw: float, b_mw: float) -> bool:
    # Rounded, so that exactly 5% is within the limit on every machine.
    excess_mw = round(abs(a_mw - b_mw) - EXCESSIVE_SHARE * abs(a_mw + b_mw) / 2, 6)
    return excess_mw > 0 and round(max(abs(a_mw), abs(b_mw)), 6) >= FLOOR_MW


def _exports(solved: LoadFlow) -> Iterator[tuple[int, str, float]]:
    """The X-node, entity and export of each branch from an entity to an X-node, even if open."""
    grid, branches = solved.grid, solved.grid.branches
    for near, far, sign in ((branches.start, branches.end, 1), (branches.end, branches.start, -1)):
        for row in np.flatnonzero((grid.entity[far] == NO_ENTITY) & (grid.entity[near] >= 0)):
            yield far[row], grid.entities[grid.entity[near[row]]], sign * float(solved.flow_mw[row])
