"""The filled cells of an xlsx workbook, as text. Empty cells cost neither time nor memory."""

import io
import re
from array import array
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import chain

import numpy as np

from calculations.base.slow_work import slow_work
from calculations.errors import InputError
from calculations.tables.columns import Integers
from calculations.tables.limits import MAX_WORKBOOK_BYTES
from calculations.tables.numbers import StoredNumber
from calculations.tables.problems import quoted

# The start of a row or a cell: its prefix, its name, its place if that comes first, its other
# attributes and its end. The last two are missing if the tag is damaged.
_TAG = re.compile(
    rb"""<([^\s<>:/]*+:|)(c|row)(?=[\s/>])(?: r="([A-Za-z]*+[0-9]++)")?"""
    rb"""(?:((?:\s++[^\s<>=/"']++\s*+=\s*+(?:"[^"<]*+"|'[^'<]*+'))*+)\s*+(/?>))?"""
)
_ATTRIBUTE = re.compile(rb"""([^\s=]+)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_STATED_COUNT = re.compile(rb"\buniqueCount(?=\s*=\s*[\"'][0-9])")
_PACKED_WIDTH = 26
# A table may have so many empty cells, and so many more for each that is filled.
_FREE_GAPS, _GAPS_PER_CELL = 1_000_000, 100
_ADVICE = "Delete stray cells far from the table, or split it."


@dataclass(frozen=True)
class Sheet:
    """The line, the column and the text of each filled cell. Both numbers start at 1."""

    file: str
    name: str
    lines: Integers
    columns: Integers
    texts: list[str]

    @property
    def last_line(self) -> int:
        return int(self.lines.max(initial=0))

    @property
    def used_columns(self) -> Integers:
        """Column A, and each other that has a filled cell."""
        return np.union1d(self.columns, [1])

    def top(self, last_line: int) -> "Sheet":
        own = np.flatnonzero(self.lines <= last_line)
        texts = [self.texts[each] for each in own.tolist()]
        return Sheet(self.file, self.name, self.lines[own], self.columns[own], texts)

    def rows(self) -> list[tuple[int, list[str]]]:
        """Each line that has a filled cell, with its cells in the used columns."""
        lines, columns = np.unique(self.lines), self.used_columns
        if len(lines) * len(columns) > _FREE_GAPS + _GAPS_PER_CELL * len(self.texts):
            raise InputError(
                f"{self.file}: the cells are scattered as far as {self.farthest()}. {_ADVICE}"
            )
        cells = np.full((len(lines), len(columns)), "", object)
        places = np.searchsorted(lines, self.lines), np.searchsorted(columns, self.columns)
        cells[places] = np.array(self.texts, object)
        return list(zip(lines.tolist(), cells.tolist(), strict=True))

    def cell(self, line: int, column: int) -> str:
        letters = ""
        while column:
            column, letter = divmod(column - 1, 26)
            letters = chr(65 + letter) + letters
        return f"cell {letters}{line} of sheet {quoted(self.name)}"

    def farthest(self) -> str:
        """Names the last cell downwards or sideways, whichever lies further from the others."""

        def lead(numbers: Integers) -> float:
            return float(numbers.max() / np.median(numbers))

        along = max(self.lines, self.columns, key=lead)
        last = np.flatnonzero(along == along.max())[-1]
        return self.cell(int(self.lines[last]), int(self.columns[last]))


@slow_work
def read_sheets(name: str, content: bytes, *, max_cells: int) -> list[Sheet]:
    """Reads the sheets that have a filled cell, which may span `max_cells`, counted from A1."""
    try:
        sheets = _sheets(name, content)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    # A damaged archive fails in many ways, and a panic in calamine is not an Exception.
    except BaseException:
        raise InputError(
            f"{name}: the file is damaged or is not an xlsx workbook. Save it again as xlsx or CSV."
        ) from None
    spans = [each.last_line * int(each.columns.max()) for each in sheets]
    if sum(spans) > max_cells:
        raise InputError(
            f"{name}: the workbook spans more than {max_cells:,} cells, as far as "
            f"{sheets[spans.index(max(spans))].farthest()}. {_ADVICE}"
        )
    return sheets


def _sheets(name: str, content: bytes) -> list[Sheet]:
    from python_calamine import CalamineWorkbook

    packer, sheets, firsts = _Packer(), [], set()
    with CalamineWorkbook.from_filelike(_packed(name, content, packer)) as book:
        lines, columns = np.asarray(packer.lines), np.asarray(packer.columns)
        for title in book.sheet_names:
            sheet = book.get_sheet_by_name(title)
            values = list(chain.from_iterable(sheet.to_python())) if sheet.start else []
            filled = [position for position, value in enumerate(values) if value != ""]
            if not (filled and sheet.start):
                continue
            down, across = np.divmod(np.array(filled, np.int64), sheet.width)
            numbers = (down + sheet.start[0]) * _PACKED_WIDTH + across + sheet.start[1]
            if numbers[0] in firsts:
                raise ValueError("Two sheets share their cells.")
            firsts.add(numbers[0])
            texts = [_text(values[position]) for position in filled]
            sheets.append(Sheet(name, title, lines[numbers], columns[numbers], texts))
    return sheets


class _Packer:
    """Moves the cells of sheets side by side, and keeps the place that each came from.

    calamine allocates a sheet's whole rectangle, and ends the process if it cannot.
    """

    def __init__(self) -> None:
        self.lines, self.columns = array("q"), array("q")

    def pack(self, xml: bytes) -> bytes:
        # A row or a cell that states no place follows the one before it.
        line = column = 0

        def moved(tag: re.Match[bytes]) -> bytes:
            nonlocal line, column
            prefix, kind, place, others, end = tag.groups()
            if end is None:
                raise ValueError("A tag is damaged.")
            later_place, kept = _attributes(others)
            place = place or later_place
            if kind == b"row":
                line, column = int(place) if place else line + 1, 0
                return tag[0]
            letters = place.rstrip(b"0123456789")
            column = _column_number(letters) if place else column + 1
            if end == b"/>":
                return b""
            own_line = int(place[len(letters) :]) if place else line
            if not 0 < own_line < 2**32:
                raise ValueError("A cell is on no line.")
            down, across = divmod(len(self.lines), _PACKED_WIDTH)
            self.lines.append(own_line)
            self.columns.append(column)
            return b'<%bc r="%c%d"%b>' % (prefix, 65 + across, down + 1, kept)

        return _TAG.sub(moved, xml)


def _packed(name: str, content: bytes, packer: _Packer) -> io.BytesIO:
    import zipfile

    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as archive, zipfile.ZipFile(packed, "w") as copy:
        # Raises for other archives that calamine would open, whose cells are not moved here.
        archive.getinfo("xl/workbook.xml")
        if sum(part.file_size for part in archive.infolist()) > MAX_WORKBOOK_BYTES:
            raise InputError(
                f"{name}: the workbook unpacks to more than {MAX_WORKBOOK_BYTES // 2**20} MiB. "
                "Split it."
            )
        for part in map(archive.getinfo, dict.fromkeys(archive.namelist())):
            # The size is given, so that a part which lies about it cannot fill the memory.
            with archive.open(part) as file:
                xml = file.read(part.file_size + 1)
            # calamine would make room for as many strings as the file says that it has.
            xml = _STATED_COUNT.sub(b"statedCount", xml, count=1)
            copy.writestr(part.filename, packer.pack(xml) if b"sheetData" in xml else xml)
    packed.seek(0)
    return packed


@lru_cache(maxsize=1024)
def _attributes(written: bytes) -> tuple[bytes, bytes]:
    """Splits a tag's attributes into its reference, such as B7, and its style and type as XML."""
    given = {key: double or single for key, double, single in _ATTRIBUTE.findall(written)}
    # calamine would read an error, such as #REF!, as an empty cell.
    if given.get(b"t") == b"e":
        given[b"t"] = b"str"
    kept = (
        b' %b="%b"' % (key, given[key]) for key in (b"s", b"t") if given.get(key, b"").isalnum()
    )
    return given.get(b"r", b""), b"".join(kept)


@lru_cache(maxsize=2**14)
def _column_number(letters: bytes) -> int:
    if not letters.isalpha() or len(letters) > 6:
        raise ValueError("A cell is in no column.")
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters.upper()[::-1]))


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        # A spreadsheet keeps 15 digits of what was typed; the rest is binary noise.
        return StoredNumber(f"{value:.15g}")
    if isinstance(value, datetime):
        # Times are stored as fractions of a day, and drift when they are filled down.
        return (value + timedelta(seconds=0.5)).isoformat(timespec="seconds")
    if isinstance(value, date):
        return f"{value}T00:00:00"
    return str(value)
