"""Reads the body of a CSV file of millions of rows with pandas, a block at a time."""

import codecs
import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from calculations.tables.columns import Coded, Integers

BLOCK_BYTES = 4 * 2**20
Block = tuple[Integers, list[Coded]]
_NEWLINE, _RETURN, _QUOTE = b'\n\r"'
_MANY_VALUES = 1000
# More than the quarter-hours of three years.
_MANY_TIMES = 110_000
_WORDY = re.compile(r"[A-Z]{2}|[a-z]{4}|:")
_SHORTEST_TIME = len("2024-01-01 00")


def read_body(
    content: bytes,
    start: int,
    first_line: int,
    header: Sequence[str],
    separator: str,
    carefully: Callable[[bytes, int], Block],
) -> Block:
    """The line of each row, and each column that has a heading.

    pandas fills a short row up and forgives a stray quotation mark. So it gets only the blocks
    that have no such fault, and `carefully` gets each other block with its first line.
    """
    named = [position for position, heading in enumerate(header) if heading.strip()]
    lines, columns = [np.zeros(0, np.int64)], {position: _Column() for position in named}
    for block in _blocks(content, start):
        characters = np.frombuffer(block, np.uint8)
        ends = np.flatnonzero(characters == _NEWLINE)
        is_even = _is_even(block, ends, len(header), ord(separator))
        parsed = is_even and _parsed(block, header, separator, columns)
        if parsed and len(parsed[0].codes) == len(ends):
            own, coded = first_line + np.arange(len(ends)), [parsed[each] for each in named]
        else:
            own, coded = carefully(block, first_line)
        lines.append(own)
        for column, part in zip(columns.values(), coded, strict=True):
            column.extend(part)
        first_line += len(ends)
    return np.concatenate(lines), [column.whole() for column in columns.values()]


def _blocks(content: bytes, start: int) -> Iterator[bytes]:
    # The first block is small, since it only shows which columns repeat their values.
    size = min(BLOCK_BYTES, 2**19)
    while start < len(content):
        end = content.find(b"\n", start + size) + 1 or len(content)
        block = content[start:end]
        yield block if block.endswith(b"\n") else block + b"\n"
        start, size = end, BLOCK_BYTES


def _is_even(block: bytes, ends: Integers, width: int, separator: int) -> bool:
    """Whether each line has `width` cells, and a quotation mark is only ever at a cell's edge."""
    if b"\0" in block or (not block.isascii() and codecs.BOM_UTF8 in block):
        return False
    characters = np.frombuffer(block, np.uint8)
    separators = np.flatnonzero(characters == separator)
    if len(separators) != len(ends) * (width - 1):
        return False
    by_line = separators.reshape(len(ends), width - 1)
    if (by_line[:, -1] > ends).any() or (by_line[1:, 0] < ends[:-1]).any():
        return False
    if b'"' not in block:
        return True
    quotes = np.flatnonzero(characters == _QUOTE)
    # Before the first character comes the last, which is a newline.
    before, after = characters[quotes[::2] - 1], characters[quotes[1::2] + 1]
    return bool(
        len(before) == len(after)
        and ((before == separator) | (before == _NEWLINE)).all()
        and ((after == separator) | (after == _NEWLINE) | (after == _RETURN)).all()
    )


def _parsed(
    block: bytes, header: Sequence[str], separator: str, so_far: Mapping[int, "_Column"]
) -> list[Coded] | None:
    """Parses a block with pandas, or returns None if it must be read carefully instead."""
    import pandas

    # As a category, a column costs no string for a cell that repeats another.
    wordy = {position for position, column in so_far.items() if column.is_wordy}
    try:
        frame = pandas.read_csv(
            io.BytesIO(block),
            sep=separator,
            header=None,
            dtype={n: "category" if n in wordy else object for n in range(len(header))},
            na_filter=False,
            low_memory=False,
        )
    except ValueError:
        return None
    columns = []
    for position, cells in frame.items():
        if position in wordy:
            codes, values = cells.cat.codes.to_numpy(), cells.cat.categories
            # pandas turns categories into numbers if they all look like some.
            if values.inferred_type != "string":
                return None
        elif position in so_far and so_far[position].is_varied:
            codes, values = np.arange(len(cells)), cells.to_numpy()
        else:
            codes, values = pandas.factorize(cells.to_numpy())
        columns.append(Coded(values.tolist(), codes.astype(np.int32)))
    unnamed = (each for each, heading in zip(columns, header, strict=False) if not heading.strip())
    first = next(position for position, heading in enumerate(header) if heading.strip())
    if len(columns) != len(header) or any("".join(each.values).strip() for each in unnamed):
        return None
    # An empty row, or the header again where downloads were joined.
    marks = {"", header[first].strip()}
    return None if marks & {each.strip('" ') for each in columns[first].values} else columns


class _Column:
    def __init__(self) -> None:
        self.values: list[str] = []
        self.known: dict[str, int] = {}
        self.codes = [np.zeros(0, np.int32)]
        # Looking up a million different readings would cost more than reading each.
        self.is_varied = False
        self.rows = 0

    @property
    def is_wordy(self) -> bool:
        return bool(self.values and not self.is_varied and _WORDY.search(self.values[-1]))

    def extend(self, part: Coded) -> None:
        self.rows += len(part.codes)
        are_readings = len(part.values) > _MANY_VALUES and len(part.values[-1]) < _SHORTEST_TIME
        if are_readings or len(self.values) > max(_MANY_TIMES, self.rows // 2):
            self.is_varied = True
            self.codes.append(part.codes + np.int32(len(self.values)))
            self.values += part.values
            return
        for value in part.values:
            if value not in self.known:
                self.known[value] = len(self.values)
                self.values.append(value)
        recoded = np.array([self.known[value] for value in part.values], np.int32)
        self.codes.append(recoded[part.codes])

    def whole(self) -> Coded:
        return Coded(self.values, np.concatenate(self.codes))
