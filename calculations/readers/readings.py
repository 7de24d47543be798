"""Readings of mean power, from any layout, and their sum to energy per hour."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from calculations.errors import InputError
from calculations.periods import Period
from calculations.readers.problems import Problems
from calculations.readers.tables import place
from calculations.series import GAP, Energy, SeriesTable, all_gaps

Integers = NDArray[np.int64]

# Microwatts, so that an hour is rounded once and not a quarter at a time. Four readings of
# MAX_MW still fit 64 bits.
UW_PER_W = 10**6
UW_PER_MW = 10**12
STEPS_MINUTES = (15, 30, 60)
MAX_SERIES = 2_000


@dataclass(frozen=True, eq=False)
class Readings:
    """One column of one file. The arrays have an entry for each row."""

    series: str
    file: str
    heading: str
    lines: Integers
    # Counted from the start of the period.
    start_minutes: Integers
    step_minutes: Integers
    # GAP where the cell has no value.
    power_uw: Integers


def hourly_table(readings: Iterable[Readings], period: Period, problems: Problems) -> SeriesTable:
    """A repeat counts once, and a reading fills another place's gap. A conflict is a problem."""
    by_series = defaultdict(list)
    for each in readings:
        by_series[each.series].append(each)
    if len(by_series) > MAX_SERIES:
        last = by_series[max(by_series)][0]
        raise InputError(f"{last.file}: the files hold over {MAX_SERIES:,} series. Remove some.")
    return SeriesTable(
        period, {name: _hourly_wh(by_series[name], period, problems) for name in sorted(by_series)}
    )


def _hourly_wh(parts: Sequence[Readings], period: Period, problems: Problems) -> Energy:
    starts = np.concatenate([part.start_minutes for part in parts])
    steps = np.concatenate([part.step_minutes for part in parts])
    power_uw = np.concatenate([part.power_uw for part in parts])
    known = power_uw != GAP
    wh = all_gaps(period)
    # For each hour of `wh`, one of the readings behind it.
    witness = np.zeros_like(wh)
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
        chosen_by_hour = chosen.reshape(period.hours, per_hour)
        complete = (chosen_by_hour != GAP).all(axis=1)
        divisor = per_hour * UW_PER_W
        step_wh = (power_uw[chosen_by_hour].sum(axis=1) + divisor // 2) // divisor
        for hour in np.flatnonzero(complete & (wh != GAP) & (wh != step_wh)):
            values = (f"{_plain(each[hour], 6)} MWh in the hour" for each in (wh, step_wh))
            problems.add(_conflict(parts, witness[hour], chosen_by_hour[hour, 0], *values))
        wh = np.where(complete, step_wh, wh)
        witness = np.where(complete, chosen_by_hour[:, 0], witness)
    return wh


def _conflict(parts: Sequence[Readings], first: int, second: int, *values: str) -> str:
    earlier, later = _places(parts, first, second)
    return f"{later}: {values[1]} conflicts with {values[0]} at {earlier}. Keep only one."


def _places(parts: Sequence[Readings], *rows: int) -> Iterator[str]:
    for row in rows:
        for part in parts:
            if row < len(part.lines):
                yield place(part.file, int(part.lines[row]), part.heading)
                break
            row -= len(part.lines)


def _plain(units: int, places: int) -> str:
    return f"{Decimal(f'{units}E-{places}'):f}".rstrip("0").rstrip(".")
