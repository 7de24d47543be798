from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from calculations.errors import InputError
from calculations.grid.formats.limits import MAX_MAGNITUDE, check_size
from calculations.grid.formats.matlab import Assignment, assignments, matrix, number
from calculations.grid.model import (
    Branches,
    BranchKind,
    DcLines,
    Flags,
    Floats,
    Grid,
    Indices,
    Nodes,
    Texts,
    circuits,
    place,
    ranks,
    ratio,
    summed,
)
from calculations.tables.problems import Problems

# The position of each column that is read. The first of a table names a node.
_COLUMNS = {
    "bus": {"bus_i": 0, "type": 1, "Pd": 2, "Gs": 4, "area": 6, "baseKV": 9, "zone": 10},
    "gen": {"bus": 0, "Pg": 1, "status": 7},
    "branch": {"fbus": 0, "tbus": 1, "r": 2, "x": 3, "ratio": 8, "angle": 9, "status": 10},
    "dcline": {"fbus": 0, "tbus": 1, "status": 2, "Pf": 3, "loss0": 15, "loss1": 16},
}
_SLACK, _ISOLATED = 3, 4


@dataclass(frozen=True, eq=False)
class _Table:
    file: str
    columns: Mapping[str, int]
    values: Floats
    line: Indices
    problems: Problems

    def __getitem__(self, column: str) -> Floats:
        return self.values[:, self.columns[column]].copy()

    @property
    def places(self) -> tuple[Indices, Indices]:
        return np.zeros(len(self.line), np.intp), self.line

    def refuse(self, is_wrong: Flags, column: str, cause: str) -> None:
        for row in np.flatnonzero(is_wrong):
            self.problems.add(
                f'{place(self.file, self.line[row])}, node "{self.values[row, 0]:.12g}": {column} '
                f"{self.values[row, self.columns[column]]:.12g} {cause}"
            )

    def nodes(self, column: str, numbers: Floats) -> Indices:
        order = np.argsort(numbers)
        found = order[np.searchsorted(numbers[order], self[column]).clip(max=len(order) - 1)]
        is_unknown = numbers[found] != self[column]
        self.refuse(is_unknown, column, "is an unknown node. Add it to mpc.bus.")
        return np.asarray(found)

    def in_service(self) -> Flags:
        self.refuse(~np.isin(self["status"], (0, 1)), "status", "is not known. Give 1 or 0.")
        return np.equal(self["status"], 1)


def read_matpower(name: str, text: str) -> Grid:
    fields, problems = assignments(name, text), Problems()
    base_mva = _base_mva(name, fields)
    bus, gen, branch, dc = (_table(name, fields, each, problems) for each in _COLUMNS)
    check_size(name, nodes=len(bus.line), branches=len(branch.line) + len(dc.line))
    if not len(bus.line):
        problems.add(f"{place(name, fields['bus'].line)}: mpc.bus has no node. Give its rows.")
    problems.refuse_if_any()
    is_live = bus["type"] != _ISOLATED
    nodes = _nodes(bus, gen, is_live)
    branches = _branches(branch, bus, is_live, base_mva)
    start, end = dc.nodes("fbus", bus["bus_i"]), dc.nodes("tbus", bus["bus_i"])
    runs = dc.in_service() & is_live[start] & is_live[end]
    received_mw = dc["Pf"] - dc["loss0"] - dc["loss1"] * dc["Pf"]
    problems.refuse_if_any()
    warnings = [
        f"{place(name, fields[each].line)}: mpc.{each} is not applied. Give DC links as mpc.dcline."
        for each in ("busdc", "convdc", "branchdc")
        if each in fields
    ]
    dc_lines = DcLines(*dc.places, start, end, dc["Pf"] * runs, received_mw * runs)
    return Grid((name,), nodes, branches, dc_lines, tuple(warnings))


def _base_mva(name: str, fields: Mapping[str, Assignment]) -> float:
    required = ("baseMVA", "bus", "gen", "branch")
    if missing := [f"mpc.{each}" for each in required if each not in fields]:
        raise InputError(f"{name}: the case lacks {', '.join(missing)}. Check that it is whole.")
    if (version := fields.get("version")) and version.text.strip("'\"") != "2":
        raise InputError(f"{place(name, version.line)}: the version is not 2. Save it as that.")
    if not 1 / MAX_MAGNITUDE < (base_mva := number(fields["baseMVA"])) < MAX_MAGNITUDE:
        raise InputError(
            f"{place(name, fields['baseMVA'].line)}: baseMVA is not a positive number, such as 100."
        )
    return base_mva


def _table(name: str, fields: Mapping[str, Assignment], field: str, problems: Problems) -> _Table:
    columns = _COLUMNS[field]
    given = fields.get(field, Assignment(0, ""))
    table = _Table(name, columns, *matrix(name, given, columns=max(columns.values()) + 1), problems)
    cause = f"is out of range. Give a number within ±{MAX_MAGNITUDE:,.0f}."
    for column in columns:
        table.refuse(~(np.abs(table[column]) <= MAX_MAGNITUDE), column, cause)
    return table


def _nodes(bus: _Table, gen: _Table, is_live: Flags) -> Nodes:
    zone = "area" if np.ptp(bus["zone"]) == 0 else "zone"
    for column in ("bus_i", zone):
        bus.refuse((bus[column] % 1 != 0) | (bus[column] < 0), column, "is not a whole number.")
    bus.refuse(~np.isin(bus["type"], (1, 2, 3, 4)), "type", "is not known. Give 1 to 4.")
    bus.refuse(bus["baseKV"] < 0, "baseKV", "is negative. Give the node's voltage.")
    bus.refuse(ranks(bus["bus_i"].astype(np.intp)) > 0, "bus_i", "is there twice. Keep only one.")
    running_mw = gen["Pg"] * (gen["status"] > 0)
    return Nodes(
        *bus.places,
        name=_texts(bus["bus_i"]),
        zone=_texts(bus[zone]),
        kv=bus["baseKV"],
        generation_mw=summed(gen.nodes("bus", bus["bus_i"]), running_mw, len(is_live)) * is_live,
        load_mw=(bus["Pd"] + bus["Gs"]) * is_live,
        is_slack=bus["type"] == _SLACK,
    )


def _branches(branch: _Table, bus: _Table, is_live: Flags, base_mva: float) -> Branches:
    start, end = branch.nodes("fbus", bus["bus_i"]), branch.nodes("tbus", bus["bus_i"])
    is_closed = branch.in_service() & is_live[start] & is_live[end]
    reactance = branch["x"] * np.where(branch["ratio"] == 0, 1, branch["ratio"]) * is_closed
    branch.refuse(branch["ratio"] < 0, "ratio", "is negative. Give 0 for a line.")
    branch.refuse(
        is_closed & (np.abs(reactance) < 1 / MAX_MAGNITUDE),
        "x",
        "makes the grid singular. Give the branch a reactance, or merge its two nodes.",
    )
    branch.problems.refuse_if_any()
    kv = bus["baseKV"]
    transforms = (branch["ratio"] != 0) | (branch["angle"] != 0) | (kv[start] != kv[end])
    return Branches(
        *branch.places,
        start=start,
        end=end,
        circuit=circuits(start, end),
        kind=np.where(transforms, BranchKind.TRANSFORMER, BranchKind.LINE),
        mw_per_rad=ratio(np.full(len(start), base_mva), reactance),
        shift_rad=np.radians(branch["angle"]),
        loss_per_mw=branch["r"] / base_mva,
    )


def _texts(numbers: Floats) -> Texts:
    return np.array([str(each) for each in numbers.astype(np.int64).tolist()])
