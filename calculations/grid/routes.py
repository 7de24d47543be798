"""The lengths of branches and DC links, and the entities that host those kilometres."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from scipy import sparse

from calculations.grid.links import LinkFlow
from calculations.grid.load_flow import LoadFlow
from calculations.grid.model import NO_ENTITY, BranchKind, Floats, Grid, Indices, node_key
from calculations.tables.problems import Problems

# Kilometres by a line's two nodes, sorted, and its circuit.
Lengths = Mapping[tuple[str, str, str], float]


@dataclass(frozen=True, eq=False)
class HostedBranches:
    """The routes that power can take: the grid's branches, followed by the DC links."""

    # The grid's entities, and after them those of the links.
    hosts: list[str]
    start: Indices
    end: Indices
    flow_mw: Floats
    # A sparse matrix of the km that each host (row) has of each route (column).
    km: Any

    @property
    def use_mw_km(self) -> Floats:
        return np.asarray(self.km @ np.abs(self.flow_mw))


def lengths_km(grid: Grid, table: Lengths, ohm_per_km: Decimal | None) -> tuple[Floats, list[str]]:
    """Each branch's length, with a warning if any is estimated. Only lines in service have one."""
    branches = grid.branches
    is_owned = np.maximum(grid.entity[branches.start], grid.entity[branches.end]) != NO_ENTITY
    lines = np.flatnonzero(branches.is_closed & is_owned & (branches.kind == BranchKind.LINE))
    names = [node_key(name) for name in grid.nodes.name.tolist()]
    starts, ends = (
        [names[n] for n in end[lines].tolist()] for end in (branches.start, branches.end)
    )
    km = np.zeros(len(branches))
    km[lines] = [
        table.get((a, b, circuit) if a < b else (b, a, circuit), np.nan)
        for a, b, circuit in zip(starts, ends, branches.circuit[lines].tolist(), strict=True)
    ]
    missing = np.flatnonzero(np.isnan(km))
    kv, problems = grid.nodes.kv[branches.start[missing]], Problems()
    for row in missing[kv <= 0] if ohm_per_km else missing:
        problems.add(
            f"{grid.at_branch(row)}: the line has no length. Add it to the table of lengths, or "
            + ("give its nodes' voltage." if ohm_per_km else "set ohm_per_km to use its reactance.")
        )
    problems.refuse_if_any()
    if len(lines) and not len(missing) and not km.any():
        return km, [f"{grid.name}: every line has a length of 0 km. Check the table of lengths."]
    if not len(missing) or not ohm_per_km:
        return km, []
    km[missing] = kv**2 / np.abs(branches.mw_per_rad[missing]) / float(ohm_per_km)
    return km, [
        f"{grid.name}: the lengths of {len(missing):,} of {len(lines):,} lines are estimated from "
        f"their reactance, at {ohm_per_km} Ω/km."
    ]


def routes_of(solved: LoadFlow, km: Floats, links: Sequence[LinkFlow]) -> HostedBranches:
    """Gives half of each branch to the entity at each end, or all if the other is an X-node."""
    grid, branches = solved.grid, solved.grid.branches
    hosts = [*grid.entities, *(entity for link in links for entity in link.km)]
    first, second = grid.entity[branches.start], grid.entity[branches.end]
    host = np.append(np.where(first < 0, second, first), np.where(second < 0, first, second))
    route, halves_km = np.tile(np.arange(len(km)), 2), np.tile(km / 2, 2)
    counts = halves_km > 0
    of_link = np.array([n for n, link in enumerate(links, len(km)) for _ in link.km], np.intp)
    hosted_km = np.append(halves_km[counts], [each for link in links for each in link.km.values()])
    rows = np.append(host[counts], np.arange(len(grid.entities), len(hosts)))
    columns = np.append(route[counts], of_link)
    return HostedBranches(
        hosts=hosts,
        start=np.append(branches.start, np.array([link.start for link in links], np.intp)),
        end=np.append(branches.end, np.array([link.end for link in links], np.intp)),
        flow_mw=np.append(solved.flow_mw, [link.flow_mw for link in links]),
        km=sparse.csr_array((hosted_km, (rows, columns)), shape=(len(hosts), len(km) + len(links))),
    )
