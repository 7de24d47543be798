"""UCTE-DEF, the exchange format of continental Europe's load flow models."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calculations.base.reader_versions import FIRST_READER_VERSION
from calculations.errors import InputError
from calculations.grid.formats.limits import check_size
from calculations.grid.formats.ucte_findings import Findings
from calculations.grid.formats.ucte_lines import BLANK, Block, Lines, TextFile
from calculations.grid.formats.ucte_records import Records
from calculations.grid.formats.ucte_taps import rated_ratios, regulated
from calculations.grid.model import (
    LEAST_OHM,
    NO_ZONE,
    Branches,
    BranchKind,
    Flags,
    Floats,
    Grid,
    Indices,
    Nodes,
    Texts,
    first_equal,
    positions_among,
)
from calculations.tables.problems import Problems, printable

# The voltage that each digit stands for, as the seventh character of a node's code.
_KV = np.array([750, 380, 220, 150, 120, 110, 70, 27, 330, 500], float)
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
# By block, the columns of the figures in which a record's last digits would not be missed.
_FIGURES = {
    Block.N: ((34, 40), (50, 56)),
    Block.L: ((30, 35),),
    Block.T: ((48, 53),),
    Block.R: ((30, 32), (55, 57), (65, 68)),
}
_ASCII_CHARACTERS, _UNICODE_CHARACTERS = 2**7, 2**21
# A node's file and its eight characters of seven bits make one number of 64 bits.
MAX_FILES_AT_ONCE = 2**8


def read_ucte(files: Sequence[TextFile], version: int) -> list[Grid]:
    """Reads each file's grid. Many small files cost little more together than one large one.

    A refusal is complete only for a file that is read by itself.
    """
    problems = Problems()
    lines = Lines(files, problems)
    rows = np.bincount(lines.block, minlength=len(Block))
    most_rows = max(*rows[Block.N :], rows[Block.L] + rows[Block.T])
    # Only a file that is well over the limit is refused unread. Others are told their faults first.
    check_size(lines.names[0], branches=most_rows - most_rows % 1024)
    findings = Findings(lines, problems)
    reader = _Reader(lines, findings)
    # A node that is refused would be unknown at each of its branches too.
    problems.refuse_if_any()
    regulations = reader.regulations()
    branches, keys = reader.branches(regulations)
    problems.refuse_if_any()
    reader.check_applied(regulations, keys, branches.kind == BranchKind.TRANSFORMER)
    for block in (Block.TT, Block.E):
        findings.warn(lines.within(block), f"##{block.name} records are not applied")
        findings.report()
    if version > FIRST_READER_VERSION:
        _check_ends(lines, findings)
        reader.note_doubts(branches, keys)
    return _by_file(lines.names, reader.nodes, branches, findings)


def _check_ends(lines: Lines, findings: Findings) -> None:
    """Refuses a file that stops, with no end of line, in the middle of a figure."""
    last_lines = lines.bounds[1:] - 1
    for line in last_lines[lines.block[last_lines] != Block.NONE].tolist():
        block, width = Block(lines.block[line]), lines.width[line]
        # An angle regulation that has lost its type would count as asymmetrical.
        lacks_type = block == Block.R and 40 <= width < 65
        if lacks_type or any(first <= width < last for first, last in _FIGURES.get(block, ())):
            raise InputError(
                f"{findings.place(line)}: the file stops at column {width} of this record, so it "
                "seems cut off. Give the whole file, or end the line if it is whole."
            )


def _by_file(names: list[str], nodes: Nodes, branches: Branches, findings: Findings) -> list[Grid]:
    files = np.arange(len(names) + 1)
    first_node, first_branch = (np.searchsorted(each.file, files) for each in (nodes, branches))
    offset = first_node[branches.file]
    branches = replace(branches, start=branches.start - offset, end=branches.end - offset)
    parts = (
        replace(rows, file=np.zeros_like(rows.file)).split(bounds)
        for rows, bounds in ((nodes, first_node), (branches, first_branch))
    )
    return [
        Grid((name,), own_nodes, own_branches, warnings=findings.warnings(file))
        for file, (name, own_nodes, own_branches) in enumerate(zip(names, *parts, strict=True))
    ]


@dataclass(frozen=True, eq=False)
class _Keys:
    """What names each branch or regulation: its two nodes and its order code."""

    lines: Indices
    start: Indices
    end: Indices
    order: Texts
    nodes: int
    # Whether it has all three.
    is_whole: Flags

    def numbers(self, start: Indices, end: Indices) -> Indices:
        """A number that is equal only for equal keys, if the nodes are taken in this order."""
        found = (start * self.nodes + end) * _UNICODE_CHARACTERS + self.order.view(np.uint32)
        return np.where(self.is_whole, found, -1 - self.lines)

    @property
    def forwards(self) -> Indices:
        return self.numbers(self.start, self.end)

    @property
    def backwards(self) -> Indices:
        return self.numbers(self.end, self.start)


@dataclass(frozen=True, eq=False)
class _Regulations:
    keys: _Keys
    # What each divides its transformer's ratio by, and the angle that it adds.
    divisor: Floats
    angle_rad: Floats


class _Reader:
    """Reads the nodes at once, and the records that name them on request."""

    def __init__(self, lines: Lines, findings: Findings) -> None:
        self._lines, self._findings = lines, findings
        # A number for each code that ASCII cannot write.
        self._foreign_codes: dict[str, int] = {}
        records = self._records((Block.N,), last=56)
        self._node_codes = self._codes(records, 1)
        self.nodes = self._nodes(records)
        findings.report()

    def regulations(self) -> _Regulations | None:
        if not len(self._lines.within(Block.R)):
            return None
        records = self._records((Block.R,), last=57)
        keys = self._keys(records)
        divisor, angle_rad = regulated(records)
        records.refuse_repeats(
            _first_sound(keys.forwards, records.is_sound, keys.is_whole),
            lambda earlier: f"the regulation is also on line {earlier:,}. Keep only one.",
        )
        self._findings.report()
        return _Regulations(keys, divisor, angle_rad)

    def branches(self, regulations: _Regulations | None) -> tuple[Branches, _Keys]:
        records = self._records((Block.L, Block.T), last=21)
        keys = self._keys(records)
        records.refuse_repeats(
            first_equal(keys.forwards),
            lambda earlier: (
                f"the branch is also on line {earlier:,}. Give each its own order code."
            ),
        )
        is_line = self._lines.block[records.lines] == Block.L.value
        records.check_code(21, "status", _CLOSED + _OPEN, is_line)
        records.check_code(21, "status", "0189", ~is_line)
        is_coupler = records.has(21, _COUPLERS)
        is_closed = records.has(21, _CLOSED) & records.is_sound
        kind = np.where(is_line, BranchKind.LINE.value, BranchKind.TRANSFORMER.value)
        kind[is_coupler] = BranchKind.COUPLER

        merges = is_closed & is_coupler
        merges[merges] = (self.nodes.zone[keys.start[merges]] != NO_ZONE) & (
            self.nodes.zone[keys.end[merges]] != NO_ZONE
        )
        mw_per_rad = np.where(merges, np.inf, 0.0)
        angle_rad, loss_per_mw = np.zeros((2, len(records)))
        if (rows := is_closed & is_line & ~merges).any():
            kv = self.nodes.kv[keys.start[rows]]
            mw_per_rad[rows], loss_per_mw[rows] = _impedances(
                records.only(rows, 23, 35), 23, kv, is_coupler[rows]
            )
        if (rows := is_closed & ~is_line).any():
            transformers = records.only(rows, 23, 53)
            kv, far_kv = self.nodes.kv[keys.start[rows]], self.nodes.kv[keys.end[rows]]
            at_rated, loss_per_mw[rows] = _impedances(transformers, 41, kv, is_coupler[rows])
            mw_per_rad[rows] = at_rated * rated_ratios(transformers, kv, far_kv)
            if regulations:
                own = positions_among(keys.forwards[rows], regulations.keys.forwards)
                mw_per_rad[rows] /= np.where(own >= 0, regulations.divisor[own], 1.0)
                angle_rad[rows] = np.where(own >= 0, regulations.angle_rad[own], 0.0)
        self._findings.report()
        return Branches(
            file=self._lines.file[records.lines],
            line=self._lines.number(records.lines),
            start=keys.start,
            end=keys.end,
            circuit=keys.order,
            kind=kind,
            mw_per_rad=mw_per_rad,
            shift_rad=-angle_rad,
            loss_per_mw=loss_per_mw,
        ), keys

    def check_applied(
        self, regulations: _Regulations | None, branches: _Keys, is_transformer: Flags
    ) -> None:
        if regulations is None:
            return
        keys = regulations.keys
        is_spare = positions_among(keys.forwards, branches.forwards[is_transformer]) < 0
        if not is_spare.any():
            return
        is_swapped = is_spare & (positions_among(keys.backwards, branches.forwards) >= 0)
        if is_swapped.any():
            raise InputError(
                f"{self._findings.place(keys.lines[is_swapped][0])}: the transformer has these "
                "nodes the other way round. Swap them."
            )
        warning = "no transformer has this regulation, so it is not applied"
        self._findings.warn(keys.lines[is_spare], warning)
        self._findings.report()

    def note_doubts(self, branches: Branches, keys: _Keys) -> None:
        either_way = keys.numbers(
            np.minimum(keys.start, keys.end), np.maximum(keys.start, keys.end)
        )
        self._findings.warn(
            keys.lines[first_equal(either_way) < np.arange(len(branches))],
            "the branch is also listed the other way round, and both count",
        )
        lacks_block = ~self._lines.has_regulations[branches.file]
        self._findings.warn(
            keys.lines[(branches.kind == BranchKind.TRANSFORMER) & lacks_block],
            "no ##R block follows, so no tap is applied. The file may be cut off",
        )
        self._findings.report()

    def _records(self, blocks: tuple[Block, ...], last: int) -> Records:
        return Records(self._lines, self._findings, self._lines.within(*blocks), 1, last)

    def _codes(self, records: Records, first: int) -> Indices:
        """A number for the node's code from this column on, which no other file's node has."""
        files = self._lines.file[records.lines]
        codes = files.copy()
        for column in records.field(first, first + 7):
            codes *= _ASCII_CHARACTERS
            codes += column
        if foreign := dict(records.beyond_ascii(first, first + 7)):
            # No text has the character 0, so no code in ASCII has so small a number.
            known, rows = self._foreign_codes, list(foreign)
            numbers = [known.setdefault(code, len(known)) for code in foreign.values()]
            codes[rows] = files[rows] * _ASCII_CHARACTERS**8 + numbers
        return codes

    def _nodes(self, records: Records) -> Nodes:
        has_code = records.is_sound
        voltage = records.characters(7, 7)[0] - np.uint8(ord("0"))
        records.refuse(
            (voltage >= len(_KV)) | ~records.is_printable(1, 8),
            "this is not a node's code. Give 8 characters, with a digit for the voltage as the "
            "seventh.",
        )
        zone = self._zones(records)
        records.check_code(23, "status", "01 ")
        records.check_code(25, "type", "0123 ")
        load_mw = records.or_zero(34, 40, "load")
        generation_mw = 0.0 - records.or_zero(50, 56, "generation")
        records.refuse_repeats(
            _first_sound(self._node_codes, records.is_sound, has_code),
            lambda earlier: f"the node is also on line {earlier:,}. Keep only one.",
        )
        return Nodes(
            file=self._lines.file[records.lines],
            line=self._lines.number(records.lines),
            name=records.texts(1, 8),
            zone=zone,
            kv=_KV.take(voltage, mode="clip"),
            generation_mw=generation_mw,
            load_mw=load_mw,
            is_slack=records.has(25, "3"),
        )

    def _zones(self, records: Records) -> Texts:
        """Each node's zone, which follows from its ##Z block and its code's first character."""
        stated = list(self._lines.zones)
        pair = self._lines.zone[records.lines] * _ASCII_CHARACTERS + records.characters(1, 1)[0]
        is_present = np.bincount(pair) > 0
        position = (np.cumsum(is_present) - 1)[pair]
        verdicts = [
            _zone(stated[each // _ASCII_CHARACTERS], chr(each % _ASCII_CHARACTERS))
            for each in np.flatnonzero(is_present).tolist()
        ]
        records.refuse(
            np.array([zone is None for zone, _ in verdicts], bool)[position],
            "the node's country is not known. Put ##Z and its code above it.",
        )
        doubtful = np.flatnonzero(np.array([bool(each) for _, each in verdicts], bool)[position])
        lines_by_warning = defaultdict(list)
        for row in doubtful.tolist():
            lines_by_warning[verdicts[position[row]][1]].append(records.lines[row])
        for warning, lines in lines_by_warning.items():
            self._findings.warn(np.array(lines), warning)
        zones: Texts = np.array([zone or NO_ZONE for zone, _ in verdicts], str)[position]
        return zones

    def _keys(self, records: Records) -> _Keys:
        codes = np.concatenate([self._codes(records, 1), self._codes(records, 10)])
        has_order = (records.field(19, 19)[0] != BLANK) & records.is_printable(19, 19)
        start, end = positions_among(codes, self._node_codes).reshape(2, -1)
        for first, node in ((1, start), (10, end)):
            records.refuse_field(
                node < 0,
                first,
                first + 7,
                lambda code: f'"{printable(code)}" is an unknown node. Add it under ##N.',
            )
        records.refuse(~has_order, "the order code is missing. Give it in column 19.")
        order = records.texts(19, 19)
        return _Keys(records.lines, start, end, order, len(self.nodes), records.is_sound)


def _zone(stated: str, letter: str) -> tuple[str | None, str]:
    """The zone of a node, if it can be told, and a warning if its code suggests another."""
    if letter == "X":
        return NO_ZONE, ""
    country = COUNTRIES.get(letter)
    zone = _BLOCK_ZONES.get(stated, stated) if stated.isalpha() else country
    if country and country != zone:
        return zone, f"the code is of {country}, but the node counts in its block, ##Z{stated}"
    return zone, ""


def _first_sound(keys: Indices, is_sound: Flags, has_key: Flags) -> Indices:
    """For each record, the first with its key that has no fault, or else the record itself."""
    rows = np.arange(len(keys))
    if is_sound.all():
        return first_equal(keys)
    found = np.append(rows[is_sound], -1)[positions_among(keys, keys[is_sound])]
    return np.where(has_key & (found >= 0), found, rows)


def _impedances(
    records: Records, first: int, kv: Floats, is_coupler: Flags
) -> tuple[Floats, Floats]:
    """The susceptance in MW a radian and the loss for each MW², from the ohms at column `first`."""
    resistance = records.or_zero(first, first + 5, "resistance")
    ohm = records.number(first + 7, first + 12, "reactance", needed=~is_coupler)
    records.warn(
        (np.abs(ohm) < LEAST_OHM) & ~is_coupler, f"the reactance is raised to {LEAST_OHM} Ω"
    )
    return kv**2 / np.copysign(np.maximum(np.abs(ohm), LEAST_OHM), ohm), resistance / kv**2
