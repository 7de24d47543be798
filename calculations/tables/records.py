"""Small tables with fixed headings, read a row at a time."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal

from calculations.base.parameters import exact_number
from calculations.errors import InputError
from calculations.tables.numbers import decimal_mark, is_blank, parse_number
from calculations.tables.options import NOTHING_STATED, ReadingOptions
from calculations.tables.problems import Problems, quoted
from calculations.tables.reading import column_key, place, read_table
from calculations.tables.times import Order, date_order, parse_time, read_stamp


@dataclass(frozen=True)
class TableRecord:
    file: str
    line: int
    cells: Mapping[str, str]
    mark: str | None
    order: Order | None
    # Whether any of its table's dates has a time of day.
    has_clocks: bool

    def place(self, column: str | None = None) -> str:
        return place(self.file, self.line, column)

    def refusal(self, column: str, cause: str) -> InputError:
        return InputError(f"{self.place(column)}: {cause}")

    def text(self, column: str) -> str:
        return " ".join(self.cells.get(column, "").split())

    def number(self, column: str, *, least: int, most: int, places: int) -> Decimal | None:
        cell = self.cells.get(column, "")
        if is_blank(cell):
            return None
        try:
            number = parse_number(cell, self.mark)
        except InputError as error:
            raise self.refusal(column, str(error)) from None
        return exact_number(number, self.place(column), least=least, most=most, places=places)

    def day(self, column: str) -> date | None:
        cell = self.cells.get(column, "")
        if is_blank(cell):
            return None
        try:
            moment = parse_time(cell, self.order, example="2024-07-01")
        except InputError as error:
            raise self.refusal(column, str(error)) from None
        if moment.time() != time():
            raise self.refusal(column, f"{quoted(cell)} has a time of day. Give only the date.")
        return moment.date()


def read_records(
    name: str,
    content: bytes,
    problems: Problems,
    *,
    required: Sequence[str],
    optional: Sequence[str] = (),
    numbers: Collection[str] = (),
    dates: Collection[str] = (),
    options: ReadingOptions = NOTHING_STATED,
) -> list[TableRecord]:
    """Reads the rows by heading. `numbers` columns share a decimal mark, `dates` a date order."""
    table = read_table(
        name,
        content,
        problems,
        is_header=lambda cells: any(column_key(cell) in required for cell in cells),
        expected=", ".join(required),
        encoding=options.encoding,
    )
    known = (*required, *optional)
    columns: dict[str, Sequence[str]] = {}
    for position, heading in enumerate(table.header):
        cells = list(table.column(position))
        key, where = column_key(heading), table.place(table.header_line, position)
        if key not in known:
            problems.add(f"{where}: this column is not known. Use {', '.join(known)}.")
        elif columns.setdefault(key, cells) != cells:
            problems.add(f"{where}: the column is there twice, with other values. Keep only one.")
    if missing := [key for key in required if key not in columns]:
        strange = [quoted(each) for each in table.header if column_key(each) not in known]
        raise InputError(
            f"{table.place(table.header_line)}: the header lacks {', '.join(missing)}."
            + (f" It has {', '.join(strange[:5])}, which is not known." if strange else "")
        )
    of_numbers = [columns.get(key, ()) for key in numbers]
    mark = options.mark or decimal_mark(of_numbers, table.separator)
    of_dates = dict.fromkeys(cell for key in dates for cell in columns.get(key, ()))
    shown = date_order(cell for cell in of_dates)
    order = Order.stated(options) if options.dates else shown
    clocks = any(read_stamp(cell).has_clock for cell in of_dates)
    return [
        TableRecord(
            name, line, {key: cells[row] for key, cells in columns.items()}, mark, order, clocks
        )
        for row, line in enumerate(table.lines)
    ]
