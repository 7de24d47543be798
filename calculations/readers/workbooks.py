"""The cells of an xlsx workbook, as text."""

import io
import re
from datetime import date, datetime, timedelta

from calculations.errors import InputError
from calculations.readers.numbers import StoredNumber

MAX_UNPACKED_BYTES = 512 * 2**20
_FILLED_CELL = re.compile(rb"""[<:]c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")


def read_sheets(name: str, content: bytes, *, max_cells: int) -> dict[str, list[list[str]]]:
    """The rows of each sheet, from its cell A1."""
    from python_calamine import CalamineWorkbook

    try:
        _check_size(name, content, max_cells)
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            return {
                sheet: [
                    list(map(_text, row))
                    for row in book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
                ]
                for sheet in book.sheet_names
            }
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    # A damaged archive fails in many ways, and a panic in calamine is not an Exception.
    except BaseException:
        raise InputError(
            f"{name}: the file is damaged or is not an xlsx workbook. Save it again as xlsx or CSV."
        ) from None


def _check_size(name: str, content: bytes, max_cells: int) -> None:
    """calamine allocates a sheet's whole rectangle, and ends the process if it cannot."""
    import zipfile

    too_large = InputError(
        f"{name}: the workbook spans more than {max_cells:,} cells or unpacks to more than "
        f"{MAX_UNPACKED_BYTES // 2**20} MiB. Delete stray cells far from the table, or split it."
    )
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # Raises for other archives that calamine would open, whose size is not checked here.
        archive.getinfo("xl/workbook.xml")
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise too_large
        cells = 0
        for part in archive.infolist():
            columns, rows = {b"A"}, {b"0"}
            for cell in _FILLED_CELL.finditer(archive.read(part)):
                columns.add(cell[1])
                rows.add(cell[2])
            cells += max(map(_column_number, columns)) * max(map(int, rows))
    if cells > max_cells:
        raise too_large


def _column_number(letters: bytes) -> int:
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
