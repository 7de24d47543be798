"""Reading a set-up workbook into rows, with each fault that its cells show by themselves."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from calculations.errors import InputError
from calculations.tables.problems import quoted
from calculations.tables.workbooks import Sheet, read_sheets
from settlements.administration.setup import layout
from settlements.administration.setup.layout import GUIDE, KEYS, REMARKS, SHEETS, SetupColumn
from settlements.core.wording import listed, sentence_case

# All rows are recorded in one write, which holds the others up.
MAX_SETUP_ROWS = 1000
MAX_SETUP_BYTES = 5 * 2**20
_MAX_CELLS = 200_000
_FORMULA_ERROR = re.compile(r"#(N/A|NAME\?|[A-Z/0]+!)")


@dataclass(frozen=True)
class SetupFault:
    sheet: str
    # Null, and empty, for a fault of the whole sheet or row.
    row: int | None
    column: str
    cause: str

    def __str__(self) -> str:
        row = f", row {self.row}" if self.row else ""
        column = f", column {quoted(self.column)}" if self.column else ""
        return f"Sheet {quoted(self.sheet)}{row}{column}: {self.cause}"


@dataclass(frozen=True)
class SetupRow:
    sheet: str
    number: int
    # By argument. It lacks each cell that is empty or faulty.
    given: dict[str, Any]
    is_sound: bool

    def fault(self, argument: str, cause: str) -> SetupFault:
        headings = {each.argument: each.heading for each in SHEETS[self.sheet]}
        return SetupFault(self.sheet, self.number, headings.get(argument, ""), sentence_case(cause))


@dataclass(frozen=True)
class SetupBook:
    rows: dict[str, list[SetupRow]]
    faults: list[SetupFault]


def read_book(file_name: str, content: bytes) -> SetupBook:
    if len(content) > MAX_SETUP_BYTES:
        raise InputError(f"{file_name}: a set-up workbook has at most 5 MiB.")
    if not content.startswith(b"PK"):
        raise InputError(f"{file_name}: this is no xlsx workbook. Fill in the template, as xlsx.")
    book = SetupBook({name: [] for name in SHEETS}, [])
    unread = {_key(name): name for name in SHEETS}
    for sheet in read_sheets(file_name, content, max_cells=_MAX_CELLS):
        if name := unread.pop(_key(sheet.name), None):
            book.rows[name] = list(_once_each(_rows(name, sheet, book.faults), book.faults))
        elif _key(sheet.name) not in (_key(GUIDE), _key(REMARKS)):
            cause = f"It would not be read. Delete it, or name it {listed(SHEETS, 'or')}."
            book.faults.append(SetupFault(sheet.name, None, "", cause))
    count = sum(map(len, book.rows.values()))
    if count > MAX_SETUP_ROWS:
        raise InputError(f"{file_name}: it has over {MAX_SETUP_ROWS:,} rows. Send them in parts.")
    if not count and not book.faults:
        raise InputError(f"{file_name}: no sheet has a row below its headings. Fill some in.")
    return book


def _key(text: str) -> str:
    return "".join(re.findall("[a-z0-9]", text.lower()))


def _rows(name: str, sheet: Sheet, faults: list[SetupFault]) -> Iterator[SetupRow]:
    known, lines = {_key(each.heading): each for each in SHEETS[name]}, sheet.rows()
    # A title may stand above the headings.
    top = max(range(len(lines)), key=lambda at: len(known.keys() & map(_key, lines[at][1])))
    (top_number, headings), below = lines[top], lines[top + 1 :]
    places: dict[SetupColumn, int] = {}
    for place, heading in enumerate(headings):
        if (column := known.get(_key(heading))) and column not in places:
            places[column] = place
        elif _key(heading) != _key(REMARKS) and any(cells[place].strip() for _, cells in below):
            choice = listed([*(each.heading for each in SHEETS[name]), REMARKS], "or")
            cell = sheet.cell(top_number, int(sheet.used_columns[place]))
            cause = f"This column would not be read. In {cell}, write {choice}, each only once."
            faults.append(SetupFault(name, top_number, heading.strip(), cause))
    lacking = [each for each in SHEETS[name] if each.required and each not in places]
    faults += [SetupFault(name, top_number, e.heading, "This heading is missing.") for e in lacking]
    for number, cells in below:
        if any(cells[place].strip() for place in places.values()):
            given, causes = _read({column: cells[place] for column, place in places.items()})
            if name == layout.PEOPLE and not given.setdefault("username", given.get("email")):
                del given["username"]
                causes["username"] = "Give a username, or an e-mail address to stand for it."
            row = SetupRow(name, number, given, not causes and not lacking)
            faults += [row.fault(*each) for each in causes.items()]
            yield row


def _read(cells: dict[SetupColumn, str]) -> tuple[dict[str, Any], dict[str, str]]:
    """Give the values of a row's sound cells, and what is wrong with each other."""
    given, causes = {}, {}
    for column, cell in cells.items():
        if _FORMULA_ERROR.fullmatch(cell):
            causes[column.argument] = f"Its formula gives {cell}. Type the value."
        elif cell.strip():
            try:
                given[column.argument] = column.read(cell)
            except InputError as error:
                causes[column.argument] = error.cause
        elif column.required:
            causes[column.argument] = "This must be filled in."
    return given, causes


def _once_each(rows: Iterator[SetupRow], faults: list[SetupFault]) -> Iterator[SetupRow]:
    first: dict[tuple[str, ...], int] = {}
    for row in rows:
        arguments = KEYS.get(row.sheet, ())
        parts = [row.given.get(each, "").lower() for each in arguments]
        key = tuple(parts)
        if row.sheet == layout.BORDERS:
            extent = (row.given.get(each) for each in ("direction", "months"))
            key = (*sorted(parts), *map(str, filter(None, extent)))
        if not all(key) or first.setdefault(key, row.number) == row.number:
            yield row
        elif arguments:
            faults.append(row.fault(arguments[0], f"Row {first[key]} has this already."))
        else:
            faults.append(row.fault("", "This sheet takes only one row."))
