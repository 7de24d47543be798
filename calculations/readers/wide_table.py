"""Our own layout of series: `start_utc`, then a column of mean MW for each series."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from calculations.errors import InputError
from calculations.periods import HOUR, Period
from calculations.readers.numbers import decimal_mark, is_blank, parse_number
from calculations.readers.problems import Problems, quoted
from calculations.readers.readings import STEPS_MINUTES, UW_PER_MW, UW_PER_W, Integers, Readings
from calculations.readers.tables import Table, column_key
from calculations.readers.times import date_order, parse_time, read_stamp
from calculations.series import GAP, MAX_MW, ends

TIME_COLUMN = "start_utc"
_EXAMPLE = "2024-01-31T23:00Z"
_UNIT = re.compile(r"[\[(]MW[\])]$")
_NOT_PLACED = -1


def read_wide_table(
    table: Table, period: Period, refuse_name: Callable[[str], str | None], problems: Problems
) -> list[Readings]:
    times = [i for i, heading in enumerate(table.header) if column_key(heading) == TIME_COLUMN]
    if any(table.columns[other] != table.columns[times[0]] for other in times[1:]):
        raise InputError(
            f"{table.place(table.header_line)}: the {TIME_COLUMN} columns differ. Keep only one."
        )
    if not table.lines:
        problems.add(f"{table.name}: there is no row of readings under the header.")
    minutes = _start_minutes(table, times[0], period, problems)
    placed = minutes != _NOT_PLACED
    lines, minutes = np.array(table.lines, dtype=np.int64)[placed], minutes[placed]
    steps = _step_minutes(minutes)

    values = [column for column in range(len(table.header)) if column not in times]
    mark = decimal_mark([table.columns[i] for i in values], comma_separated=table.separator == ",")
    readings = []
    for column in values:
        heading = table.header[column]
        name = _series_name(heading)
        if cause := refuse_name(name):
            problems.add(f"{table.place(table.header_line, column)}: {cause}")
            continue
        power_uw = _plain_power_uw(table.columns[column], mark)
        if power_uw is None:
            power_uw = _power_uw(table, column, mark, problems)
        readings.append(
            Readings(name, table.name, heading, lines, minutes, steps, power_uw[placed])
        )
    return readings


def _series_name(heading: str) -> str:
    return ">".join(code.strip() for code in ends(_UNIT.sub("", heading.upper())))


def _start_minutes(table: Table, column: int, period: Period, problems: Problems) -> Integers:
    cells = table.columns[column]
    order = date_order(cells)
    minutes, outside = [_NOT_PLACED] * len(cells), []
    for row, cell in enumerate(cells):
        try:
            moment = parse_time(cell, order, example=_EXAMPLE)
            if moment.second or moment.minute % STEPS_MINUTES[0]:
                raise InputError(
                    f"{quoted(cell)} is not on a quarter-hour. Give a row every 15, 30 or 60 "
                    "minutes."
                )
        except InputError as error:
            problems.add(f"{table.place(table.lines[row], column)}: {error}")
            continue
        if period.start <= moment < period.end:
            minutes[row] = int((moment - period.start).total_seconds()) // 60
        else:
            outside.append(row)
    if outside:
        others = f" So are other rows, {len(outside):,} in all." if len(outside) > 1 else ""
        problems.add(
            f"{table.place(table.lines[outside[0]], column)}: {quoted(cells[outside[0]])} is "
            f"outside the period, whose hours start from {period.start:%Y-%m-%dT%H:%MZ} to "
            f"{period.end - HOUR:%Y-%m-%dT%H:%MZ}.{others} "
            "Check the period and the time zone, or delete what lies outside."
        )
    # Spreadsheets drop the clock at midnight, but a file of days is not a file of hours.
    if max(minutes, default=-1) >= 0 and not any(read_stamp(cell).has_clock for cell in cells):
        problems.add(
            f"{table.place(table.lines[0], column)}: the dates have no time of day. "
            f"Give a row every 15, 30 or 60 minutes, as {_EXAMPLE}."
        )
    return np.array(minutes, dtype=np.int64)


def _step_minutes(start_minutes: Integers) -> Integers:
    """How long each row lasts, which only the rows around it can tell.

    A stretch of coarser hours is believed if it has more hours than it has finer neighbours.
    Otherwise it is finer data with rows missing.
    """
    hours, hour_of_row = np.unique(start_minutes // 60, return_inverse=True)
    steps = np.full(len(hours), 60, dtype=np.int64)
    steps[hour_of_row[start_minutes % 60 == 30]] = 30
    steps[hour_of_row[start_minutes % 30 == 15]] = 15
    for finer in STEPS_MINUTES[:-1]:
        edges = np.flatnonzero(np.diff(steps > finer, prepend=False, append=False)).tolist()
        for start, end in zip(edges[::2], edges[1::2], strict=True):
            if end - start <= (start > 0) + (end < len(hours)):
                steps[start:end] = finer
    return steps[hour_of_row]


def _plain_power_uw(cells: Sequence[str], mark: str | None) -> Integers | None:
    """The fast way, for a column of bare digits with at most six decimals; else None.

    It is exact: such a value is a whole number of watts up to 10¹², and the nearest float times
    10⁶ is within a thousandth of that number.
    """
    text = "\n".join(cells)
    if mark is None or text.encode().translate(None, f"0123456789\n{mark}".encode()):
        return None
    if re.search(rf"[{mark}]\d{{7}}", text):
        return None
    if mark == ",":
        cells = [cell.replace(",", ".") for cell in cells]
    if not all(cells):
        cells = [cell or "-1" for cell in cells]
    with suppress(ValueError):
        power_mw = np.array(cells, dtype=np.float64)
        if (power_mw <= MAX_MW).all():
            power_w = np.rint(power_mw * (UW_PER_MW // UW_PER_W)).astype(np.int64)
            return np.where(power_w < 0, GAP, power_w * UW_PER_W)
    return None


def _power_uw(table: Table, column: int, mark: str | None, problems: Problems) -> Integers:
    power_uw = []
    for line, cell in zip(table.lines, table.columns[column], strict=True):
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
