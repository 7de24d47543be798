"""UCTE-DEF, the exchange format of continental Europe's load flow models."""

import math
import re
from collections import defaultdict
from typing import Any

from calculations.base.reader_versions import FIRST_READER_VERSION, READER_VERSION
from calculations.errors import InputError
from calculations.grid.formats.limits import check_size
from calculations.grid.formats.ucte_records import UcteRecord, records
from calculations.grid.model import LEAST_OHM, NO_ZONE, Branches, BranchKind, Grid, Nodes
from calculations.tables.problems import Problems, printable, quoted

KV = dict(zip("0123456789", (750, 380, 220, 150, 120, 110, 70, 27, 330, 500), strict=True))
# The country that a node's first character stands for: "AAL" means that A is AL.
COUNTRIES = {
    each[0]: each[1:]
    for each in (
        *("AAL", "BBE", "CCZ", "DDE", "EES", "FFR", "GGR", "HHR", "IIT", "JRS", "KDK", "LSI"),
        *("MHU", "NNL", "OAT", "PPT", "QSK", "RRO", "SCH", "TTR", "UUA", "VBG", "WBA", "YMK"),
        *("ZPL", "0ME", "1LU", "2MA", "3BY", "4RU", "5GB", "6LT", "7MD", "8SE", "9NO", "_XK"),
    )
}
_BLOCK_ZONES = {"XX": NO_ZONE, "KS": "XK"}
_CLOSED, _OPEN, _COUPLERS = "012", "789", "27"
# The bounds of a usable ratio, per unit, for a transformer and for its tap changer.
_RATIOS = (0.01, 100.0)
_REGULATIONS = re.compile(r"^\s*?##R\s*?$", re.M | re.I)
# By block, the columns of the figures in which a record's last digits would not be missed.
_FIGURES = {
    "N": ((34, 40), (50, 56)),
    "L": ((30, 35),),
    "T": ((48, 53),),
    "R": ((30, 32), (55, 57), (65, 68)),
}
Key = tuple[str, str, str]


def read_ucte(name: str, text: str, version: int = READER_VERSION) -> Grid:
    problems = Problems()
    blocks: dict[str, list[UcteRecord]] = defaultdict(list)
    for record in records(name, text, problems):
        rows = blocks["L" if record.block == "T" else record.block]
        rows.append(record)
        if len(rows) % 1024 == 0:
            check_size(name, branches=len(rows))
    reader = _Reader()
    for block, read in (("N", reader.node), ("R", reader.regulation), ("L", reader.branch)):
        for record in blocks[block]:
            try:
                read(record)
            except InputError as error:
                problems.add(*error.problems)
        # A node that is refused would be unknown at each of its branches too.
        if block == "N":
            problems.refuse_if_any()
    problems.refuse_if_any()
    for (first, second, order), (record, _, _) in reader.regulations.items():
        if (second, first, order) in reader.seen:
            raise record.refusal("the transformer has these nodes the other way round. Swap them.")
        reader.warnings["no transformer has this regulation, so it is not applied"].append(record)
    for block in ("TT", "E"):
        reader.warnings[f"##{block} records are not applied"] += blocks[block]
    if version > FIRST_READER_VERSION:
        _check_end(text, blocks)
        reader.note_doubts(blocks["L"], has_regulations=bool(_REGULATIONS.search(text)))
    warnings = tuple(
        f"{found[0].place}: {warning}." + (f" Such records: {len(found):,}." if found[1:] else "")
        for warning, found in reader.warnings.items()
        if found
    )
    return Grid((name,), Nodes.of(reader.nodes), Branches.of(reader.branches), warnings=warnings)


def _check_end(text: str, blocks: dict[str, list[UcteRecord]]) -> None:
    """Refuses a file that stops, with no end of line, in the middle of a figure."""
    last_line, width = text.count("\n") + 1, len(text.rpartition("\n")[2])
    for record in (rows[-1] for rows in blocks.values() if rows and rows[-1].line == last_line):
        figures = _FIGURES.get(record.block, ())
        # An angle regulation that has lost its type would count as asymmetrical.
        lacks_type = record.block == "R" and 40 <= width < 65
        if lacks_type or any(first <= width < last for first, last in figures):
            raise record.refusal(
                f"the file stops at column {width} of this record, so it seems cut off. Give the "
                "whole file, or end the line if it is whole."
            )


