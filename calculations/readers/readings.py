"""Readings of mean power, from any layout, and their sum to energy per hour."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from enum import StrEnum

import numpy as np

from calculations.base.periods import YEARS, Period
from calculations.base.series import GAP, Energy, Hours, all_gaps
from calculations.errors import InputError
from calculations.readers.areas import Area
from calculations.tables.columns import Integers
from calculations.tables.problems import Problems, quoted
from calculations.tables.reading import place

# Microwatts, so that an hour is rounded once and not a quarter at a time. Four readings of
# MAX_MW still fit 64 bits.
UW_PER_W = 10**6
UW_PER_MW = 10**12
STEPS_MINUTES = (15, 30, 60)
# The start of a row whose time was refused.
NOT_PLACED = -1
_EPOCH, _MINUTE = datetime(1970, 1, 1, tzinfo=UTC), timedelta(minutes=1)


class Measure(StrEnum):
    FLOW = "flow"
    SCHEDULE = "schedule"
    LOAD = "load"
    GENERATION = "generation"


@dataclass(frozen=True)
class Label:
    """What a file says a series is."""

    # None where the layout does not tell.
    measure: Measure | None
    origin: Area
    destination: Area | None = None
    # A type of generation.
    part: str = ""

    @property
    def areas(self) -> list[Area]:
        return [self.origin, *([self.destination] if self.destination else [])]

    def __str__(self) -> str:
        return ">".join(area.shown for area in self.areas)


@dataclass(frozen=True, eq=False)
class Readings:
    """One series in one place of one file. The arrays have an entry for each row."""

    label: Label
    file: str
    heading: str | None
    time_heading: str | None
    # Where the file names the series.
    named_at: str
    lines: Integers
    # Counted from 1970, in UTC.
    start_minutes: Integers
    step_minutes: Integers
    # GAP where the cell has no value.
    power_uw: Integers
    # Its refused cells. They count only if the series is taken, as most of a bulk file is not.
    faults: Sequence[str] = ()
    is_own: bool = False
    is_bulk: bool = False
    is_day_ahead: bool = False
    has_own_column: bool = False
    # What a type of plant consumes. That shows only when it generates nothing.
    is_consumption: bool = False

    def only(self, rows: Hours) -> "Readings":
        arrays = ("lines", "start_minutes", "step_minutes", "power_uw")
        return replace(self, **{name: getattr(self, name)[rows] for name in arrays})

    def measured_as(self, measure: Measure) -> "Readings":
        return replace(self, label=replace(self.label, measure=measure))

    def place(self, row: int) -> str:
        return place(self.file, int(self.lines[row]), self.heading)

    def naming(self, problem: str) -> str:
        """Adds the series to a problem with one of its cells, unless the column names it."""
        return problem if self.has_own_column else f"{problem} The series is {self.label}."


def minute_of(moment: datetime, written: str = "") -> int:
    if moment.second or moment.minute % STEPS_MINUTES[0]:
        raise InputError(
            f"{quoted(written)} is not on a quarter-hour. Give the start of the row's interval."
        )
    if written and not YEARS[0] - 1 <= moment.year <= YEARS[-1] + 1:
        raise InputError(f"{quoted(written)} is not from {YEARS[0]} to {YEARS[-1]}.")
    return (moment - _EPOCH) // _MINUTE


def moment_of(minute: int) -> datetime:
    return _EPOCH + int(minute) * _MINUTE


def hourly_wh(parts: Sequence[Readings], period: Period, problems: Problems) -> Energy:
    """Sums one series' readings, which must all lie within the period, to Wh for each hour.

    A repeat counts once, and a reading fills another file's gap. A conflict is a problem.
    """
    starts = np.concatenate([part.start_minutes for part in parts]) - minute_of(period.start)
    steps = np.concatenate([part.step_minutes for part in parts])
    power_uw = np.concatenate([part.power_uw for part in parts])
    known = power_uw != GAP
    wh = all_gaps(period)
    # For each hour of `wh`, one of the readings behind it.
    witness = np.zeros_like(wh)
    quarters = None
    for step in STEPS_MINUTES:
        rows = np.flatnonzero(known & (steps == step))
        if not len(rows):
            continue
        slots, per_hour = starts[rows] // step, 60 // step
        chosen = np.full(period.hours * per_hour, GAP)
        chosen[slots] = rows
        for row in rows[power_uw[chosen[slots]] != power_uw[rows]]:
            first, second = sorted((row, chosen[starts[row] // step]))
            values = (f"{_plain(power_uw[each], 12)} MW" for each in (first, second))
            problems.add(_conflict(parts, first, second, *values))
        by_hour = chosen.reshape(period.hours, per_hour)
        complete, step_wh = (by_hour != GAP).all(axis=1), _mean_wh(power_uw[by_hour])
        for hour in np.flatnonzero(complete & (wh != GAP) & (wh != step_wh)):
            values = (f"{_plain(each[hour], 6)} MWh in the hour" for each in (wh, step_wh))
            problems.add(_conflict(parts, witness[hour], by_hour[hour, 0], *values))
        wh = np.where(complete, step_wh, wh)
        witness = np.where(complete, by_hour[:, 0], witness)
        if step == 15:
            quarters = by_hour
        elif step == 30 and quarters is not None and not any(part.is_own for part in parts):
            # Where rows state their length, the resolution can change on the half-hour.
            mixed = np.where(quarters != GAP, quarters, by_hour.repeat(2, axis=1))
            whole = (wh == GAP) & (mixed != GAP).all(axis=1)
            wh = np.where(whole, _mean_wh(power_uw[mixed]), wh)
            witness = np.where(whole, mixed[:, 0], witness)
    return wh


def _mean_wh(uw: Integers) -> Energy:
    divisor = uw.shape[1] * UW_PER_W
    mean: Energy = (uw.sum(axis=1) + divisor // 2) // divisor
    return mean


def _conflict(parts: Sequence[Readings], first: int, second: int, *values: str) -> str:
    earlier, later = _places(parts, first, second)
    conflict = f"{later}: {values[1]} conflicts with {values[0]} at {earlier}. Keep only one."
    return parts[0].naming(conflict)


def _places(parts: Sequence[Readings], *rows: int) -> Iterator[str]:
    for row in rows:
        for part in parts:
            if row < len(part.lines):
                yield part.place(row)
                break
            row -= len(part.lines)


def _plain(units: int, places: int) -> str:
    return f"{Decimal(f'{units}E-{places}'):f}".rstrip("0").rstrip(".")
