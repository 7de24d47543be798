"""The lines and transformers of UCTE-DEF files, with the regulations of the transformers."""

from dataclasses import dataclass

import numpy as np

from calculations.errors import InputError
from calculations.grid.formats.ucte_findings import Findings
from calculations.grid.formats.ucte_lines import BLANK, Block, Lines
from calculations.grid.formats.ucte_nodes import NodeReader
from calculations.grid.formats.ucte_records import Records
from calculations.grid.formats.ucte_taps import rated_ratios, regulated
from calculations.grid.model import (
    LEAST_OHM,
    NO_ZONE,
    Branches,
    BranchKind,
    Flags,
    Floats,
    Indices,
    Texts,
    first_equal,
    positions_among,
)
from calculations.tables.problems import printable

_CLOSED, _OPEN, _COUPLERS = "012", "789", "27"
_UNICODE_CHARACTERS = 2**21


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


class BranchReader:
    """Reads the ##L, ##T and ##R blocks into `branches`."""

    def __init__(self, lines: Lines, findings: Findings, node_reader: NodeReader) -> None:
        self._lines, self._findings = lines, findings
        self._node_reader, self._nodes = node_reader, node_reader.nodes
        self._regulations = self._read_regulations()
        records = Records(lines, findings, lines.within(Block.L, Block.T), 1, 21)
        self._keys = self._read_keys(records)
        self.branches = self._read_branches(records, self._keys)
        findings.report()

    def check_applied(self) -> None:
        """Warns of a regulation that has no transformer, or refuses it if its nodes are swapped."""
        if self._regulations is None:
            return
        keys, branches = self._regulations.keys, self._keys
        is_transformer = self.branches.kind == BranchKind.TRANSFORMER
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

    def note_doubts(self) -> None:
        """Warns of the signs that a file has a branch twice, or has lost its regulations."""
        branches, keys = self.branches, self._keys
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

    def _read_regulations(self) -> _Regulations | None:
        if not len(lines := self._lines.within(Block.R)):
            return None
        records = Records(self._lines, self._findings, lines, 1, 57)
        keys = self._read_keys(records)
        divisor, angle_rad = regulated(records)
        records.refuse_repeats(
            records.first_sound(keys.forwards, keys.is_whole),
            lambda earlier: f"the regulation is also on line {earlier:,}. Keep only one.",
        )
        self._findings.report()
        return _Regulations(keys, divisor, angle_rad)

    def _read_branches(self, records: Records, keys: _Keys) -> Branches:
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

        # A closed coupler merges its nodes, unless one is an X-node.
        merges = is_closed & is_coupler
        merges[merges] = (self._nodes.zone[keys.start[merges]] != NO_ZONE) & (
            self._nodes.zone[keys.end[merges]] != NO_ZONE
        )
        mw_per_rad = np.where(merges, np.inf, 0.0)
        angle_rad, loss_per_mw = np.zeros((2, len(records)))
        if (rows := is_closed & is_line & ~merges).any():
            kv = self._nodes.kv[keys.start[rows]]
            mw_per_rad[rows], loss_per_mw[rows] = _impedances(
                records.only(rows, 23, 35), 23, kv, is_coupler[rows]
            )
        if (rows := is_closed & ~is_line).any():
            transformers = records.only(rows, 23, 53)
            kv, far_kv = self._nodes.kv[keys.start[rows]], self._nodes.kv[keys.end[rows]]
            at_rated, loss_per_mw[rows] = _impedances(transformers, 41, kv, is_coupler[rows])
            mw_per_rad[rows] = at_rated * rated_ratios(transformers, kv, far_kv)
            if regulations := self._regulations:
                own = positions_among(keys.forwards[rows], regulations.keys.forwards)
                mw_per_rad[rows] /= np.where(own >= 0, regulations.divisor[own], 1.0)
                angle_rad[rows] = np.where(own >= 0, regulations.angle_rad[own], 0.0)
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
        )

    def _read_keys(self, records: Records) -> _Keys:
        start, end = self._node_reader.ends(records)
        has_order = (records.field(19, 19)[0] != BLANK) & records.is_printable(19, 19)
        for first, node in ((1, start), (10, end)):
            records.refuse_field(
                node < 0,
                first,
                first + 7,
                lambda code: f'"{printable(code)}" is an unknown node. Add it under ##N.',
            )
        records.refuse(~has_order, "the order code is missing. Give it in column 19.")
        order = records.texts(19, 19)
        return _Keys(records.lines, start, end, order, len(self._nodes), records.is_sound)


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
