"""The nodes of UCTE-DEF files, and the search for the node that a record names."""

from collections import defaultdict

import numpy as np

from calculations.grid.formats.ucte_findings import Findings
from calculations.grid.formats.ucte_lines import Block, Lines
from calculations.grid.formats.ucte_records import Records
from calculations.grid.model import (
    NO_ZONE,
    Indices,
    Nodes,
    Texts,
    positions_among,
)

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
_ASCII_CHARACTERS = 2**7
# A node's file and its eight characters of seven bits make one number of 64 bits.
MAX_FILES_AT_ONCE = 2**8


class NodeReader:
    """Reads the ##N blocks into `nodes`, and keeps their codes for the records that name them."""

    def __init__(self, lines: Lines, findings: Findings) -> None:
        self._lines, self._findings = lines, findings
        # A number for each code that ASCII cannot write.
        self._foreign_codes: dict[str, int] = {}
        records = Records(lines, findings, lines.within(Block.N), 1, 56)
        self._node_codes = self._codes(records, 1)
        self.nodes = self._nodes(records)
        findings.report()

    def ends(self, records: Records) -> tuple[Indices, Indices]:
        """The two nodes that each record names, with −1 for one that its file does not have."""
        codes = np.concatenate([self._codes(records, 1), self._codes(records, 10)])
        start, end = positions_among(codes, self._node_codes).reshape(2, -1)
        return start, end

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
            records.first_sound(self._node_codes, has_code),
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


def _zone(stated: str, letter: str) -> tuple[str | None, str]:
    """The zone of a node, if it can be told, and a warning if its code suggests another."""
    if letter == "X":
        return NO_ZONE, ""
    country = COUNTRIES.get(letter)
    zone = _BLOCK_ZONES.get(stated, stated) if stated.isalpha() else country
    if country and country != zone:
        return zone, f"the code is of {country}, but the node counts in its block, ##Z{stated}"
    return zone, ""
