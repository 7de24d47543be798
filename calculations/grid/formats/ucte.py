"""UCTE-DEF, the exchange format of continental Europe's load flow models."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calculations.base.reader_versions import FIRST_READER_VERSION
from calculations.errors import InputError
from calculations.grid.formats.limits import check_size
from calculations.grid.formats.ucte_branches import BranchReader
from calculations.grid.formats.ucte_findings import Findings
from calculations.grid.formats.ucte_lines import Block, Lines, TextFile
from calculations.grid.formats.ucte_nodes import NodeReader
from calculations.grid.model import (
    Branches,
    Grid,
    Nodes,
)
from calculations.tables.problems import Problems

# By block, the columns of the figures in which a record's last digits would not be missed.
_FIGURES = {
    Block.N: ((34, 40), (50, 56)),
    Block.L: ((30, 35),),
    Block.T: ((48, 53),),
    Block.R: ((30, 32), (55, 57), (65, 68)),
}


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
    node_reader = NodeReader(lines, findings)
    # A node that is refused would be unknown at each of its branches too.
    problems.refuse_if_any()
    branch_reader = BranchReader(lines, findings, node_reader)
    problems.refuse_if_any()
    branch_reader.check_applied()
    for block in (Block.TT, Block.E):
        findings.warn(lines.within(block), f"##{block.name} records are not applied")
        findings.report()
    if version > FIRST_READER_VERSION:
        _check_ends(lines, findings)
        branch_reader.note_doubts()
    return _by_file(lines.names, node_reader.nodes, branch_reader.branches, findings)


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
