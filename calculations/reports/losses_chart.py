"""A party's transit losses by hour as a chart, which reads well with few snapshots or many."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from markupsafe import Markup

from calculations.base.periods import HOUR, Period, describe_hour, zone
from calculations.base.series import Hours, stretches
from calculations.reports.charts import (
    HOURS_A_DAY,
    MAX_POINTS,
    Floats,
    Tick,
    axis,
    date_ticks,
    marks_of,
    short_number,
)
from calculations.reports.markup import rendered

# More snapshots than this would cover each other, so they get no dots.
MAX_DOTS = 100


@dataclass(frozen=True)
class SnapshotDot:
    time: datetime
    mw: float
    link: str


def losses_chart(
    caption: str,
    mw: Floats,
    is_fallen: Hours,
    dots: Sequence[SnapshotDot],
    period: Period,
    timezone: str,
) -> Markup:
    """Draw each hour as a step, or in a long period each day's range and mean. NaN is a gap."""
    inside = [each for each in dots if period.start <= each.time < period.end]
    every = [0.0, *mw[~np.isnan(mw)].tolist(), *(each.mw for each in inside)]
    least, most, ticks = axis(min(every), max(every))

    def heights(values: Floats) -> Floats:
        """In percent from the top."""
        return np.round(100 * (most - values) / (most - least), 1)

    step = 1 if period.hours <= MAX_POINTS else HOURS_A_DAY
    low, mean, high = map(heights, _by_step(mw, step))
    edges = np.minimum(np.arange(len(mean) + 1) * step, period.hours).tolist()

    def steps(values: Floats, start: int, end: int) -> list[str]:
        return [f"{edges[n + side]},{values[n]}" for n in range(start, end) for side in (0, 1)]

    known = stretches(~np.isnan(mean))
    ranges = ([*steps(high, *each), *reversed(steps(low, *each))] for each in known)
    placed = [
        (
            round(100 * (each.time - period.start) / (period.end - period.start), 2),
            round(100 * (most - each.mw) / (most - least), 1),
            f"{describe_hour(each.time, timezone)}: {short_number(each.mw)} MW",
            each.link,
        )
        for each in inside
    ]
    return rendered(
        "losses_chart.html",
        caption=f"{caption} (MW)",
        ticks=ticks,
        zero=round(100 * most / (most - least), 2),
        dates=_time_ticks(period, timezone),
        width=period.hours,
        band="".join(f"M{' '.join(each)}Z" for each in ranges) if step > 1 else "",
        line="".join(f"M{' '.join(steps(mean, *each))}" for each in known),
        dots=placed,
        marks=marks_of(is_fallen),
        has_negative=least < 0,
    )


def _by_step(mw: Floats, step: int) -> tuple[Floats, Floats, Floats]:
    """The least, the mean and the most of each `step` hours."""
    starts, known = np.arange(0, len(mw), step), ~np.isnan(mw)
    counts = np.add.reduceat(known.astype(float), starts)
    sums = np.add.reduceat(np.where(known, mw, 0), starts)
    mean = np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)
    return np.fmin.reduceat(mw, starts), mean, np.fmax.reduceat(mw, starts)


def _time_ticks(period: Period, timezone: str) -> list[Tick]:
    if period.hours > 2 * HOURS_A_DAY:
        return date_ticks(period, timezone)
    starts = ((period.start + n * HOUR).astimezone(zone(timezone)) for n in range(period.hours))
    return [
        Tick(round(100 * position / period.hours, 2), f"{start:%H:%M}")
        for position, start in enumerate(starts)
        if start.hour % 6 == 0
    ]
