from collections.abc import Sequence
from dataclasses import MISSING, fields
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from types import NoneType
from typing import Annotated, Any, get_args, get_origin, get_type_hints

from calculations.base.periods import YEARS
from calculations.base.slow_work import slow_work
from calculations.errors import InputError
from calculations.tables.options import NOTHING_STATED, ReadingOptions
from calculations.tables.problems import Problems, quoted
from calculations.tables.reading import column_key
from calculations.tables.records import TableRecord, read_records
from calculations.tables.row_types import AnyRow, Bounds, Row, Spelling, columns_of
from calculations.tables.text import UNKNOWN_CHARACTER
from calculations.tables.times import parse_time, read_stamp

MAX_BYTES = 16 * 2**20
MAX_TEXT_CHARS = 400
_YES, _NO = ("yes", "true", "y", "1"), ("no", "false", "n", "0")
_TOTALS = ("total", "sum", "summe", "gesamt", "totale", "totaal")


def _types(shape: type[Row]) -> dict[str, tuple[Any, Any]]:
    """Each column's type, and its bounds or spelling, by heading."""
    hints, found = get_type_hints(shape, include_extras=True), {}
    for heading, name in columns_of(shape).items():
        hint = get_args(hints[name])[0] if NoneType in get_args(hints[name]) else hints[name]
        found[heading] = get_args(hint) if get_origin(hint) is Annotated else (hint, None)
    return found


def required_columns(shape: type[Row]) -> list[str]:
    needed = {each.name for each in fields(shape) if each.default is MISSING}
    return [heading for heading, name in columns_of(shape).items() if name in needed]


@slow_work
def read_rows(
    name: str,
    content: bytes,
    shape: type[AnyRow],
    options: ReadingOptions = NOTHING_STATED,
    max_rows: int | None = None,
) -> tuple[AnyRow, ...]:
    """Reads each row as a `shape`. A column whose field has a default may be absent or empty."""
    if len(content) > MAX_BYTES:
        raise InputError(f"{name}: the file is over {MAX_BYTES // 2**20} MiB.")
    problems, types, required = Problems(), _types(shape), required_columns(shape)
    records = read_records(
        name,
        content,
        problems,
        required=required,
        optional=[each for each in types if each not in required],
        numbers=[each for each, (kind, _) in types.items() if kind is Decimal],
        dates=[each for each, (kind, _) in types.items() if kind in (date, datetime)],
        options=options,
    )
    if max_rows and len(records) > max_rows:
        raise InputError(
            f"{records[max_rows].place()}: the table may have at most {max_rows:,} rows, and it "
            f"has {len(records):,}. Merge rows, or leave some out."
        )
    rows, names = [], columns_of(shape)
    for record in records:
        with problems.gathered():
            given = {names[each]: _cell(record, each, *types[each]) for each in record.cells}
            if blank := [each for each in required if given[names[each]] is None]:
                raise record.refusal(blank[0], "the value is missing.")
            stated = {key: value for key, value in given.items() if value is not None}
            rows.append(shape(place=record.place(), **stated))
    problems.refuse_if_any()
    if len(rows) > 2 and _is_total(rows[-1], rows[:-1]):
        raise rows[-1].refusal("this is the total of the rows above it. Take it out.")
    return tuple(rows)


def _is_total(last: Row, others: Sequence[Row]) -> bool:
    """Whether the last row is a total, by both name and sum, since a trader may be named Total."""
    cells = vars(last)
    return any(str(each).lower() in _TOTALS for each in cells.values()) and any(
        isinstance(value, Decimal) and value == sum(vars(each)[name] or 0 for each in others)
        for name, value in cells.items()
    )


def _cell(record: TableRecord, column: str, kind: Any, limit: Bounds | Spelling | None) -> Any:
    if isinstance(limit, Bounds):
        return record.number(column, least=0, most=limit.most, places=limit.places)
    if not (text := record.text(column)):
        return None
    if kind in (date, datetime):
        when = record.day(column) if kind is date else _moment(record, column)
        if when and when.year not in YEARS:
            raise record.refusal(column, f"give a year from {YEARS[0]} to {YEARS[-1]}.")
        return when
    if kind is bool or issubclass(kind, StrEnum):
        words = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)
        choices = words if kind is bool else {column_key(each): each for each in kind}
        if column_key(text) not in choices:
            known = "yes, no" if kind is bool else ", ".join(kind)
            raise record.refusal(column, f"{quoted(text)} is not one of {known}.")
        return choices[column_key(text)]
    if UNKNOWN_CHARACTER in text:
        raise record.refusal(column, "a letter cannot be told. Save the table as UTF-8.")
    if not text.isprintable() or len(text) > MAX_TEXT_CHARS:
        raise record.refusal(column, f"give up to {MAX_TEXT_CHARS} printable characters.")
    if limit and not limit.pattern.fullmatch(text := text.upper()):
        raise record.refusal(column, f"{quoted(text)} is not {limit.words}.")
    return text


def _moment(record: TableRecord, column: str) -> datetime:
    try:
        moment = parse_time(record.cells[column], record.order, example="2026-01-31T23:00Z")
    except InputError as error:
        raise record.refusal(column, str(error)) from None
    # Spreadsheets drop the clock at midnight.
    if not (read_stamp(record.cells[column]).has_clock or record.has_clocks):
        raise record.refusal(column, "the date has no time of day. Write it as 2026-01-31T23:00Z.")
    return moment
