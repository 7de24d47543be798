"""What a file's local times show of their zone, on the days when the clocks change."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from calculations.base.periods import zone
from calculations.readers.readings import moment_of
from calculations.tables.columns import Integers

REGIONS = {"C": "Europe/Brussels", "E": "Europe/Helsinki", "W": "Europe/Lisbon"}
# The zones in which ENTSO-E's platform writes an export.
PLATFORM_ZONES = tuple(map(zone, ("UTC", *REGIONS.values())))
DAY_MINUTES = 24 * 60
_ADD_THE_ROW = "If that row is only missing, add it with empty cells."


def offsets(wall_minute: int, clock: tzinfo) -> tuple[int, int]:
    """The minutes by which a local time is ahead of UTC, before and after any change at it."""
    wall = moment_of(wall_minute)
    before, after = (wall.replace(tzinfo=clock, fold=fold).utcoffset() for fold in (0, 1))
    assert before is not None
    assert after is not None
    return int(before.total_seconds()) // 60, int(after.total_seconds()) // 60


@dataclass(frozen=True)
class Contradiction:
    row: int
    cause: str
    # What mends it, if the zone is right after all.
    mend: str


@dataclass(frozen=True, eq=False)
class WallTimes:
    """Each row's start as the clock on the wall showed it, in minutes since 1970."""

    # Negative where the cell is no time.
    minutes: Integers
    has_reading: NDArray[np.bool_]
    # Whether the cell says which of autumn's two hours it is.
    is_marked: NDArray[np.bool_]

    @cached_property
    def midnights(self) -> list[int]:
        days = np.unique(self.minutes[self.minutes >= 0] // DAY_MINUTES)
        return [day * DAY_MINUTES for day in days.tolist()]

    def offsets_in(self, clock: tzinfo) -> tuple[int, ...]:
        """The offset at each day's start and end. Zones that agree on these read the file alike."""
        edges = (midnight + minutes for midnight in self.midnights for minutes in (0, DAY_MINUTES))
        return tuple(offsets(each, clock)[0] for each in edges)

    def contradiction(self, clock: tzinfo, *, by_empty_rows: bool = True) -> Contradiction | None:
        """Find the first sign that the times are not in a zone."""
        changes = {each for other in {clock, *PLATFORM_ZONES} for each in self._changes(other)}
        for hour, is_spring in sorted(changes):
            before, after = offsets(hour, clock)
            if is_spring:
                found = self._in_spring(hour, clock, is_skipped=before < after)
            elif by_empty_rows or self.has_reading[self._rows(hour - 60, hours=3)].any():
                found = self._in_autumn(hour, clock, is_repeated=before > after)
            else:
                found = None
            if found:
                return found
        return None

    def _changes(self, clock: tzinfo) -> Iterator[tuple[int, bool]]:
        """The hours of the file's days that a zone skips or repeats, and whether it skips them."""
        for midnight in self.midnights:
            if offsets(midnight, clock)[0] != offsets(midnight + DAY_MINUTES, clock)[1]:
                for hour in range(midnight, midnight + DAY_MINUTES, 60):
                    before, after = offsets(hour, clock)
                    if before != after:
                        yield hour, before < after

    def _rows(self, start: int, hours: int = 1) -> Integers:
        return np.flatnonzero((self.minutes >= start) & (self.minutes < start + 60 * hours))

    def _in_spring(self, hour: int, clock: tzinfo, *, is_skipped: bool) -> Contradiction | None:
        around = [self._rows(hour + minutes) for minutes in (-60, 0, 60)]
        before, within, after = (rows[self.has_reading[rows]] for rows in around)
        if is_skipped and len(within):
            cause = f"the clocks of {clock} skip this hour, yet it has a reading."
            return Contradiction(int(within[0]), cause, "If the row is a filler, empty its cells.")
        if not is_skipped and len(before) and len(after) and not len(around[1]):
            cause = f"the hour before this one is left out, yet the clocks of {clock} have it."
            return Contradiction(int(after[0]), cause, _ADD_THE_ROW)
        return None

    def _in_autumn(self, hour: int, clock: tzinfo, *, is_repeated: bool) -> Contradiction | None:
        # Several series, or downloads that were joined, repeat every hour. So what counts is
        # whether this one is there more often than its neighbours.
        around = [self._rows(hour + minutes) for minutes in (-60, 0, 60)]
        before, within, after = (
            np.bincount(self.minutes[rows] % 60, minlength=1).max() for rows in around
        )
        rows = around[1]
        is_single = 0 < within <= min(after, before or after)
        if is_repeated and is_single and not self.is_marked[rows].any():
            cause = f"the clocks of {clock} repeat this hour, yet it is there once."
            return Contradiction(int(rows[0]), cause, _ADD_THE_ROW)
        if not is_repeated and before and after and within > max(before, after):
            cause = f"this hour is there twice, yet the clocks of {clock} do not repeat it."
            return Contradiction(int(rows[-1]), cause, "If it is only a repeat, delete it.")
        return None
