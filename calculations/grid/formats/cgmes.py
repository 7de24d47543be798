"""Reads CGMES grid models through pypowsybl, which is an optional extra."""

import io
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from math import isclose
from statistics import geometric_mean
from typing import Any

import numpy as np

from calculations.base.reader_versions import FIRST_READER_VERSION, READER_VERSION
from calculations.errors import InputError
from calculations.grid.formats.cgmes_profiles import Profile, check_is_cgmes
from calculations.grid.formats.cgmes_regions import UNNAMED_ZONE, with_regions
from calculations.grid.formats.cgmes_sets import some, whole_set
from calculations.grid.formats.limits import MAX_CGMES_BYTES, MAX_MAGNITUDE
from calculations.grid.model import (
    LEAST_OHM,
    NO_ZONE,
    Branches,
    BranchKind,
    DcLines,
    Grid,
    Nodes,
    circuits,
)
from calculations.grid.study_data import File
from calculations.tables.problems import printable, quoted
from calculations.tables.xml_elements import is_xml


def read_cgmes(name: str, profiles: Sequence[File], version: int = READER_VERSION) -> Grid:
    if sum(len(content) for _, content in profiles) > MAX_CGMES_BYTES:
        raise InputError(
            f"{name}: the profiles are over {MAX_CGMES_BYTES // 2**20} MiB. Reduce the model."
        )
    # Nobody should mend their files only to learn that they cannot be read here.
    _library(name)
    if version == FIRST_READER_VERSION:
        with _network(name, list(_unchecked(profiles))) as network:
            return grid_of(name, network)
    whole = whole_set(name, [each for each in profiles if is_xml(each[1])])
    names = (f"{number}_{each.kinds[0]}.xml" for number, each in enumerate(whole.profiles))
    with _network(name, list(zip(names, with_regions(whole.profiles), strict=True))) as network:
        _check_powers(whole.profiles, network)
        grid = grid_of(name, network)
        warnings = (*whole.warnings, *_left_out(whole.profiles, network), *grid.warnings)
    return replace(grid, warnings=warnings, time=whole.time)


def _check_powers(profiles: Sequence[Profile], network: Any) -> None:
    """Refuses an SSH profile whose powers pypowsybl has passed over, which it does in silence."""
    taken_mw = dict(network.get_loads()["p0"]) | dict(network.get_generators()["target_p"])
    for each in profiles:
        if lost := {
            element
            for element, mw in each.powers_mw.items()
            if not isclose(abs(taken_mw.get(element, mw)), abs(mw), abs_tol=1e-3)
        }:
            raise InputError(
                f"{each.name}: the power of {some(lost)} cannot be applied. Check that the header "
                "names the SSH profile, that each p has its q, and that identifiers are spelt as "
                "in the EQ profile."
            )


def _left_out(profiles: Sequence[Profile], network: Any) -> Iterator[str]:
    taken = {*network.get_identifiables().index, *network.get_aliases()["alias"]}
    for each in profiles:
        if lost := (each.branches | each.injections) - taken:
            yield (
                f"{each.name}: the grid is solved without {some(lost)}, which pypowsybl could not "
                "convert. Check the terminals and impedances."
            )


def _unchecked(profiles: Sequence[File]) -> Iterator[File]:
    """The files as the first version of the reader passed them on."""
    for number, (inner, content) in enumerate(profiles):
        if is_xml(content):
            check_is_cgmes(inner, content)
            yield f"{number}_{inner.rpartition('/')[2]}.xml", content


def _library(name: str) -> Any:
    try:
        return import_module("pypowsybl")
    except ImportError:
        raise InputError(
            f"{name}: CGMES is read with pypowsybl, which is not installed. Install it with "
            "pip install 'pypowsybl<2' (beside ./run, with .venv/bin/pip), or give the grid "
            "as UCTE-DEF or MATPOWER."
        ) from None


