"""DC links that are entities of their own: A1.10 to A1.13 of ERGEG's 2006 guidelines."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from calculations.grid.load_flow import LoadFlow
from calculations.grid.model import Flags, Grid, node_key
from calculations.grid.study_data import DcLink
from calculations.tables.problems import Problems, quoted

# A link loses a few percent of its flow. More means that a node carries something else.
_MOST_LOST = 0.1


@dataclass(frozen=True)
class LinkFlow:
    name: str
    start: int
    end: int
    flow_mw: float
    # The length of each owner's part, by entity.
    km: dict[str, float]
    # If the file has no DC line for the link, the injections at its two nodes stand for it.
    has_dc_line: bool


def placed(solved: LoadFlow, parts: Sequence[DcLink]) -> list[LinkFlow]:
    """Finds each DC link's nodes and flow in the grid, in order of name.

    The flow is that of the DC lines between its nodes or, if there are none, what its first node
    takes from the grid. Links that read the same lines or the same node share that flow equally.
    """
    if not parts:
        return []
    grid, dc = solved.grid, solved.grid.dc_lines
    position, problems = _positions(grid), Problems()
    ends: dict[str, tuple[int, int]] = {}
    km: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for part in sorted(parts, key=lambda each: (each.link, each.owner, each.from_node)):
        where = f"{grid.name}: the DC link {quoted(part.link)}"
        names = part.from_node, part.to_node
        if absent := [name for name in names if node_key(name) not in position]:
            problems.add(
                f"{where} ends at node {quoted(absent[0])}, which is not in the grid. Add the "
                "node, or correct the link."
            )
            continue
        start, end = (position[node_key(name)] for name in names)
        if start == end or {*ends.setdefault(part.link, (start, end))} != {start, end}:
            problems.add(f"{where} needs two different nodes, and the same two for each owner.")
        km[part.link][part.entity] += float(part.km)
    problems.refuse_if_any()

    def source(start: int, end: int) -> frozenset[int]:
        has_dc_line = (_between(grid, start, end) | _between(grid, end, start)).any()
        return frozenset((start, end) if has_dc_line else (start,))

    sharing = Counter(source(*each) for each in ends.values())
    links = []
    for name, (start, end) in ends.items():
        nodes = source(start, end)
        flow_mw = -solved.injection_mw[start]
        if has_dc_line := len(nodes) > 1:
            forth, back = _between(grid, start, end), _between(grid, end, start)
            flow_mw = dc.sent_mw[forth].sum() - dc.sent_mw[back].sum()
        flow_mw = float(flow_mw) / sharing[nodes]
        links.append(LinkFlow(name, start, end, flow_mw, dict(km[name]), has_dc_line))
    return links


def converters(grid: Grid, parts: Sequence[DcLink]) -> list[int]:
    """The nodes of this model whose injection stands for a link to another entity."""
    position = _positions(grid) if parts else {}
    found: set[int] = set()
    for part in parts:
        names = node_key(part.from_node), node_key(part.to_node)
        ends = [position[name] for name in names if name in position]
        if len(ends) == 2:
            has_dc_line = (_between(grid, *ends) | _between(grid, *ends[::-1])).any()
            if has_dc_line or grid.entity[ends[0]] == grid.entity[ends[1]]:
                continue
        found.update(ends)
    return sorted(found)


def notes(solved: LoadFlow, links: Sequence[LinkFlow]) -> Iterator[str]:
    grid, dc = solved.grid, solved.grid.dc_lines
    is_named = np.zeros(len(dc), bool)
    for link in links:
        is_named |= _between(grid, link.start, link.end) | _between(grid, link.end, link.start)
        sent_mw, received_mw = -solved.injection_mw[link.start], solved.injection_mw[link.end]
        if not link.has_dc_line and abs(sent_mw - received_mw) > 1 + _MOST_LOST * abs(sent_mw):
            yield (
                f"{grid.at_node(link.end)}: the DC link {quoted(link.name)} takes {sent_mw:,.1f} "
                f"MW at its first node, but this one injects {received_mw:,.1f} MW. The "
                "first counts."
            )
    for row in np.flatnonzero(~is_named):
        yield (
            f"{grid.place(dc, row)}: no DC link names this DC line, so it has no length and is no "
            "path for an exchange."
        )


def _positions(grid: Grid) -> dict[str, int]:
    return {node_key(name): node for node, name in enumerate(grid.nodes.name.tolist())}


def _between(grid: Grid, start: int, end: int) -> Flags:
    return np.asarray((grid.dc_lines.start == start) & (grid.dc_lines.end == end))
