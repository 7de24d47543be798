"""The cells of an xlsx workbook, as text."""

import io
import re
from datetime import date, datetime, timedelta

from calculations.errors import InputError
from calculations.readers.limits import MAX_WORKBOOK_BYTES
from calculations.readers.numbers import StoredNumber

_ERROR_TYPE = re.compile(rb""" t=["']e["'](?=[^<]*>)""")
_FILLED_CELL = re.compile(rb"""[<:]c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")


def read_sheets(name: str, content: bytes, *, max_cells: int) -> dict[str, list[list[str]]]:
    """The rows of each sheet, from its cell A1."""
    from python_calamine import CalamineWorkbook

    try:
        with CalamineWorkbook.from_filelike(_prepared(name, content, max_cells)) as book:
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


def _prepared(name: str, content: bytes, max_cells: int) -> io.BytesIO:
    """The workbook within bounds, with errors such as #REF! as text.

    calamine would read an error as an empty cell. It also allocates a sheet's whole rectangle,
    and ends the process if it cannot.
    """
    import zipfile

    too_large = InputError(
        f"{name}: the workbook spans more than {max_cells:,} cells or unpacks to more than "
        f"{MAX_WORKBOOK_BYTES // 2**20} MiB. Delete stray cells far from the table, or split it."
    )
    prepared, cells = io.BytesIO(), 0
    with zipfile.ZipFile(io.BytesIO(content)) as archive, zipfile.ZipFile(prepared, "w") as copy:
        # Raises for other archives that calamine would open, whose size is not checked here.
        archive.getinfo("xl/workbook.xml")
        if sum(part.file_size for part in archive.infolist()) > MAX_WORKBOOK_BYTES:
            raise too_large
        for part in dict.fromkeys(archive.namelist()):
            xml = archive.read(part)
            columns, rows = {b"A"}, {b"0"}
            for cell in _FILLED_CELL.finditer(xml):
                columns.add(cell[1])
                rows.add(cell[2])
            cells += max(map(_column_number, columns)) * max(map(int, rows))
            copy.writestr(part, _ERROR_TYPE.sub(b' t="str"', xml))
    if cells > max_cells:
        raise too_large
    prepared.seek(0)
    return prepared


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
