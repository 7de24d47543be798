"""Signs that a grid of any format has lost a part, or has one twice."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from calculations.grid.model import NO_ENTITY, Grid

# Fewer branches than this may well be listed twice over as the circuits of double lines.
_LEAST_REPEATED = 2


def with_doubts(grid: Grid) -> Grid:
    """Adds a warning for each sign. None is a refusal, since a whole grid can show any of them."""
    doubts = (*_idle(grid), *grid.warnings, *_without_branches(grid), *_repeated(grid))
    return grid if doubts == grid.warnings else replace(grid, warnings=doubts)


def _idle(grid: Grid) -> Iterator[str]:
    if not (grid.nodes.generation_mw.any() or grid.nodes.load_mw.any()):
        yield (
            f"{grid.name}: every load and generation is 0, so it shows no hour's flows or losses. "
            "Export the model with its dispatch."
        )
    if not grid.branches.is_closed.any():
        yield f"{grid.name}: every branch is out of service, so nothing flows."


def _without_branches(grid: Grid) -> Iterator[str]:
    # A list of X-nodes may cover all of Europe, and a CGMES branch that is switched off has no end.
    is_alone = (grid.entity != NO_ENTITY) & (grid.nodes.line > 0)
    for rows in (grid.branches, grid.dc_lines):
        is_alone[rows.start] = is_alone[rows.end] = False
    if len(alone := np.flatnonzero(is_alone)):
        yield (
            f"{grid.at_node(alone[0])}: no branch ends at the node, so the file may be cut off. "
            f"Such nodes: {len(alone):,}."
        )


def _repeated(grid: Grid) -> Iterator[str]:
    """Warns if the second half of the branches repeats the first, as in a table pasted twice."""
    branches = grid.branches
    columns = (branches.start, branches.end, branches.mw_per_rad, branches.loss_per_mw)
    half = len(branches) // 2
    if not all(np.array_equal(each[:half], each[half:]) for each in columns):
        return
    if len(set(zip(*(each.tolist() for each in columns), strict=True))) >= _LEAST_REPEATED:
        yield (
            f"{grid.at_branch(half)}: from here on, the branches repeat all those above. Each "
            "counts as a second circuit."
        )
