"""Set-up workbooks, as an administrator fills them in."""

from calculations.tables.workbooks import read_sheets
from calculations.tables.writing import workbook_of
from settlements.administration.setup.layout import SHEETS


def workbook(start=None, /, **sheets):
    """Each sheet's rows go under the template's headings, or under the rows of `start`."""
    tables = {name: [[each.heading for each in columns]] for name, columns in SHEETS.items()}
    tables |= rows_of(start) if start else {}
    for name, rows in sheets.items():
        tables[name] += rows
    widest = {name: max(map(len, rows)) for name, rows in tables.items()}
    return workbook_of(
        {
            name: [[*e, *[""] * (widest[name] - len(e))] for e in rows]
            for name, rows in tables.items()
        }
    )


def rows_of(content):
    sheets = read_sheets("setup.xlsx", content, max_cells=10**5)
    return {sheet.name: [cells for _, cells in sheet.rows()] for sheet in sheets}
