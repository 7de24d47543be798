"""Columns of mean MW, as exact integers."""

from collections.abc import Sequence

import numpy as np

from calculations.errors import InputError
from calculations.readers.numbers import decimal_mark, is_blank, parse_number
from calculations.readers.problems import Problems, quoted
from calculations.readers.readings import UW_PER_MW, Integers
from calculations.readers.tables import Table
from calculations.series import GAP, MAX_MW

_UW_PER_UNIT = UW_PER_MW // 10 ** np.arange(13)
_MAX_DIGITS = 18
# Small enough that the arrays of a block stay in the processor's cache.
_BLOCK_CELLS = 20_000


def read_power_uw(table: Table, columns: Sequence[int], problems: Problems) -> dict[int, Integers]:
    """Each column in microwatts, with GAP for a blank. Finer digits are dropped."""
    comma_separated = table.separator == ","
    if table.unsplit_rows and comma_separated and 0 not in columns:
        by_column = _plain_rows_uw(table.unsplit_rows, len(table.header) - 1)
        if by_column is not None:
            return {column: by_column[column - 1] for column in columns}
    mark = decimal_mark([table.column(each) for each in columns], comma_separated=comma_separated)
    power_uw = {}
    for column in columns:
        row = _as_plain_row(table.column(column), mark)
        plain = None if row is None else _plain_uw(row)
        power_uw[column] = (
            _cell_by_cell_uw(table, column, mark, problems) if plain is None else plain
        )
    return power_uw


def _as_plain_row(cells: Sequence[str], mark: str | None) -> str | None:
    """The cells between commas, with decimal points; None if that could change their meaning."""
    text = ";".join(cells)
    if mark is None or ("," if mark == "." else ".") in text or text.count(";") != len(cells) - 1:
        return None
    return text.replace(",", ".").replace(";", ",")


def _plain_rows_uw(rows: Sequence[str], width: int) -> Integers | None:
    """Every column but the first, if all their cells are plain."""
    by_column = np.empty((width, len(rows)), dtype=np.int64)
    height = _BLOCK_CELLS // width
    for top in range(0, len(rows), height):
        block = _plain_uw(",".join([row.partition(",")[2] for row in rows[top : top + height]]))
        if block is None:
            return None
        by_column[:, top : top + height] = block.reshape(-1, width).T
    return by_column


def _plain_uw(cells: str) -> Integers | None:
    """The fast way, for cells between commas that are empty or like 12 or 12.5; else None.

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
    if (units > (MAX_MW * UW_PER_MW // _UW_PER_UNIT)[decimals]).any():
        return None
    return np.where(digits > 0, units * _UW_PER_UNIT[decimals], GAP)


def _cell_by_cell_uw(table: Table, column: int, mark: str | None, problems: Problems) -> Integers:
    power_uw = []
    for line, cell in zip(table.lines, table.column(column), strict=True):
        try:
            power_uw.append(GAP if is_blank(cell) else _cell_uw(cell, mark))
        except InputError as error:
            problems.add(f"{table.place(line, column)}: {error}")
            power_uw.append(GAP)
    return np.array(power_uw, dtype=np.int64)


def _cell_uw(cell: str, mark: str | None) -> int:
    power_mw = parse_number(cell, mark)
    if power_mw < 0:
        raise InputError(
            f"{quoted(cell)} is negative. Give zero or more; each direction has its own column."
        )
    if power_mw > MAX_MW:
        raise InputError(f"{quoted(cell)} is above {MAX_MW:,} MW. Give mean MW, not kW.")
    numerator, denominator = power_mw.as_integer_ratio()
    return numerator * UW_PER_MW // denominator
