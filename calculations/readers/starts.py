"""A column of times in UTC, each the start of its row."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from calculations.base.series import stretches
from calculations.errors import InputError
from calculations.readers.readings import NOT_PLACED, STEPS_MINUTES, minute_of
from calculations.tables.columns import Integers
from calculations.tables.options import ReadingOptions
from calculations.tables.problems import Problems, quoted
from calculations.tables.reading import InputTable
from calculations.tables.times import Order, date_order, parse_time, read_stamp

_EXAMPLE = "2024-01-31T23:00Z"
# The spellings of our own tables and of bulk files, which numpy can read all at once.
_USUAL = re.compile(
    r"(?:(?:199|2[01]\d)\d-\d\d-\d\d[T ](?:[01]\d|2[0-3]):(?:00|15|30|45)(?:Z|:00|:00\.000)\n)*+",
    re.ASCII,
)


def read_starts(
    table: InputTable, column: int, options: ReadingOptions, problems: Problems
) -> Integers:
    coded = table.coded(column)
    if (plain := _usual_minutes(coded.values)) is not None:
        return plain[coded.codes]
    order = Order.stated(options) if options.dates else date_order(_dates_in(table, column))
    minutes, causes = [], {}
    for code, cell in enumerate(coded.values):
        try:
            minutes.append(minute_of(parse_time(cell, order, example=_EXAMPLE), cell))
        except InputError as error:
            minutes.append(NOT_PLACED)
            causes[code] = str(error)
    table.report(column, causes, problems)
    # Spreadsheets drop the clock at midnight, but a file of days is not a file of hours.
    if len(causes) < len(minutes) and not any(read_stamp(cell).has_clock for cell in coded.values):
        problems.add(
            f"{table.place(table.lines[0], column)}: the dates have no time of day. "
            f"Give the start of each row's interval, as {_EXAMPLE}."
        )
    return np.array(minutes, dtype=np.int64)[coded.codes]


def _dates_in(table: InputTable, column: int) -> list[str]:
    """The cells that can show the order of day and month, a bulk file's update times included."""
    others = [n for n, heading in enumerate(table.header) if heading.lower().startswith("update")]
    return [cell for each in (column, *others) for cell in table.coded(each).values[:50_000]]


def _usual_minutes(cells: Sequence[str]) -> Integers | None:
    text = "\n".join([*cells, ""])
    if _USUAL.fullmatch(text) and text.count("\n") == len(cells):
        with suppress(ValueError):
            return np.array(cells, "S16").astype("datetime64[m]").astype(np.int64)
    return None


def inferred_steps(start_minutes: Integers) -> Integers:
    """How long each row lasts, where only the rows around it can tell.

    A stretch of coarser hours is believed if it has more hours than it has finer neighbours.
    Otherwise it is finer data with rows missing.
    """
    if not (start_minutes % 60).any():
        return np.full(len(start_minutes), 60)
    hours, hour_of_row = np.unique(start_minutes // 60, return_inverse=True)
    steps = np.full(len(hours), 60, dtype=np.int64)
    steps[hour_of_row[start_minutes % 60 == 30]] = 30
    steps[hour_of_row[start_minutes % 30 == 15]] = 15
    for finer in STEPS_MINUTES[:-1]:
        for start, end in stretches(steps > finer):
            if end - start <= (start > 0) + (end < len(hours)):
                steps[start:end] = finer
    return steps[hour_of_row]


def read_resolutions(table: InputTable, column: int, problems: Problems) -> Integers:
    coded = table.coded(column)
    steps = [step_of(cell) for cell in coded.values]
    causes = {n: unknown_resolution(coded.values[n]) for n, step in enumerate(steps) if not step}
    table.report(column, causes, problems)
    return np.array(steps, dtype=np.int64)[coded.codes]


def step_of(resolution: str) -> int:
    """A resolution in minutes, or 0 if it is not one that is read."""
    return {"PT15M": 15, "PT30M": 30, "PT60M": 60, "PT1H": 60}.get(resolution.strip().upper(), 0)


def unknown_resolution(resolution: str) -> str:
    return f"the resolution {quoted(resolution)} is not read. Give PT15M, PT30M or PT60M."