@contextmanager
def _network(name: str, files: Sequence[File]) -> Iterator[Any]:
    """Loads the files, and turns any failure of pypowsybl with them into a refusal."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for inner, content in files:
            archive.writestr(inner, content)
    pypowsybl = _library(name)
    try:
        yield pypowsybl.network.load_from_binary_buffer(packed)
    except pypowsybl.PyPowsyblError as error:
        raise InputError(
            f"{name}: pypowsybl cannot read the model: {quoted(str(error))}. Give one zip with the "
            "EQ, SSH and TP profiles and the boundary set."
        ) from None


def grid_of(name: str, network: Any) -> Grid:
    """Converts a pypowsybl network's bus-breaker view, with an X-node for each boundary point."""
    builder = _Builder(name, network)
    builder.add_lines()
    builder.place_junctions()
    builder.add_transformers()
    builder.add_boundary_lines()
    builder.add_injections()
    slacks = builder.slacks()
    rows = [
        (0, node, zone, kv, builder.generation_mw[node], builder.load_mw[node], node in slacks)
        for node, (_, zone, kv) in builder.nodes.items()
    ]
    branches = Branches.of(builder.branches)
    branches = replace(branches, circuit=circuits(branches.start, branches.end))
    warnings = []
    if unnamed := {node for node, (_, zone, _) in builder.nodes.items() if zone == UNNAMED_ZONE}:
        warnings.append(
            f"{name}: no region is named for the node {some(unnamed)}. The zone {UNNAMED_ZONE} "
            "stands for it."
        )
    dc_lines = DcLines.of(list(builder.dc_lines()))
    return Grid((name,), Nodes.of(rows), branches, dc_lines, tuple(warnings))


