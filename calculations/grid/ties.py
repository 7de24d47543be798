"""Compares neighbours' flows on their ties: A2.3 of ERGEG's 2006 guidelines.

Flows a and b on one tie deviate excessively if |a − b| > 5% · |a + b| / 2.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calculations.errors import InputError
from calculations.grid.load_flow import LoadFlow
from calculations.grid.model import NO_ENTITY, Flags, Floats, Indices, first_equal, ranks, summed
from calculations.grid.study_data import Deviation
from calculations.grid.subnetworks import Subnetworks

EXCESSIVE_SHARE = 0.05
# Two flows that are both less than this agree, whatever their ratio.
FLOOR_MW = 1.0


@dataclass(frozen=True, eq=False)
class _Sides:
    """What each entity exports at each X-node, in order of X-node and then of entity."""

    # The first node of the X-node's name.
    x_node: Indices
    entity: Indices
    model: Indices
    export_mw: Floats


def check_ties(
    models: LoadFlow, subnetworks: Subnetworks
) -> tuple[tuple[Deviation, ...], dict[str, float]]:
    """Compare the two sides' flows on each tie between separate models, solved side by side.

    Returns the excessive deviations, and for each entity the number attributed to it, in percent
    of its ties.
    """
    grid, entities, sides = models.grid, models.grid.entities, _sides(models)
    near = np.flatnonzero((np.diff(sides.x_node) == 0) & (np.diff(sides.model) != 0))
    a_mw, b_mw = sides.export_mw[near], 0.0 - sides.export_mw[near + 1]
    is_excessive = _are_excessive(a_mw, b_mw)
    near, a_mw, b_mw = near[is_excessive], a_mw[is_excessive], b_mw[is_excessive]
    columns = grid.nodes.name[sides.x_node[near]], sides.entity[near], sides.entity[near + 1]
    rows = zip(*(each.tolist() for each in (*columns, a_mw, b_mw)), strict=True)
    deviations = [Deviation(x, entities[a], entities[b], *mw) for x, a, b, *mw in sorted(rows)]

    # A tie that deviates also counts for a side that has it out of service.
    halves, deviating = len(subnetworks.halved), np.append(near, near + 1)
    tie_entity = subnetworks.tie_entity[: halves + len(subnetworks.x_nodes)]
    x_node = np.append(grid.first_of_name[subnetworks.x_nodes], sides.x_node[deviating])
    entity = np.append(tie_entity[halves:], sides.entity[deviating])
    is_first = first_equal(x_node * len(entities) + entity) == np.arange(len(entity))
    ties = np.bincount(np.append(tie_entity[:halves], entity[is_first]), minlength=len(entities))
    blamed = attributed(deviations)
    return tuple(deviations), {
        name: 100 * blamed.get(name, 0.0) / max(count, 1)
        for name, count in zip(entities, ties.tolist(), strict=True)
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


def _are_excessive(a_mw: Floats, b_mw: Floats) -> Flags:
    # Rounded, so that exactly 5% is within the limit on every machine.
    excess_mw = np.round(np.abs(a_mw - b_mw) - EXCESSIVE_SHARE * np.abs(a_mw + b_mw) / 2, 6)
    greater_mw = np.round(np.maximum(np.abs(a_mw), np.abs(b_mw)), 6)
    return np.logical_and(excess_mw > 0, greater_mw >= FLOOR_MW)


def _sides(models: LoadFlow) -> _Sides:
    """Sums the branches from each entity to each X-node, even if open, and refuses a third side."""
    grid, branches, count = models.grid, models.grid.branches, len(models.grid.entities)
    starts_at_x, ends_at_x = (
        grid.entity[end] == NO_ENTITY for end in (branches.start, branches.end)
    )
    rows = np.flatnonzero(starts_at_x != ends_at_x)
    rows = rows[np.lexsort((starts_at_x[rows], branches.file[rows]))]
    is_export, start, end = ends_at_x[rows], branches.start[rows], branches.end[rows]
    node, entity = np.where(is_export, end, start), grid.entity[np.where(is_export, start, end)]
    name = grid.first_of_name[node]
    _, first, side = np.unique(name * count + entity, return_index=True, return_inverse=True)
    in_turn = np.sort(first)
    if len(thirds := in_turn[ranks(name[in_turn]) > 1]):
        three = in_turn[name[in_turn] == name[thirds[0]]][:3]
        names = ", ".join(sorted(grid.entities[each] for each in entity[three]))
        raise InputError(
            f"{grid.at_node(node[thirds[0]])}: {names} all end at this X-node. "
            "Give each tie between two parties an X-node of its own."
        )
    export_mw = summed(side, np.where(is_export, 1, -1) * models.flow_mw[rows], 0)
    return _Sides(name[first], entity[first], branches.file[rows[first]], export_mw)
