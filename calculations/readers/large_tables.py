"""The body of a CSV file of millions of rows, a block at a time, through pandas' parser."""

import codecs
import io
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from calculations.readers.columns import Coded, Integers

BLOCK_BYTES = 4 * 2**20
Block = tuple[Integers, list[Coded]]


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
    lines, columns = [np.zeros(0, np.int64)], [_Column() for _ in named]
    for block in _blocks(content, start):
        count = block.count(b"\n")
        parsed = _is_even(block, count, len(header), separator) and _parsed(
            block, header, separator
        )
        if parsed and len(parsed[0].codes) == count:
            own, coded = np.arange(first_line, first_line + count), [parsed[each] for each in named]
        else:
            own, coded = carefully(block, first_line)
        lines.append(own)
        for column, part in zip(columns, coded, strict=True):
            column.extend(part)
        first_line += count
    return np.concatenate(lines), [column.whole() for column in columns]


def _blocks(content: bytes, start: int) -> Iterator[bytes]:
    while start < len(content):
        end = content.find(b"\n", start + BLOCK_BYTES) + 1 or len(content)
        block = content[start:end]
        yield block if block.endswith(b"\n") else block + b"\n"
        start = end


def _is_even(block: bytes, count: int, width: int, separator: str) -> bool:
    """Whether each line has `width` cells, and a quotation mark is only ever at a cell's edge."""
    characters, mark = np.frombuffer(block, np.uint8), separator.encode()
    separators, ends = np.flatnonzero(characters == mark[0]), np.flatnonzero(characters == 10)
    if b"\0" in block or (not block.isascii() and codecs.BOM_UTF8 in block):
        return False
    if (np.searchsorted(separators, ends) != np.arange(1, count + 1) * (width - 1)).any():
        return False
    if b'"' not in block:
        return True
    opening = block.count(mark + b'"') + block.count(b'\n"') + block.startswith(b'"')
    closing = block.count(b'"' + mark) + block.count(b'"\n') + block.count(b'"\r\n')
    return opening == closing and opening + closing == block.count(b'"')


def _parsed(block: bytes, header: Sequence[str], separator: str) -> list[Coded] | None:
    import pandas

    try:
        frame = pandas.read_csv(
            io.BytesIO(block),
            sep=separator,
            header=None,
            dtype=object,
            na_filter=False,
            low_memory=False,
        )
    except ValueError:
        return None
    pairs = (pandas.factorize(frame[column].to_numpy()) for column in frame)
    columns = [Coded(values.tolist(), codes.astype(np.int32)) for codes, values in pairs]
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

    def extend(self, part: Coded) -> None:
        # Looking up a million different readings would cost more than reading each.
        if len(part.values) > 1000 and len(part.values[-1]) < len("2024-01-01 00"):
            self.codes.append(part.codes + np.int32(len(self.values)))
            self.values += part.values
            return
        for value in part.values:
            if value not in self.known:
                self.known[value] = len(self.values)
                self.values.append(value)
        self.codes.append(
            np.array([self.known[value] for value in part.values], np.int32)[part.codes]
        )

    def whole(self) -> Coded:
        return Coded(self.values, np.concatenate(self.codes))
