"""The one place where a CSV file or a workbook becomes a header and columns of text."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from calculations.errors import InputError
from calculations.readers.problems import Problems, quoted
from calculations.readers.text import decode
from calculations.readers.workbooks import read_sheets

MAX_FILE_BYTES = 64 * 2**20
MAX_CELLS = 12_000_000
MAX_ROWS = 200_000
MAX_COLUMNS = 2_000
MAX_TITLE_LINES = 50
_SEPARATORS = ",;\t|"
_SNIFFED_CHARACTERS = 2**16
_ZIP = b"PK\x03\x04"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old (xls) or password-protected workbook",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a gzip archive",
}

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Table:
    """Cells as they were written, spaces included. Rows that were refused are left out."""

    name: str
    header_line: int
    header: Sequence[str]
    lines: Sequence[int]
    # None in a workbook.
    separator: str | None
    split_columns: Sequence[Sequence[str]] = ()
    # A tidy file stays in rows until a column is asked for, since making a string of each of two
    # million cells takes longer than all the rest of a calculation.
    unsplit_rows: Sequence[str] = ()

    def column(self, position: int) -> Sequence[str]:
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


def read_table(
    name: str, content: bytes, problems: Problems, *, keys: Collection[str], expected: str
) -> Table:
    """The table under the first row that has one of `keys` as a heading.

    Faulty rows go to `problems`; a file with no such table is refused at once, saying that its
    header should be `expected`.
    """
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"{name}: the file is over {MAX_FILE_BYTES // 2**20} MiB. Split it.")
    for signature, what in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"{name}: the file is {what}. Save the table as CSV or xlsx.")
    separator = None
    if content.startswith(_ZIP):
        rows = _workbook_rows(name, content, keys)
    else:
        text = decode(name, content)
        separator = _separator(text, keys)
        if text.count("\n") > MAX_ROWS or text.count(separator) > MAX_CELLS:
            raise InputError(
                f"{name}: the file has more than {MAX_ROWS:,} lines or {MAX_CELLS:,} cells. "
                "Split it."
            )
        if table := _tidy_table(name, text, separator, keys):
            return table
        rows = list(_text_rows(name, text, separator, problems))
    rows = [row for row in rows if any(map(str.strip, row[1]))]
    if not rows:
        problems.refuse_if_any()
        raise InputError(f"{name}: the file is empty. It needs a header of {expected}.")
    for position, (_, cells) in enumerate(rows[: MAX_TITLE_LINES + 1]):
        if _is_header(cells, keys):
            _refuse_data_above(name, rows[:position], rows[position + 1 :], problems)
            return _table(name, rows[position], rows[position + 1 :], separator, problems)
    start = (separator or ",").join(rows[0][1])
    layout = "XML or HTML" if start.lstrip().startswith("<") else "the file's layout"
    raise InputError(
        f"{name}: {layout} is not read by this release. The file starts with {quoted(start)}, "
        f"and needs a header of {expected}."
    )


def _is_header(cells: Sequence[str], keys: Collection[str]) -> bool:
    filled = [cell for cell in cells if cell.strip()]
    return len(filled) > 1 and any(column_key(cell) in keys for cell in filled)


def _workbook_rows(name: str, content: bytes, keys: Collection[str]) -> list[Row]:
    sheets = read_sheets(name, content, max_cells=MAX_CELLS)
    holding = [
        sheet
        for sheet, rows in sheets.items()
        if any(_is_header(cells, keys) for cells in rows[: MAX_TITLE_LINES + 1])
    ]
    if len(holding) > 1:
        raise InputError(
            f"{name}: the sheets {', '.join(map(quoted, holding))} each hold such a table. "
            "Keep one sheet a file."
        )
    rows = sheets[holding[0]] if holding else max(sheets.values(), key=len, default=[])
    return list(enumerate(rows, 1))


def _separator(text: str, keys: Collection[str]) -> str:
    """The separator under which a header appears; the data may hold the others."""
    for line in text[:_SNIFFED_CHARACTERS].split("\n")[: MAX_TITLE_LINES + 1]:
        for separator in sorted(_SEPARATORS, key=line.count, reverse=True):
            if _is_header(line.split(separator, MAX_COLUMNS), keys):
                return separator
    return ","


def _tidy_table(name: str, text: str, separator: str, keys: Collection[str]) -> Table | None:
    """The table, if the text is only a header and full rows without quotation marks."""
    first, *rows = text.rstrip("\n").split("\n")
    header = [heading.strip() for heading in first.split(separator, MAX_COLUMNS)]
    if '"' in text or not rows or first in rows or len(header) > MAX_COLUMNS:
        return None
    if not (all(header) and _is_header(header, keys)):
        return None
    if not all(row[:1].isalnum() and row.count(separator) == len(header) - 1 for row in rows):
        return None
    return Table(name, 1, header, range(2, len(rows) + 2), separator, unsplit_rows=rows)


def _text_rows(name: str, text: str, separator: str, problems: Problems) -> Iterator[Row]:
    text = re.sub(rf'" +(?=[{separator}\n]|\Z)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    while True:
        line = reader.line_num + 1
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
    """Sorting a file can move its header down, and the rows above it are then no title."""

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
    name: str, header: Row, body: list[Row], separator: str | None, problems: Problems
) -> Table:
    header_line, headings = header[0], [heading.strip() for heading in header[1]]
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
    for position, (heading, column) in enumerate(zip(headings, columns, strict=False), 1):
        if not heading and any(map(str.strip, column)):
            problems.add(
                f"{place(name, header_line)}: column {position:,} has values but no heading. "
                "Name it or delete it."
            )
    return Table(
        name,
        header_line,
        [headings[position] for position in named],
        lines,
        separator,
        [columns[position] for position in named],
    )
