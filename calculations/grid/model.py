"""A grid as arrays, whatever file it came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import datetime
from enum import IntEnum
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
Texts = NDArray[np.str_]

# The zone of an X-node, and the position of its entity.
NO_ZONE = ""
NO_ENTITY = -1
# A flow of less than a watt is rounding noise, and counts as none.
NOISE_MW = 1e-6
# The least reactance of a branch that is not a coupler, by UCTE-DEF.
LEAST_OHM = 0.05


class BranchKind(IntEnum):
    LINE = 0
    TRANSFORMER = 1
    COUPLER = 2


@dataclass(frozen=True, eq=False)
class Rows:
    """A table held as arrays. `file` is a position in `Grid.files`; `line` is 0 if unknown."""

    file: Indices
    line: Indices

    def __len__(self) -> int:
        return len(self.line)

    def taken(self, rows: Indices | Flags) -> Self:
        return replace(self, **{each.name: getattr(self, each.name)[rows] for each in fields(self)})

    def split(self, bounds: Indices) -> list[Self]:
        """The rows from each bound up to the next, as tables that share this one's arrays."""
        columns = [getattr(self, each.name) for each in fields(self)]
        return [
            type(self)(*[column[first:end] for column in columns])
            for first, end in pairwise(bounds.tolist())
        ]

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    @classmethod
    def of(cls, rows: Sequence[Sequence[Any]]) -> Self:
        """Builds the table from rows that give every field but `file`, in the fields' order."""
        types: dict[object, type] = {Floats: float, Indices: np.intp, Flags: bool, Texts: str}
        columns: list[Any] = [
            np.array([row[position] for row in rows], dtype=types[each.type])
            for position, each in enumerate(fields(cls)[1:])
        ]
        return cls(np.zeros(len(rows), np.intp), *columns)


@dataclass(frozen=True, eq=False)
class Nodes(Rows):
    name: Texts
    zone: Texts
    kv: Floats
    generation_mw: Floats
    load_mw: Floats
    is_slack: Flags


@dataclass(frozen=True, eq=False)
class Branches(Rows):
    """Flow is mw_per_rad · (θstart − θend − shift_rad), and loss is loss_per_mw · flow²."""

    start: Indices
    end: Indices
    circuit: Texts
    kind: Indices
    # The susceptance: 0 out of service, and infinite for a coupler that merges its nodes.
    mw_per_rad: Floats
    shift_rad: Floats
    loss_per_mw: Floats

    @property
    def is_closed(self) -> Flags:
        return np.not_equal(self.mw_per_rad, 0)


@dataclass(frozen=True, eq=False)
class DcLines(Rows):
    start: Indices
    end: Indices
    sent_mw: Floats
    received_mw: Floats


_NO_DC_LINES = DcLines.of([])


@dataclass(frozen=True, eq=False)
class Grid:
    files: tuple[str, ...]
    nodes: Nodes
    branches: Branches
    dc_lines: DcLines = _NO_DC_LINES
    warnings: tuple[str, ...] = ()
    # The moment that the file says it is of, if its format has one.
    time: datetime | None = None

    @cached_property
    def entities(self) -> list[str]:
        return sorted(set(self.nodes.zone[self._zone_starts].tolist()) - {NO_ZONE})

    @cached_property
    def entity(self) -> Indices:
        """Each node's position in `entities`."""
        starts = self._zone_starts
        found = np.array([NO_ZONE, *self.entities]).searchsorted(self.nodes.zone[starts]) - 1
        return np.asarray(found[starts.cumsum() - 1])

    @cached_property
    def first_of_name(self) -> Indices:
        """For each node, the first that has its name. Models side by side share X-nodes' names."""
        names = np.ascontiguousarray(self.nodes.name)
        code_points = names.view(np.uint32)
        if names.dtype == "U8" and code_points.max(initial=0) < 256:
            # UCTE-DEF's codes fit in numbers, which sort ten times as fast as texts.
            return first_equal(code_points.astype(np.uint8).view(np.int64))
        return first_equal(names)

    @cached_property
    def _zone_starts(self) -> Flags:
        # Files list their nodes zone by zone, so few names need to be looked up.
        return run_starts(self.nodes.zone)

    @property
    def name(self) -> str:
        return ", ".join(self.files)

    def with_parties(self, parties: Mapping[str, str]) -> Self:
        if not parties:
            return self
        zones = np.array([NO_ZONE, *(parties.get(zone, zone) for zone in self.entities)])
        return replace(self, nodes=replace(self.nodes, zone=zones[self.entity + 1]))

    def place(self, rows: Rows, row: int | np.intp) -> str:
        return place(self.files[rows.file[row]], int(rows.line[row]))

    def at_node(self, node: int | np.intp) -> str:
        return f'{self.place(self.nodes, node)}, node "{self.nodes.name[node]}"'

    def at_branch(self, row: int | np.intp) -> str:
        names, branches = self.nodes.name, self.branches
        return (
            f'{self.place(branches, row)}, from "{names[branches.start[row]]}" to '
            f'"{names[branches.end[row]]}", circuit {branches.circuit[row]}'
        )


def place(file: str, line: int) -> str:
    return f"{file}, line {line:,}" if line else file


def node_key(name: str) -> str:
    """A node's name for matching with a table, which loses trailing and repeated blanks."""
    return " ".join(name.split())


def summed(positions: Indices, values: Floats, size: int) -> Floats:
    return np.bincount(positions, values, size).astype(float, copy=False)


def ratio(part: Floats, whole: Floats) -> Floats:
    """Divides element by element, and gives 0 where `whole` is 0."""
    shares: Floats = np.divide(part, whole, out=np.zeros(part.shape), where=whole != 0)
    return shares


def run_starts(values: NDArray[Any]) -> Flags:
    """Whether each value is the first of a run of equal ones."""
    starts = np.empty(len(values), bool)
    starts[:1], starts[1:] = True, values[1:] != values[:-1]
    return starts


def first_equal(keys: Indices | Texts) -> Indices:
    """For each key, the position of the first that equals it."""
    order = np.argsort(keys)
    starts = run_starts(keys[order])
    if starts.all():
        return np.arange(len(keys))
    found = np.empty(len(keys), np.intp)
    found[order] = np.minimum.reduceat(order, np.flatnonzero(starts))[starts.cumsum() - 1]
    return found


def positions_among(keys: Indices, known: Indices) -> Indices:
    """For each key, the position of the first that equals it among `known`, or else −1."""
    # One sort of both is several times as fast as a binary search for each key.
    found = first_equal(np.concatenate([known, keys]))[len(known) :]
    return np.where(found < len(known), found, -1)


def ranks(groups: Indices) -> Indices:
    """For each row, how many earlier rows are in the same group."""
    order = np.argsort(groups, kind="stable")
    found = np.empty(len(groups), np.intp)
    found[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return found


def circuits(start: Indices, end: Indices) -> Texts:
    """Numbers parallel branches from 1, in whichever direction each is written."""
    low, high = np.minimum(start, end), np.maximum(start, end)
    rank = ranks(low * (high.max(initial=0) + 1) + high)
    return np.array([str(each + 1) for each in range(rank.max(initial=0) + 1)])[rank]


def figures(names: Sequence[str], values: Floats) -> dict[str, float]:
    """The values by name. Rounding noise becomes zero, since it differs between machines."""
    return dict(zip(names, np.where(np.abs(values) < 1e-9, 0.0, values).tolist(), strict=True))