class _Builder:
    def __init__(self, name: str, network: Any) -> None:
        self.name, self.network = name, network
        # Each node's position, zone and kV.
        self.nodes: dict[str, tuple[int, str, float]] = {}
        self.branches: list[tuple[Any, ...]] = []
        self.generation_mw: dict[str, float] = defaultdict(float)
        self.load_mw: dict[str, float] = defaultdict(float)
        # The nodes in no substation, such as the point at which a line is tapped.
        self.junctions: set[str] = set()
        zones = {each["id"]: _zone(each) for each in self.rows("substations")}
        levels = {each["id"]: each for each in self.rows("voltage_levels")}
        for bus in self.rows("bus_breaker_view_buses"):
            level = levels[bus["voltage_level_id"]]
            zone = zones.get(level["substation_id"], UNNAMED_ZONE)
            self.node(bus["id"], zone, self.number(level, "nominal_v"))
            if level["substation_id"] not in zones:
                self.junctions.add(bus["id"])

    def rows(self, table: str) -> list[dict[str, Any]]:
        frame = getattr(self.network, f"get_{table}")(all_attributes=True)
        # Sorted by identifier, since the order in RDF means nothing.
        return list(frame.sort_index().reset_index().to_dict("records"))

    def number(self, row: dict[str, Any], column: str) -> float:
        if not abs(row[column]) <= MAX_MAGNITUDE:
            raise InputError(
                f"{self.name}, element {quoted(row['id'])}: its {column} is missing or out of "
                "range. Check that the zip has the SSH profile."
            )
        return float(row[column])

    def node(self, node: str, zone: str, kv: float) -> None:
        self.nodes.setdefault(node, (len(self.nodes), zone, kv))

    def branch(
        self,
        ends: tuple[str, str],
        kind: BranchKind,
        is_closed: bool,
        ohm: complex,
        tap: complex = 1,
    ) -> None:
        """Adds a branch. `ohm` is seen from its second end; `tap` is the ratio at its first."""
        # An end that a switch has cut off is at no node.
        if not all(end in self.nodes for end in ends):
            return
        (start, _, kv), (end, zone, far_kv) = (self.nodes[each] for each in ends)
        reactance = ohm.imag or (LEAST_OHM if zone == NO_ZONE else 0)
        mw_per_rad = abs(tap) * kv * far_kv / reactance if reactance else np.inf
        electrics = mw_per_rad if is_closed else 0.0, -np.angle(tap), ohm.real / far_kv**2
        self.branches.append((0, start, end, "", kind, *electrics))

    def ohm(self, row: dict[str, Any], suffix: str = "") -> complex:
        return complex(self.number(row, f"r{suffix}"), self.number(row, f"x{suffix}"))

    def tap(self, row: dict[str, Any], side: str = "") -> complex:
        angle_rad = np.radians(self.number(row, f"alpha{side}"))
        return complex(self.number(row, f"rho{side}") * np.exp(1j * angle_rad))

    def add_lines(self) -> None:
        for row in self.rows("lines"):
            is_closed = row["connected1"] and row["connected2"]
            self.branch(_ends(row), BranchKind.LINE, is_closed, self.ohm(row))
        for row in self.rows("switches"):
            if row["retained"]:
                self.branch(_ends(row), BranchKind.COUPLER, not row["open"], 0)

    def place_junctions(self) -> None:
        """Gives each node in no substation the zone of the nearest node that is in one."""
        names = list(self.nodes)
        pairs = [(names[row[1]], names[row[2]]) for row in self.branches]
        pairs = sorted([*pairs, *(each[::-1] for each in pairs)])
        while pairs := [each for each in pairs if each[0] in self.junctions]:
            reached = {node: other for node, other in pairs if other not in self.junctions}
            if not reached:
                return
            for node, other in reached.items():
                position, _, kv = self.nodes[node]
                self.nodes[node] = position, self.nodes[other][1], kv
            self.junctions -= reached.keys()

    def add_transformers(self) -> None:
        for row in self.rows("2_windings_transformers"):
            is_closed = row["connected1"] and row["connected2"]
            ohm = self.ohm(row, "_at_current_tap")
            self.branch(_ends(row), BranchKind.TRANSFORMER, is_closed, ohm, self.tap(row))
        for row in self.rows("3_windings_transformers"):
            for side in "123":
                if (bus := row[f"bus_breaker_bus{side}_id"]) in self.nodes:
                    # The windings meet at a node named for the transformer.
                    self.node(row["id"], self.nodes[bus][1], self.number(row, "rated_u0"))
                    ohm, tap = self.ohm(row, f"{side}_at_current_tap"), self.tap(row, side)
                    is_closed = row[f"connected{side}"]
                    self.branch((bus, row["id"]), BranchKind.TRANSFORMER, is_closed, ohm, tap)

    def add_boundary_lines(self) -> None:
        generation = {each["id"]: each for each in self.rows("boundary_lines_generation")}
        rows = [
            row for row in self.rows("boundary_lines") if row["bus_breaker_bus_id"] in self.nodes
        ]
        levels_kv = defaultdict(list)
        for row in rows:
            levels_kv[_x_node(row)].append(self.nodes[row["bus_breaker_bus_id"]][2])
        for row in rows:
            bus, x_node = row["bus_breaker_bus_id"], _x_node(row)
            # Neighbours may name one level 380 and 400 kV. The tie is at their geometric mean.
            self.node(x_node, NO_ZONE, round(geometric_mean(levels_kv[x_node]), 9))
            level = self.nodes[x_node][2] / self.nodes[bus][2]
            self.branch((bus, x_node), BranchKind.LINE, row["connected"], self.ohm(row), level)
            if row["connected"] and not row["paired"]:
                self.load_mw[x_node] += self.number(row, "p0")
                if row["id"] in generation:
                    self.load_mw[x_node] -= self.number(generation[row["id"]], "target_p")

    def add_injections(self) -> None:
        for table, column, sums_mw in (
            ("generators", "target_p", self.generation_mw),
            ("batteries", "target_p", self.generation_mw),
            ("loads", "p0", self.load_mw),
        ):
            for row in self.rows(table):
                if row["connected"]:
                    sums_mw[row["bus_breaker_bus_id"]] += self.number(row, column)

    def slacks(self) -> set[str]:
        priorities = self.network.get_extensions("referencePriorities")["priority"]
        first = set(priorities[priorities == priorities[priorities > 0].min()].index)
        return {row["bus_breaker_bus_id"] for row in self.rows("generators") if row["id"] in first}

    def dc_lines(self) -> Iterator[tuple[int, int, int, float, float]]:
        stations = {
            row["id"]: row["bus_breaker_bus_id"]
            for row in self.rows("vsc_converter_stations") + self.rows("lcc_converter_stations")
        }
        for row in self.rows("hvdc_lines"):
            if row["connected1"] and row["connected2"]:
                buses = (stations[row[f"converter_station{n}_id"]] for n in "12")
                start, end = (self.nodes[bus][0] for bus in buses)
                sign = 1 if row["converters_mode"].startswith("SIDE_1_RECTIFIER") else -1
                sent_mw = sign * self.number(row, "target_p")
                yield 0, start, end, sent_mw, sent_mw


def _zone(substation: dict[str, Any]) -> str:
    """A substation's country, or else its region's name, as the terms of a year would spell it."""
    region = substation.get("CGMES.regionName")
    words = printable(region).upper().split() if isinstance(region, str) else []
    return str(substation["country"] or " ".join(words)[:64].strip() or UNNAMED_ZONE)


def _ends(row: dict[str, Any]) -> tuple[str, str]:
    return row["bus_breaker_bus1_id"], row["bus_breaker_bus2_id"]


def _x_node(row: dict[str, Any]) -> str:
    return str(row["pairing_key"] or row["id"])
