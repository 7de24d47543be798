"""Columns of mean MW, as exact integers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from calculations.base.series import GAP, MAX_MW
from calculations.errors import InputError
from calculations.readers.readings import UW_PER_MW
from calculations.tables.columns import Coded, Integers
from calculations.tables.numbers import decimal_mark, is_blank, parse_number
from calculations.tables.problems import quoted
from calculations.tables.reading import InputTable

_UW_PER_UNIT = UW_PER_MW // 10 ** np.arange(13)
_MAX_DIGITS = 18
# Small enough that the arrays of a block stay in the processor's cache.
_BLOCK_CELLS = 20_000
_CAREFUL_CELLS = 2_000
FAULTY = -2


@dataclass(frozen=True, eq=False)
class Power:
    """A column in microwatts, with GAP for a blank and FAULTY for a refused cell."""

    uw: Integers
    cause: Callable[[int], str]


@dataclass(frozen=True)
class Unit:
    most: int
    advice: str


MW = Unit(MAX_MW, "MW. Give mean MW, not kW")


def read_power(
    table: InputTable, columns: Sequence[int], stated_mark: str | None, unit: Unit = MW
) -> dict[int, Power]:
    """Reads columns of MW, or of another unit, in parts of 10⁻¹². Finer digits are dropped."""
    if table.unsplit_rows and table.separator == "," and 0 not in columns and stated_mark != ",":
        by_column = _plain_rows_uw(table.unsplit_rows, len(table.header) - 1, unit)
        if by_column is not None:
            return {column: Power(by_column[column - 1], str) for column in columns}
    coded = {column: table.coded(column) for column in columns}
    values = [each.values for each in coded.values()]
    mark = stated_mark or decimal_mark(values, table.separator)
    return {
        column: Power(
            _cells_uw(each.values, mark, unit)[each.codes], partial(_cause, each, mark, unit)
        )
        for column, each in coded.items()
    }


def _cells_uw(cells: Sequence[str], mark: str | None, unit: Unit) -> Integers:
    """Reads cells a block at a time, so that one odd cell slows only its neighbours."""
    blocks = [np.zeros(0, np.int64)]
    for top in range(0, len(cells), _CAREFUL_CELLS):
        block = cells[top : top + _CAREFUL_CELLS]
        row = _as_plain_row(block, mark)
        uw = None if row is None else _plain_uw(row, unit)
        if uw is None:
            uw = np.array([_uw_or_faulty(each, mark, unit) for each in block])
        blocks.append(uw)
    return np.concatenate(blocks)


def _as_plain_row(cells: Sequence[str], mark: str | None) -> str | None:
    """The cells between commas, with decimal points; None if that could change their meaning."""
    text = ";".join(cells).replace("; ", ";").replace(" ;", ";").strip(" ")
    if mark is None or ("," if mark == "." else ".") in text or text.count(";") != len(cells) - 1:
        return None
    return text.replace(",", ".").replace(";", ",")


def _plain_rows_uw(rows: Sequence[str], width: int, unit: Unit) -> Integers | None:
    """Reads every column but the first, or returns None unless all their cells are plain."""
    by_column = np.empty((width, len(rows)), dtype=np.int64)
    height = _BLOCK_CELLS // width
    for top in range(0, len(rows), height):
        cells = ",".join([row.partition(",")[2] for row in rows[top : top + height]])
        block = _plain_uw(cells, unit)
        if block is None:
            return None
        by_column[:, top : top + height] = block.reshape(-1, width).T
    return by_column


def _plain_uw(cells: str, unit: Unit) -> Integers | None:
    """Reads comma-separated cells quickly, if each is empty or like 12 or 12.5; else None.

    The digits are read as one integer, and scaled by the place of the point.
    """
    text = f",{cells},".encode()
    if text.translate(None, b"0123456789.,"):
        return None
    characters = np.frombuffer(text, dtype=np.uint8)
    marks = np.flatnonzero(characters < ord("0"))
    is_point = characters[marks] == ord(".")
    commas = np.flatnonzero(~is_point)
    points = np.diff(commas) - 1
    digits = np.diff(marks[commas]) - 1 - points
    decimals = (marks[commas[1:]] - marks[commas[1:] - 1] - 1) * points
    if (points > (digits > 0)).any() or digits.max() > _MAX_DIGITS:
        return None
    if decimals.max() >= len(_UW_PER_UNIT):
        return None
    # Twice, since neighbouring gaps share a comma.
    filled = text.replace(b",,", b",0,").replace(b",,", b",0,") if not digits.all() else text
    units = np.fromstring(filled[1:-1].translate(None, b"."), dtype=np.int64, sep=",")
    if (units > (unit.most * UW_PER_MW // _UW_PER_UNIT)[decimals]).any():
        return None
    return np.where(digits > 0, units * _UW_PER_UNIT[decimals], GAP)


def _uw_or_faulty(cell: str, mark: str | None, unit: Unit) -> int:
    try:
        return GAP if is_blank(cell) else cell_uw(cell, mark, unit)
    except InputError:
        return FAULTY


def _cause(column: Coded, mark: str | None, unit: Unit, row: int) -> str:
    try:
        cell_uw(column.cell(row), mark, unit)
    except InputError as error:
        return str(error)
    raise ValueError("This cell is not faulty.")


def cell_uw(cell: str, mark: str | None, unit: Unit = MW) -> int:
    power_mw = parse_number(cell, mark)
    if power_mw < 0:
        raise InputError(
            f"{quoted(cell)} is negative. Give zero or more; each direction has its own column."
        )
    if power_mw > unit.most:
        raise InputError(f"{quoted(cell)} is above {unit.most:,} {unit.advice}.")
    numerator, denominator = power_mw.as_integer_ratio()
    return numerator * UW_PER_MW // denominator
