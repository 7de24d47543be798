"""The lines of UCTE-DEF files, and the block in which each stands."""

import re
from collections.abc import Sequence
from enum import IntEnum

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from calculations.grid.model import Indices, place
from calculations.tables.problems import Problems, quoted

Characters = NDArray[np.uint8]
# A file's name and its text.
TextFile = tuple[str, str]

BLANK = ord(" ")
# What stands in an array for any character beyond ASCII. The text says which it is.
NOT_ASCII = ord("?")
_HEADING = re.compile(r"##(?:(C).*|(N|L|TT|T|R|E)|(Z) ?(\w\w))\s*", re.I | re.A)
_WIDTH = 80


class Block(IntEnum):
    NONE = 0
    C = 1
    N = 2
    L = 3
    T = 4
    R = 5
    TT = 6
    E = 7


class Lines:
    """The lines of one or more files, end to end. A line is known by its position among them."""

    def __init__(self, files: Sequence[TextFile], problems: Problems) -> None:
        self.names = [name for name, _ in files]
        self._text = "\n".join([*(text for _, text in files), " " * _WIDTH])
        # One byte for each character, so that a column is at the same offset in every line.
        content = self._text.replace("\xa0", " ").encode("ascii", "replace").replace(b"\t", b" ")
        self._characters = np.frombuffer(content, np.uint8)
        ends = np.flatnonzero(self._characters == ord("\n"))
        self._start = np.append(0, ends[:-1] + 1)
        self.width = ends - self._start
        # The position of each file's first line, and lastly the number of lines.
        self.bounds = np.searchsorted(ends, np.cumsum([0, *(len(text) + 1 for _, text in files)]))
        self.file = np.repeat(np.arange(len(files)), np.diff(self.bounds))
        # The block of each record. Any other line is in none.
        self.block = np.zeros(len(ends), np.uint8)
        # For each line, the position in `zones` of the country in the ##Z line above it.
        self.zone = np.zeros(len(ends), np.intp)
        self.zones = {"": 0}
        self.has_regulations = np.zeros(len(files), bool)
        self._find_blocks(problems)

    def within(self, *blocks: Block) -> Indices:
        is_within = np.zeros(len(self.block), bool)
        for block in blocks:
            is_within |= self.block == block.value
        return np.flatnonzero(is_within)

    def number(self, lines: Indices) -> Indices:
        """The number of each line in its own file."""
        return lines - self.bounds[self.file[lines]] + 1

    def place(self, line: int) -> str:
        file = self.file[line]
        return place(self.names[file], int(line - self.bounds[file]) + 1)

    def record(self, line: int) -> str:
        """The text of a record, with blanks for its tabs and for the columns that it lacks."""
        return self._content(line).replace("\t", " ").replace("\xa0", " ").ljust(_WIDTH)

    def columns(self, lines: Indices, first: int, last: int) -> Characters:
        """The characters by column, from `first` to `last`, and then by line."""
        windows = sliding_window_view(self._characters[first - 1 :], last - first + 1)
        found: Characters = windows[self._start[lines]].T.copy()
        width = self.width[lines]
        if width.min(initial=last) < last:
            column = np.arange(first, last + 1, dtype=np.uint8)[:, None]
            np.copyto(found, BLANK, where=column > np.minimum(width, last).astype(np.uint8))
        return found

    def _content(self, line: int) -> str:
        start = self._start[line]
        return self._text[start : start + self.width[line]]

    def _find_blocks(self, problems: Problems) -> None:
        # Most lines are told from their first character to be neither a heading nor blank.
        initial = self._characters[self._start]
        is_unusual = (initial <= BLANK) | (initial == ord("#")) | (initial == NOT_ASCII)
        is_filled = self.width > 0
        # A file's first text, which may follow blank lines, must be checked to be a heading.
        is_unusual[self.bounds[:-1]] = True
        is_unusual[1:] |= is_unusual[:-1]
        unusual = np.flatnonzero(is_unusual & is_filled)
        block, zone, file, since = Block.NONE, "", 0, 0

        def close_block(end: int) -> None:
            if block > Block.C:
                self.block[since:end] = block
                self.zone[since:end] = self.zones.setdefault(zone, len(self.zones))

        for line, own_file in zip(unusual.tolist(), self.file[unusual].tolist(), strict=True):
            if own_file != file:
                close_block(self.bounds[file + 1])
                block, file = Block.NONE, own_file
            content = self._content(line)
            if not (stripped := content.strip()):
                is_filled[line] = False
                continue
            if stripped in ("##R", "##r"):
                self.has_regulations[file] = True
            if (stripped if block == Block.C else content).startswith("##"):
                close_block(line)
                since = line + 1
                if found := _HEADING.fullmatch(stripped):
                    block = Block[(found[1] or found[2] or "N").upper()]
                    zone = (found[4] or "").upper()
                elif block != Block.C or content.strip("# \t"):
                    problems.add(
                        f"{self.place(line)}: {quoted(content)} is not a block of UCTE-DEF. Use "
                        "##C, ##N, ##Z and a country, ##L, ##T, ##R, ##TT or ##E."
                    )
                    block = Block.C
            elif block == Block.NONE:
                problems.add(f"{self.place(line)}: text stands before any block. Put ##C above it.")
                block = Block.C
        close_block(self.bounds[file + 1])
        self.block *= is_filled
