"""Rows as CSV or a workbook, in which text stays text and a number is a number."""

import csv
import io
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from functools import cache
from typing import Any

Value = str | Decimal | int | None
Rows = Sequence[Sequence[Value]]

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_MAX_COLUMN_CHARS = 80


def shown(cell: Value) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    return f"{Decimal(cell):,f}"


def csv_of(rows: Iterable[Sequence[Value]], encoding: str = "utf-8") -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_for_csv, row) for row in rows)
    return text.getvalue().encode(encoding)


def _for_csv(cell: Value) -> Value:
    # A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
    if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS):
        return f"'{cell}"
    return f"{cell:f}" if isinstance(cell, Decimal) else cell


def workbook_of(sheets: Mapping[str, Rows], *, least_chars: int = 0) -> bytes:
    """Builds a workbook. Each sheet's first row is its header. An int is a label, as a year is."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        # A fixed date, so that the same rows give the same bytes.
        book.set_properties({"created": datetime(2000, 1, 1, tzinfo=UTC)})

        @cache
        def style(bold: bool, digits: str = "General") -> Any:
            return book.add_format({"bold": bold, "num_format": digits})

        for title, table in sheets.items():
            sheet = book.add_worksheet(title)
            for line, row in enumerate(table):
                bold = line == 0 or row[0] == "Total"
                for column, cell in enumerate(row):
                    if isinstance(cell, Decimal):
                        digits = f"#,##0.{'0' * len(f'{cell:f}'.partition('.')[2])}".rstrip(".")
                        sheet.write_number(line, column, cell, style(bold, digits))
                    elif isinstance(cell, int):
                        sheet.write_number(line, column, cell, style(bold))
                    elif cell:
                        sheet.write_string(line, column, cell, style(bold))
            for column, cells in enumerate(zip(*table, strict=True)):
                width = max(least_chars, *(len(shown(cell)) for cell in cells)) + 2
                sheet.set_column(column, column, min(width, _MAX_COLUMN_CHARS))
            sheet.freeze_panes(1, 0)
    return content.getvalue()


SHEET_FORMATS: Mapping[str, Callable[[Rows], bytes]] = {
    # Without the byte-order mark, Excel reads UTF-8 as a Windows code page.
    "csv": lambda rows: csv_of(rows, "utf-8-sig"),
    "xlsx": lambda rows: workbook_of({"Sheet1": rows}),
}