class _Reader:
    def __init__(self) -> None:
        self.nodes: list[tuple[Any, ...]] = []
        self.branches: list[tuple[Any, ...]] = []
        # Each node's position, kV and zone.
        self.known: dict[str, tuple[int, int, str]] = {}
        # Regulations not yet applied to a transformer, each with its ratio's divisor and angle.
        self.regulations: dict[Key, tuple[UcteRecord, float, float]] = {}
        self.seen: dict[Key, int] = {}
        self.warnings: dict[str, list[UcteRecord]] = defaultdict(list)

    def node(self, record: UcteRecord) -> None:
        code = record.field(1, 8)
        if code in self.known:
            earlier = self.nodes[self.known[code][0]][0]
            raise record.refusal(f"the node is also on line {earlier:,}. Keep only one.")
        if code[6] not in KV or not code.isprintable():
            raise record.refusal(
                "this is not a node's code. Give 8 characters, with a digit for the voltage as the "
                "seventh."
            )
        zone = self._zone(record, code[0])
        record.code(23, "status", "01 ")
        is_slack = record.code(25, "type", "0123 ") == "3"
        load_mw = self._or_zero(record, 34, 40, "load")
        generation_mw = 0.0 - self._or_zero(record, 50, 56, "generation")
        self.known[code] = len(self.nodes), KV[code[6]], zone
        self.nodes.append((record.line, code, zone, KV[code[6]], generation_mw, load_mw, is_slack))

    def regulation(self, record: UcteRecord) -> None:
        key = record.key
        self._ends(record, key)
        if key in self.regulations:
            earlier = self.regulations[key][0].line
            raise record.refusal(f"the regulation is also on line {earlier:,}. Keep only one.")
        divisor, angle_rad = 1 + self._tapped(record, (21, 25), (27, 28), (30, 32)), 0.0
        if added := self._tapped(record, (40, 44), (52, 53), (55, 57)):
            theta = math.radians(record.number(46, 50, "angle"))
            along, across = 1 + added * math.cos(theta), added * math.sin(theta)
            kind = record.field(65, 68).strip().upper()
            if kind == "SYMM":
                angle_rad = 2 * math.atan2(across / 2, along)
            elif kind in ("ASYM", ""):
                angle_rad, divisor = math.atan2(across, along), divisor * math.hypot(across, along)
            else:
                raise record.refusal(f"the type {quoted(kind)} is not known. Give ASYM or SYMM.")
        if not _RATIOS[0] < divisor < _RATIOS[1]:
            raise record.refusal("the taps give no usable ratio. Check their steps and positions.")
        self.regulations[key] = record, divisor, angle_rad

    def branch(self, record: UcteRecord) -> None:
        key = record.key
        (start, kv, zone), (end, far_kv, far_zone) = self._ends(record, key)
        if (earlier := self.seen.setdefault(key, record.line)) != record.line:
            raise record.refusal(
                f"the branch is also on line {earlier:,}. Give each its own order code."
            )
        is_line = record.block == "L"
        status = record.code(21, "status", _CLOSED + _OPEN if is_line else "0189")
        kind = BranchKind.LINE if is_line else BranchKind.TRANSFORMER
        if status in _COUPLERS:
            kind = BranchKind.COUPLER
        mw_per_rad = angle_rad = resistance = 0.0
        _, divisor, angle = (None, 1.0, 0.0) if is_line else self.regulations.pop(key, (None, 1, 0))
        if status in _OPEN:
            pass
        elif kind == BranchKind.COUPLER and NO_ZONE not in (zone, far_zone):
            mw_per_rad = math.inf
        else:
            first = 23 if is_line else 41
            resistance = self._or_zero(record, first, first + 5, "resistance")
            read = record.optional if kind == BranchKind.COUPLER else record.number
            ohm = read(first + 7, first + 12, "reactance") or 0.0
            if abs(ohm) < LEAST_OHM and kind != BranchKind.COUPLER:
                self.warnings[f"the reactance is raised to {LEAST_OHM} Ω"].append(record)
            mw_per_rad = kv**2 / math.copysign(max(abs(ohm), LEAST_OHM), ohm)
            if not is_line:
                mw_per_rad, angle_rad = mw_per_rad * _ratio(record, kv, far_kv) / divisor, angle
        self.branches.append(
            (record.line, start, end, key[2], kind, mw_per_rad, -angle_rad, resistance / kv**2)
        )

    def note_doubts(self, branches: list[UcteRecord], *, has_regulations: bool) -> None:
        for record in branches:
            first, second, order = record.key
            if self.seen.get((second, first, order), record.line) < record.line:
                warning = "the branch is also listed the other way round, and both count"
                self.warnings[warning].append(record)
            if record.block == "T" and not has_regulations:
                warning = "no ##R block follows, so no tap is applied. The file may be cut off"
                self.warnings[warning].append(record)

    def _zone(self, record: UcteRecord, letter: str) -> str:
        if letter == "X":
            return NO_ZONE
        country = COUNTRIES.get(letter)
        zone = _BLOCK_ZONES.get(record.zone, record.zone) if record.zone.isalpha() else country
        if zone is None:
            raise record.refusal("the node's country is not known. Put ##Z and its code above it.")
        if country and country != zone:
            warning = (
                f"the code is of {country}, but the node counts in its block, ##Z{record.zone}"
            )
            self.warnings[warning].append(record)
        return zone

    def _ends(self, record: UcteRecord, key: Key) -> list[tuple[int, int, str]]:
        for code in key[:2]:
            if code not in self.known:
                raise record.refusal(f'"{printable(code)}" is an unknown node. Add it under ##N.')
        if not key[2].strip() or not key[2].isprintable():
            raise record.refusal("the order code is missing. Give it in column 19.")
        return [self.known[code] for code in key[:2]]

    def _or_zero(self, record: UcteRecord, first: int, last: int, what: str) -> float:
        if (value := record.optional(first, last, what)) is None:
            self.warnings[f"the {what} is blank, and counts as 0"].append(record)
        return value or 0.0

    def _tapped(self, record: UcteRecord, *columns: tuple[int, int]) -> float:
        """The voltage that a tap changer adds, per unit: step in percent × tap / 100."""
        step, taps, tap = (
            record.optional(*each, what)
            for each, what in zip(columns, ("step", "number of taps", "tap"), strict=True)
        )
        if (step and tap is None) or (tap and step is None):
            raise record.refusal("a tap changer lacks its step or its tap. Give both.")
        if tap and taps is not None and abs(tap) > taps:
            warning = "the tap is beyond the number of taps, and counts as given"
            self.warnings[warning].append(record)
        return (step or 0.0) * (tap or 0.0) / 100


def _ratio(record: UcteRecord, kv: float, far_kv: float) -> float:
    rated_kv, far_rated_kv = (record.number(first, first + 4, "rated kV") for first in (23, 29))
    ratio = rated_kv / far_rated_kv * far_kv / kv if far_rated_kv > 0 else 0.0
    if not _RATIOS[0] < ratio < _RATIOS[1]:
        raise record.refusal("the rated voltages do not fit the nodes. Give both in kV.")
    return ratio
