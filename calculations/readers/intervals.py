"""The time column of ENTSO-E's web exports: "start - end", on a clock that changes twice a year."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np
from numpy.typing import NDArray

from calculations.base.periods import HOUR
from calculations.errors import InputError
from calculations.readers.clock_changes import WallTimes
from calculations.readers.context import Context
from calculations.readers.readings import NOT_PLACED, STEPS_MINUTES, minute_of
from calculations.readers.time_zones import ZONE, ZoneChoice, unchecked_clock
from calculations.tables.columns import Integers
from calculations.tables.problems import quoted
from calculations.tables.reading import InputTable
from calculations.tables.times import Order, date_order, parse_time

# Rows in the hour that the clocks skip in spring.
SKIPPED = -2
_EXAMPLE = "31.01.2024 23:00 - 01.02.2024 00:00"
# A row's start and length in minutes, and whether it is twofold.
_Row = tuple[int, int, bool]
_MARK = r"\s*(?:\(([^()]*)\))?"
_INTERVAL = re.compile(
    rf"\s*(.*?\d:\d\d(?: ?[ap]m)?){_MARK}\s*[-–]\s*(.*?\d:\d\d(?: ?[ap]m)?){_MARK}\s*",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"(\d\d?):(\d\d)")
_MAX_CHARACTERS = 120
# Nearly every row is like this, and is looked up by its day and its two times of day.
_USUAL = re.compile(r"(\d\d[./]\d\d[./]\d{4}) (\d\d:\d\d)(?::00)? - \1 (\d\d:\d\d)(?::00)?")
_SLOTS = {
    tuple("{:02}:{:02}".format(*divmod(each, 60)) for each in (start, start + step)): (start, step)
    for step in STEPS_MINUTES
    for start in range(0, 24 * 60 - step, step)
}


@dataclass(frozen=True, eq=False)
class Intervals:
    """The start and length of each row of a table, in minutes."""

    start_minutes: Integers
    step_minutes: Integers
    # Whether the row is in the hour that autumn repeats, with no mark to say which of the two.
    # Its start is then that of the first.
    is_twofold: Integers


def read_intervals(
    table: InputTable, column: int, has_reading: NDArray[np.bool_], context: Context
) -> Intervals:
    coded = table.coded(column)
    usual = [found and found.groups() for found in map(_USUAL.fullmatch, coded.values)]
    others = (cell for cell, parts in zip(coded.values, usual, strict=True) if not parts)
    unusual = [found for found in map(_parts, others) if found]
    marks = {mark for each in unusual for mark in each.group(2, 4) if mark}
    beside = [table.header[column], *sorted(marks)]
    order = Order.stated(context.options)
    days = {parts[0] for parts in usual if parts}
    if order is None:
        order = date_order([*days, *(each[1] for each in unusual)])
    # ENTSO-E writes the day first. A spreadsheet respells a date alone in its cell, but no span.
    if order is None and not any(_CLOCK.fullmatch(each[3]) for each in unusual):
        order = Order.DAY_FIRST

    def ordinary_rows(clock: tzinfo) -> Iterator[tuple[str, _Row | None]]:
        """Each different cell, with its row if that can be looked up by its day and slot."""
        midnights = {day: _ordinary_midnight(day, order, clock) for day in days}
        for cell, parts in zip(coded.values, usual, strict=True):
            if parts and (midnight := midnights[parts[0]]) and (slot := _SLOTS.get(parts[1:])):
                yield cell, (midnight + slot[0], slot[1], False)
            else:
                yield cell, None

    if context.is_first_version:
        clock = unchecked_clock(table, beside, context)
    else:
        read = [(row[0], False) if row else _wall(cell, order) for cell, row in ordinary_rows(UTC)]
        minutes, is_marked = np.array(read, dtype=np.int64).reshape(-1, 2)[coded.codes].T
        walls = WallTimes(minutes, has_reading, is_marked.astype(np.bool_))
        clock = ZoneChoice(table, column, beside, walls, context).clock()
    rows, causes = [], {}
    for code, (cell, row) in enumerate(ordinary_rows(clock)):
        try:
            rows.append(row or _interval(cell, order, clock))
        except InputError as error:
            rows.append((NOT_PLACED, 60, False))
            causes[code] = str(error)
    table.report(column, causes, context.problems)
    starts, steps, twofold = np.array(rows, dtype=np.int64).reshape(-1, 3).T
    return Intervals(starts[coded.codes], steps[coded.codes], twofold[coded.codes])


def _wall(cell: str, order: Order | None) -> tuple[int, bool]:
    """A span's start on the local clock, and whether it is marked as summer or winter time."""
    if found := _parts(cell):
        with suppress(InputError):
            start = minute_of(parse_time(found[1], order, example=_EXAMPLE), cell)
            return start, _is_marked(found[2] or "")
    return NOT_PLACED, False


