"""The times of a frame or of our own table, which need not have an offset from UTC."""

import numpy as np
from numpy.typing import NDArray

from calculations.errors import InputError
from calculations.readers.clock_changes import WallTimes, offsets
from calculations.readers.context import Context
from calculations.readers.intervals import SKIPPED
from calculations.readers.starts import read_starts
from calculations.readers.time_zones import ZoneChoice, stated_clock
from calculations.tables.columns import Integers
from calculations.tables.reading import InputTable
from calculations.tables.times import read_stamp


def read_index(
    table: InputTable, column: int, has_reading: NDArray[np.bool_], context: Context
) -> tuple[Integers, Integers | None]:
    """Each row's start in UTC. With local times, also whether it is in the hour that repeats."""
    minutes, coded = (
        read_starts(table, column, context.options, context.problems),
        table.coded(column),
    )
    is_time = minutes >= 0
    spacings = np.diff(np.unique(minutes[is_time]))
    if len(spacings) > 1 and spacings.min() > 60:
        raise InputError(
            f"{table.name}: its rows are at least {spacings.min():,} minutes apart. Give a row "
            "for each 15, 30 or 60 minutes."
        )
    has_zone = np.array([read_stamp(cell).has_zone for cell in coded.values])[coded.codes]
    if not len(local := np.flatnonzero(is_time & ~has_zone)):
        return minutes, None
    place = table.place(table.lines[local[0]], column)
    if has_zone.any():
        raise InputError(f"{place}: this time has no offset, as others do. Write all alike.")
    if not stated_clock(table, _beside(table, column), context):
        raise InputError(
            f'{place}: the times have no offset from UTC. State the option "timezone", such as '
            "UTC or Europe/Brussels."
        )
    return _placed(table, column, minutes, has_reading, context)


def read_own_starts(
    table: InputTable, column: int, has_reading: NDArray[np.bool_], context: Context
) -> tuple[Integers, Integers | None]:
    """As `read_index`. Times with no offset are in UTC, unless they follow a local clock."""
    minutes = read_starts(table, column, context.options, context.problems)
    cells = table.coded(column).values
    if context.is_first_version or any(read_stamp(cell).has_zone for cell in cells):
        return minutes, None
    return _placed(table, column, minutes, has_reading, context)


def _placed(
    table: InputTable,
    column: int,
    minutes: Integers,
    has_reading: NDArray[np.bool_],
    context: Context,
) -> tuple[Integers, Integers]:
    is_time, beside = minutes >= 0, _beside(table, column)
    walls = WallTimes(minutes, has_reading, np.zeros(len(minutes), np.bool_))
    clock = ZoneChoice(table, column, beside, walls, context).clock()
    different, codes = np.unique(minutes, return_inverse=True)
    before, after = np.array([offsets(each, clock) for each in different.tolist()])[codes].T
    starts = np.where(before < after, SKIPPED, minutes - before)
    return np.where(is_time, starts, minutes), (is_time & (before > after)).astype(np.int64)


def _beside(table: InputTable, column: int) -> list[str]:
    """The heading, with any UTC in it as a word of its own."""
    return [table.header[column].upper().replace("_", " ").replace("UTC", " UTC")]
