"""Merges the parties' separate models into one grid, by joining them at their X-nodes."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from calculations.base.periods import utc_stamp
from calculations.errors import InputError
from calculations.grid.formats.limits import check_size
from calculations.grid.load_flow import LEAST_IMBALANCE_MW, LoadFlow, load_flow
from calculations.grid.model import NO_ENTITY, NO_ZONE, Branches, DcLines, Grid, Nodes, summed
from calculations.tables.problems import Problems


def check_apart(grids: Sequence[Grid]) -> None:
    """Refuses models that share an entity or an inner node, or that have no X-node to join at."""
    problems = Problems()
    of_entity: dict[str, Grid] = {}
    for grid in grids:
        for position, entity in enumerate(grid.entities):
            if (other := of_entity.setdefault(entity, grid)) is not grid:
                problems.add(
                    f"{grid.at_node(int(np.argmax(grid.entity == position)))}: {entity} is also "
                    f"in {other.name}. Give one merged model, or one model a party."
                )
    problems.refuse_if_any()
    of_node: dict[str, Grid] = {}
    for grid in grids:
        if NO_ENTITY not in grid.entity:
            problems.add(
                f"{grid.name}: the model has no X-node at which to join the others. Give one "
                "merged model, or end each party's ties at X-nodes."
            )
        for node in np.flatnonzero(grid.entity != NO_ENTITY):
            if (other := of_node.setdefault(grid.nodes.name[node], grid)) is not grid:
                problems.add(f"{grid.at_node(node)}: the node is also in {other.name}. Rename one.")
                break
    problems.refuse_if_any()


def check_one_time(models: Sequence[tuple[str, datetime | None]]) -> None:
    """Refuses the models of one snapshot, given by name and time, if they are of several times."""
    timed = [(name, time) for name, time in models if time]
    for name, time in timed:
        if time != timed[0][1]:
            raise InputError(
                f"{name}: the model is for {utc_stamp(time)}, but {timed[0][0]} of the same "
                f"snapshot is for {utc_stamp(timed[0][1])}. Give models of one time."
            )


def merged(models: Sequence[LoadFlow]) -> LoadFlow:
    """Joins solved models at the nodes of the same name, and solves the whole grid.

    Each model keeps what its slack took up. An injection at an X-node stands for the neighbour, so
    it is kept only where one model alone is connected there. If neighbours disagree on a tie's
    flow, the merged grid's slack absorbs the difference, with a warning.
    """
    grids = [each.grid for each in models]
    offsets = np.cumsum([0, *(len(grid.nodes) for grid in grids)])
    nodes = Nodes.joined([replace(g.nodes, file=g.nodes.file + n) for n, g in enumerate(grids)])
    _, first, position = np.unique(nodes.name, return_index=True, return_inverse=True)
    kept = np.sort(first)
    position = np.searchsorted(kept, first[position])

    def moved(rows: Branches | DcLines, n: int) -> dict[str, np.ndarray]:
        start, end = position[rows.start + offsets[n]], position[rows.end + offsets[n]]
        return {"file": rows.file + n, "start": start, "end": end}

    branches = [replace(g.branches, **moved(g.branches, n)) for n, g in enumerate(grids)]
    dc_lines = [replace(g.dc_lines, **moved(g.dc_lines, n)) for n, g in enumerate(grids)]
    is_joined = np.concatenate(
        [np.bincount(each.network.island)[each.network.island] > 1 for each in models]
    )
    is_alone = np.bincount(position[is_joined], minlength=len(kept))[position] == 1
    counts = (nodes.zone != NO_ZONE) | (is_joined & is_alone)
    balancing_mw = np.concatenate([each.balancing_mw for each in models])
    generation_mw, load_mw, balancing_mw = (
        summed(position, each * counts, len(kept))
        for each in (nodes.generation_mw, nodes.load_mw, balancing_mw)
    )
    is_slack = np.bincount(position[nodes.is_slack & counts], minlength=len(kept)) > 0
    grid = Grid(
        tuple(grid.name for grid in grids),
        replace(nodes.taken(kept), generation_mw=generation_mw, load_mw=load_mw, is_slack=is_slack),
        Branches.joined(branches),
        DcLines.joined(dc_lines),
    )
    check_size(grid.name, nodes=len(kept), branches=len(grid.branches), zones=len(grid.entities))
    solved = load_flow(grid, balancing_mw)
    left_mw = solved.balancing_mw - balancing_mw
    warnings = tuple(
        f"{grid.at_node(node)}: the models disagree on their ties by {abs(left_mw[node]):,.2f} MW "
        "in all, which this node absorbs when they are merged."
        for node in np.flatnonzero(np.abs(left_mw) >= LEAST_IMBALANCE_MW)
    )
    return replace(solved, grid=replace(grid, warnings=warnings))