def _is_marked(start_mark: str) -> bool:
    return bool(start_mark) and "/" not in start_mark


def _parts(cell: str) -> re.Match[str] | None:
    return _INTERVAL.fullmatch(cell) if len(cell) <= _MAX_CHARACTERS else None


def _ordinary_midnight(day: str, order: Order | None, clock: tzinfo) -> int | None:
    """A day's start in minutes since 1970, or None if it is no date or the clocks change on it."""
    with suppress(InputError):
        wall = parse_time(day, order, example=_EXAMPLE)
        minute_of(wall, day)
        start, end = ((wall + hours * HOUR).replace(tzinfo=clock) for hours in (-2, 26))
        if start.utcoffset() == end.utcoffset():
            return minute_of(wall.replace(tzinfo=clock), day)
    return None


def _interval(cell: str, order: Order | None, clock: tzinfo) -> _Row:
    if not (found := _parts(cell)):
        raise InputError(f"{quoted(cell)} is not a span of time. Write it as {_EXAMPLE}.")
    start_text, start_mark, end_text, end_mark = found.groups("")
    if unknown := [mark for mark in (start_mark, end_mark) if mark and not ZONE.search(mark)]:
        raise InputError(f"the zone {quoted(unknown[0])} is not read. Download it in UTC or CET.")
    wall = parse_time(start_text, order, example=_EXAMPLE)
    minute_of(wall, found[0])
    if end_clock := _CLOCK.fullmatch(end_text):
        end_minute = int(end_clock[1]) * 60 + int(end_clock[2])
        minutes = (end_minute - wall.hour * 60 - wall.minute + 60) % 1440 - 60
    else:
        minutes = (parse_time(end_text, order, example=_EXAMPLE) - wall) // timedelta(minutes=1)
    first, second = (wall.replace(tzinfo=clock, fold=fold).astimezone(UTC) for fold in (0, 1))
    if minutes not in STEPS_MINUTES:
        minutes -= _clock_change_minutes(first, clock)
    if minutes not in STEPS_MINUTES or wall.minute % minutes:
        raise InputError(f"{quoted(found[0])} is not a quarter, a half or a whole of an hour.")
    if first > second:
        return SKIPPED, minutes, False
    is_marked = _is_marked(start_mark)
    is_winter = is_marked and "S" not in start_mark.upper()
    start = minute_of(second if is_winter else first, found[0])
    return start, minutes, first < second and not is_marked


def _clock_change_minutes(moment: datetime, clock: tzinfo) -> int:
    before, after = ((moment + hours * HOUR).astimezone(clock).utcoffset() for hours in (0, 1))
    return ((after or timedelta()) - (before or timedelta())) // timedelta(minutes=1)


def unfolded(starts: Integers, is_twofold: Integers) -> tuple[Integers, list[int], list[int]]:
    """Places the hour that autumn repeats, in one series' starts: summer time comes first.

    Also returns the rows of that hour which occur only once, and those whose order does not tell.
    """
    rows = np.flatnonzero(is_twofold)
    if not len(rows):
        return starts, [], []
    moves = np.sign(np.diff(starts[starts >= 0]))
    forward, backward = int((moves > 0).sum()), int((moves < 0).sum())
    # The repeat itself is one move against the order, and so is each download that was joined on.
    if min(forward, backward) > 1 + len(moves) // 10:
        return starts, [], rows.tolist()
    unfolded_starts, single = starts.copy(), []
    for start in np.unique(starts[rows]):
        same = rows[starts[rows] == start][:: 1 if forward >= backward else -1]
        unfolded_starts[same[1::2]] += 60
        single += same[len(same) // 2 * 2 :].tolist()
    return unfolded_starts, single, []
