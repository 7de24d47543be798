"""Sets the parties' separate models side by side, and merges them at their X-nodes."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import TypeVar

import numpy as np

from calculations.base.periods import utc_stamp
from calculations.errors import InputError
from calculations.grid.formats.limits import check_size
from calculations.grid.load_flow import LEAST_IMBALANCE_MW, LoadFlow, load_flow
from calculations.grid.model import NO_ENTITY, Branches, DcLines, Grid, Nodes, Rows, summed
from calculations.tables.problems import Problems

Table = TypeVar("Table", bound=Rows)
Edges = TypeVar("Edges", Branches, DcLines)


def side_by_side(grids: Sequence[Grid]) -> Grid:
    """The models as one grid in which nothing joins them, so that one load flow solves them all."""
    if len(grids) == 1:
        return grids[0]
    first_node = np.cumsum([0, *(len(grid.nodes) for grid in grids)])

    def joined(table: type[Table], parts: list[Table]) -> Table:
        file = np.repeat(np.arange(len(parts)), [len(each) for each in parts])
        return replace(table.joined(parts), file=file)

    def renumbered(rows: Edges) -> Edges:
        offset = first_node[rows.file]
        return replace(rows, start=rows.start + offset, end=rows.end + offset)

    return Grid(
        tuple(grid.name for grid in grids),
        joined(Nodes, [grid.nodes for grid in grids]),
        renumbered(joined(Branches, [grid.branches for grid in grids])),
        renumbered(joined(DcLines, [grid.dc_lines for grid in grids])),
    )


def check_apart(grids: Sequence[Grid], together: Grid) -> None:
    """Refuses models that share an entity or an inner node, or that have no X-node to join at.

    `together` has the same models side by side.
    """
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
    file, name, is_inner = together.nodes.file, together.first_of_name, together.entity != NO_ENTITY
    x_nodes = np.bincount(file[~is_inner], minlength=len(grids))
    shared = np.flatnonzero(is_inner & (np.bincount(name, is_inner)[name] > 1))
    of_name: dict[int, Grid] = {}
    for position, grid in enumerate(grids):
        if not x_nodes[position]:
            problems.add(
                f"{grid.name}: the model has no X-node at which to join the others. Give one "
                "merged model, or end each party's ties at X-nodes."
            )
        for node in shared[file[shared] == position]:
            if (other := of_name.setdefault(name[node], grid)) is not grid:
                problems.add(
                    f"{together.at_node(node)}: the node is also in {other.name}. Rename one."
                )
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


def merged(models: LoadFlow) -> LoadFlow:
    """Joins models, solved side by side, at the nodes of the same name, and solves the whole.

    Each model keeps what its slack took up. An injection at an X-node stands for the neighbour, so
    it is kept only where one model alone is connected there. If neighbours disagree on a tie's
    flow, the merged grid's slack absorbs the difference, with a warning.
    """
    apart, nodes, island = models.grid, models.grid.nodes, models.network.island
    is_kept = apart.first_of_name == np.arange(len(nodes))
    position, size = (np.cumsum(is_kept) - 1)[apart.first_of_name], int(is_kept.sum())

    def moved(rows: Edges) -> Edges:
        return replace(rows, start=position[rows.start], end=position[rows.end])

    is_joined = np.bincount(island)[island] > 1
    is_alone = np.bincount(position[is_joined], minlength=size)[position] == 1
    counts = (apart.entity != NO_ENTITY) | (is_joined & is_alone)
    generation_mw, load_mw, balancing_mw = (
        summed(position, each * counts, size)
        for each in (nodes.generation_mw, nodes.load_mw, models.balancing_mw)
    )
    is_slack = np.bincount(position[nodes.is_slack & counts], minlength=size) > 0
    kept = nodes.taken(np.flatnonzero(is_kept))
    grid = Grid(
        apart.files,
        replace(kept, generation_mw=generation_mw, load_mw=load_mw, is_slack=is_slack),
        moved(apart.branches),
        moved(apart.dc_lines),
    )
    check_size(grid.name, nodes=size, branches=len(grid.branches), zones=len(grid.entities))
    solved = load_flow(grid, balancing_mw)
    left_mw = solved.balancing_mw - balancing_mw
    warnings = tuple(
        f"{grid.at_node(node)}: the models disagree on their ties by {abs(left_mw[node]):,.2f} MW "
        "in all, which this node absorbs when they are merged."
        for node in np.flatnonzero(np.abs(left_mw) >= LEAST_IMBALANCE_MW)
    )
    return replace(solved, grid=replace(grid, warnings=warnings))
