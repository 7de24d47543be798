"""The one place where a CSV file or a workbook becomes a header and columns of text."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from calculations.base.slow_work import slow_work
from calculations.errors import InputError
from calculations.tables import limits
from calculations.tables.archives import ZIP
from calculations.tables.columns import Coded, Integers
from calculations.tables.day_blocks import Row, flattened, has_day_blocks, is_day_blocks
from calculations.tables.large_tables import Block, read_body
from calculations.tables.limits import MAX_COLUMNS
from calculations.tables.problems import Problems, quoted
from calculations.tables.text import as_bytes_of_ascii_lines, decode
from calculations.tables.workbooks import Sheet, read_sheets

MAX_TITLE_LINES = 50
# A file larger than either of these is read in blocks.
_MANY_LINES, _MANY_BYTES = 100_000, 128 * 2**20
_SEPARATORS = ",;\t|"
_SNIFFED_CHARACTERS = 2**16
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old (xls) or password-protected workbook",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a gzip archive",
    b"PAR1\x15": "in the Parquet format",
}
_JSON = re.compile(rb'(?:\xef\xbb\xbf)?\s*+(?:\[\s*+[\[\]{"\d]|\{\s*+["}])')

IsHeader = Callable[[Sequence[str]], bool]


class NoHeader(InputError):
    """The file has rows, but none is the header that was looked for."""


@dataclass(frozen=True)
class InputTable:
    """Cells as they were written, spaces included. Rows that were refused are left out."""

    name: str
    header_line: int
    header: Sequence[str]
    lines: Sequence[int] | Integers
    # None in a workbook.
    separator: str | None
    split_columns: Sequence[Sequence[str]] = ()
    # A tidy file stays in rows until a column is asked for, since making a string of each of two
    # million cells takes longer than all the rest of a calculation.
    unsplit_rows: Sequence[str] = ()
    # A large file is held only in these. For any other, each is made when it is first asked for.
    coded_columns: dict[int, Coded] = field(default_factory=dict)
    titles: list[str] = field(default_factory=list)

    def coded(self, position: int) -> Coded:
        if position not in self.coded_columns:
            self.coded_columns[position] = Coded.of(self.column(position))
        return self.coded_columns[position]

    def report(self, position: int, causes: Mapping[int, str], problems: Problems) -> None:
        """Name each row that holds one of the refused values of a coded column."""
        codes = self.coded(position).codes
        for row in np.flatnonzero(np.isin(codes, list(causes))).tolist() if causes else ():
            problems.add(f"{self.place(self.lines[row], position)}: {causes[codes[row]]}")

    def column(self, position: int) -> Sequence[str]:
        if not (self.unsplit_rows or self.split_columns):
            coded = self.coded_columns[position]
            return [coded.values[code] for code in coded.codes.tolist()]
        if self.unsplit_rows and position == 0:
            return [row.split(self.separator, 1)[0] for row in self.unsplit_rows]
        return self._columns[position]

    @cached_property
    def _columns(self) -> Sequence[Sequence[str]]:
        rows = (row.split(self.separator) for row in self.unsplit_rows)
        return self.split_columns or list(zip(*rows, strict=True))

    def place(self, line: int, column: int | None = None) -> str:
        return place(self.name, line, None if column is None else self.header[column])


def place(name: str, line: int, heading: str | None = None) -> str:
    return f"{name}, line {line:,}" + ("" if heading is None else f", column {quoted(heading)}")


def column_key(heading: str) -> str:
    """A heading without its case and punctuation: "Start (UTC)" is start_utc."""
    return "_".join(re.findall(r"[^\W_]+", heading.lower()))


@slow_work
def read_table(
    name: str,
    content: bytes,
    problems: Problems,
    *,
    is_header: IsHeader,
    expected: str,
    encoding: str | None = None,
    day_blocks: bool = False,
    index_heading: str = "",
) -> InputTable:
    """The table under the first row of several cells that `is_header` accepts.

    Faulty rows go to `problems`; a file with no such table is refused at once, saying that its
    header should be `expected`. `index_heading` names a first column that has no heading.
    """
    limits.check_file_size(name, len(content))
    for signature, what in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"{name}: the file is {what}. Save the table as CSV or xlsx.")
    if _JSON.match(content) and content[-100:].rstrip().endswith((b"]", b"}")):
        raise InputError(f"{name}: JSON is not read. Save the table as CSV or xlsx.")

    def heads(cells: Sequence[str]) -> bool:
        named = _with_index(cells[: 2 * MAX_COLUMNS], index_heading)
        filled = [cell for cell in named if cell.strip()]
        return len(filled) > 1 and is_header(filled)

    separator, sheet = None, None
    if content.startswith(ZIP):
        sheet = _sheet_with_table(name, content, heads)
        rows = sheet.rows() if sheet else []
    elif len(content) > _MANY_BYTES or _line_count(content) > _MANY_LINES:
        content = as_bytes_of_ascii_lines(name, content)
        return _large_table(name, content, heads, expected, encoding, index_heading, problems)
    else:
        text = decode(name, content, encoding)
        separator = _separator(text, heads)
        is_blocks = day_blocks and has_day_blocks(text[:_SNIFFED_CHARACTERS])
        if not is_blocks and (table := _tidy_table(name, text, separator, heads)):
            return table
        rows = list(_text_rows(name, text, separator, problems))
    rows = _filled(rows)
    if day_blocks and is_day_blocks([cells for _, cells in rows[: 2 * MAX_TITLE_LINES]]):
        rows, sheet = flattened(name, rows), None
    position = _header_position(name, rows, heads, expected, separator, problems)
    body = rows[position + 1 :]
    table = _table(name, rows[position], body, separator, problems, sheet, index_heading)
    table.titles.extend(" ".join(cells) for _, cells in rows[:position])
    return table


def _with_index(cells: Sequence[str], index_heading: str) -> list[str]:
    return [cell if n or cell.strip() else index_heading for n, cell in enumerate(cells)]


def _line_count(content: bytes) -> int:
    return content.count(b"\n") or content.count(b"\r")


def _filled(rows: list[Row]) -> list[Row]:
    return [row for row in rows if any(map(str.strip, row[1]))]


def _header_position(
    name: str,
    rows: list[Row],
    heads: IsHeader,
    expected: str,
    separator: str | None,
    problems: Problems,
) -> int:
    if not rows:
        problems.refuse_if_any()
        raise InputError(f"{name}: the file is empty. It needs a header of {expected}.")
    for position, (_, cells) in enumerate(rows[: MAX_TITLE_LINES + 1]):
        if heads(cells):
            _refuse_data_above(name, rows[:position], rows[position + 1 :], problems)
            return position
    start = (separator or ",").join(rows[0][1])
    for _, (first, *others) in rows[: MAX_TITLE_LINES + 1]:
        if not any(others) and any(heads(first.split(each)) for each in _SEPARATORS):
            raise InputError(
                f"{name}: each row is in one cell, as when a spreadsheet opens a CSV file with "
                "another separator. Give the file as it was downloaded."
            )
    layout = "XML or HTML" if start.lstrip().startswith("<") else "the file's layout"
    raise NoHeader(
        f"{name}: {layout} is not read. The file starts with {quoted(start)}, "
        f"and needs a header of {expected}."
    )


def _large_table(
    name: str,
    content: bytes,
    heads: IsHeader,
    expected: str,
    encoding: str | None,
    index_heading: str,
    problems: Problems,
) -> InputTable:
    start = content[: content.rfind(b"\n", 0, 4 * _SNIFFED_CHARACTERS) + 1 or _SNIFFED_CHARACTERS]
    text = decode(name, start, encoding)
    separator = _separator(text, heads)
    cells = content.count(separator.encode()) if len(content) > limits.MAX_CELLS else 0
    if _line_count(content) > limits.MAX_ROWS or cells > limits.MAX_CELLS:
        raise InputError(
            f"{name}: the file has more than {limits.MAX_ROWS:,} lines or {limits.MAX_CELLS:,} "
            "cells. Split it."
        )
    # Their faults are found again with the body.
    rows = _filled(list(_text_rows(name, text, separator, Problems())))
    position = _header_position(name, rows, heads, expected, separator, problems)
    header = rows[position]
    headings = _table(name, header, [], separator, problems, None, index_heading).header

    def carefully(block: bytes, first_line: int) -> Block:
        if len(block) > _MANY_BYTES:
            raise InputError(f"{place(name, first_line)}: a line near here is far too long.")
        own = _text_rows(name, decode(name, block, encoding), separator, problems, first_line)
        part = _table(name, header, _filled(list(own)), separator, problems, None, index_heading)
        return np.array(part.lines, np.int64), [Coded.of(each) for each in part.split_columns]

    last_line = header[0] + "".join(header[1]).count("\n")
    body_start = sum(map(len, start.splitlines(keepends=True)[:last_line]))
    named = _with_index(header[1], index_heading)
    lines, columns = read_body(content, body_start, last_line + 1, named, separator, carefully)
    titles = [" ".join(cells) for _, cells in rows[:position]]
    return InputTable(
        name, header[0], headings, lines, separator, (), (), dict(enumerate(columns)), titles
    )


def _sheet_with_table(name: str, content: bytes, heads: IsHeader) -> Sheet | None:
    sheets = read_sheets(name, content, max_cells=limits.MAX_WORKBOOK_CELLS)
    holding = [
        sheet
        for sheet in sheets
        if any(heads(cells) for _, cells in sheet.top(MAX_TITLE_LINES + 1).rows())
    ]
    if len(holding) > 1:
        raise InputError(
            f"{name}: the sheets {', '.join(quoted(each.name) for each in holding)} each hold "
            "such a table. Keep one sheet a file."
        )
    return max(holding or sheets, key=lambda sheet: sheet.last_line, default=None)


def _separator(text: str, heads: IsHeader) -> str:
    """The separator under which a header appears; the data may hold the others."""
    for line in text[:_SNIFFED_CHARACTERS].split("\n")[: MAX_TITLE_LINES + 1]:
        for separator in sorted(_SEPARATORS, key=line.count, reverse=True):
            if heads(line.split(separator, MAX_COLUMNS)):
                return separator
    return ","


def _tidy_table(name: str, text: str, separator: str, heads: IsHeader) -> InputTable | None:
    """The table, if the text is only a header and full rows without quotation marks."""
    first, *rows = text.rstrip("\n").split("\n")
    header = [heading.strip() for heading in first.split(separator, MAX_COLUMNS)]
    if '"' in text or not rows or first in rows or len(header) > MAX_COLUMNS:
        return None
    if not (all(header) and heads(header)):
        return None
    if not all(row[:1].isalnum() and row.count(separator) == len(header) - 1 for row in rows):
        return None
    return InputTable(name, 1, header, range(2, len(rows) + 2), separator, unsplit_rows=rows)


def _text_rows(
    name: str, text: str, separator: str, problems: Problems, first_line: int = 1
) -> Iterator[Row]:
    text = re.sub(rf'" +(?=[{separator}\n]|\Z)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    while True:
        line = reader.line_num + first_line
        try:
            yield line, next(reader)
        except StopIteration:
            return
        except csv.Error:
            problems.add(
                f"{place(name, line)}: a quotation mark is misplaced or never closed. "
                "Mend it, or send the whole file if it was cut off."
            )


def _refuse_data_above(name: str, titles: list[Row], body: list[Row], problems: Problems) -> None:
    """Refuses data above the header, where sorting can put it and it would pass for a title."""

    def shape(cells: list[str]) -> tuple[int, str]:
        return len(cells), re.sub(r"\d+", "0", re.sub(r"[A-Z]+", "A", cells[0].strip()))

    suspects = [row for row in titles if sum(bool(cell.strip()) for cell in row[1]) > 1]
    shapes = {shape(cells) for _, cells in body} if suspects else set()
    for line, cells in suspects:
        if not body or (cells[0].strip() and shape(cells) in shapes):
            problems.add(
                f"{place(name, line)}: this looks like data, but is above the header. "
                "Move the header to the top."
            )


def _table(
    name: str,
    header: Row,
    body: list[Row],
    separator: str | None,
    problems: Problems,
    sheet: Sheet | None,
    index_heading: str,
) -> InputTable:
    header_line = header[0]
    headings = [heading.strip() for heading in _with_index(header[1], index_heading)]
    named = [position for position, heading in enumerate(headings) if heading]
    if len(named) > MAX_COLUMNS:
        raise InputError(f"{name}: the table has more than {MAX_COLUMNS:,} columns. Split it.")
    # Downloads that were joined repeat their header.
    body = [row for row in body if row[1] != header[1]]
    # A separator may end every row. If only some have one more, their cells may have shifted.
    widths = {len(cells) for _, cells in body}
    width = max(min(widths), named[-1] + 1) if len(widths) == 1 else len(headings)
    lines, rows = [], []
    for line, cells in body:
        if len(cells) == width and not any(map(str.strip, cells[len(headings) :])):
            lines.append(line)
            rows.append(cells)
            continue
        advice = (
            "Is it cut off? Write a gap as an empty cell."
            if len(cells) < len(headings)
            else "Quote any cell that holds the separator."
        )
        problems.add(
            f"{place(name, line)}: the header has {len(headings):,} cells, "
            f"but this row has {len(cells):,}. {advice}"
        )
    columns = list(zip(*rows, strict=True)) or [()] * len(headings)
    numbers = sheet.used_columns.tolist() if sheet else range(1, len(headings) + 1)
    for number, heading, column in zip(numbers, headings, columns, strict=False):
        if not heading and any(map(str.strip, column)):
            first = next(line for line, cell in zip(lines, column, strict=True) if cell.strip())
            example = f", as in {sheet.cell(first, number)}" if sheet else ""
            problems.add(
                f"{place(name, header_line)}: column {number:,} has values but no heading"
                f"{example}. Name it or delete it."
            )
    headings, columns = [headings[n] for n in named], [columns[n] for n in named]
    return InputTable(name, header_line, headings, lines, separator, columns)
