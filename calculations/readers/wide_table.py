"""Our own layout of series: `start_utc`, then a column of mean MW for each series."""

import re
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from calculations.errors import InputError
from calculations.periods import HOUR, Period, utc_stamp
from calculations.readers.power import read_power_uw
from calculations.readers.problems import Problems, quoted
from calculations.readers.readings import STEPS_MINUTES, Integers, Readings
from calculations.readers.tables import Table, column_key
from calculations.readers.times import date_order, parse_time, read_stamp
from calculations.series import ends, stretches

TIME_COLUMN = "start_utc"
_EXAMPLE = "2024-01-31T23:00Z"
_UNIT = re.compile(r"[\[(]MW[\])]$")
_NOT_PLACED = -1


def read_wide_table(
    table: Table, period: Period, refuse_name: Callable[[str], str | None], problems: Problems
) -> list[Readings]:
    times = [i for i, heading in enumerate(table.header) if column_key(heading) == TIME_COLUMN]
    if any(list(table.column(other)) != list(table.column(times[0])) for other in times[1:]):
        raise InputError(
            f"{table.place(table.header_line)}: the {TIME_COLUMN} columns differ. Keep only one."
        )
    if not table.lines:
        problems.add(f"{table.name}: there is no row of readings under the header.")
    minutes = _start_minutes(table, times[0], period, problems)
    placed = minutes != _NOT_PLACED
    lines, minutes = np.array(table.lines, dtype=np.int64)[placed], minutes[placed]
    steps = _step_minutes(minutes)

    names = {}
    for column, heading in enumerate(table.header):
        if column in times:
            continue
        if cause := refuse_name(name := _series_name(heading)):
            problems.add(f"{table.place(table.header_line, column)}: {cause}")
        else:
            names[column] = name
    return [
        Readings(names[column], table.name, table.header[column], lines, minutes, steps, uw[placed])
        for column, uw in read_power_uw(table, list(names), problems).items()
    ]


def _series_name(heading: str) -> str:
    return ">".join(code.strip() for code in ends(_UNIT.sub("", heading.upper())))


@lru_cache(maxsize=16)
def hourly_stamps(period: Period) -> tuple[str, ...]:
    """The start of each hour, in the layout's own spelling."""
    return tuple(utc_stamp(period.hour(position)) for position in range(period.hours))


def _start_minutes(table: Table, column: int, period: Period, problems: Problems) -> Integers:
    cells = table.column(column)
    if len(cells) == period.hours and tuple(cells) == hourly_stamps(period):
        return np.arange(period.hours, dtype=np.int64) * 60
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
            f"outside the period, whose hours start from {utc_stamp(period.start)} to "
            f"{utc_stamp(period.end - HOUR)}.{others} "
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
        for start, end in stretches(steps > finer):
            if end - start <= (start > 0) + (end < len(hours)):
                steps[start:end] = finer
    return steps[hour_of_row]
