"""Charts as SVG, for the portal and for pages that stand alone. `styles/charts.css` colours them.

Lengths are percentages, so that labels keep their size on any screen.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import ceil, floor, log10

import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

from calculations.base.money import direction_of
from calculations.base.periods import Period, zone
from calculations.base.series import GAP, WH_PER_MWH, Energy, stretches
from calculations.reports.markup import rendered

ROW_PX = 19
COLOURS = 8
MAX_POINTS = 745
HOURS_A_DAY = 24
Floats = NDArray[np.float64]


def short_number(value: float) -> str:
    """Shorten a number to three digits, such as "1.25m", for a chart's label."""
    for size, suffix in ((1e9, "bn"), (1e6, "m"), (1e3, "k")):
        if abs(value) >= size * 0.9995:
            return f"{value / size:.3g}{suffix}".replace("-", "−")
    return f"{value:.3g}".replace("-", "−")


@dataclass(frozen=True)
class Tick:
    at: float
    label: str


@dataclass(frozen=True)
class Bar:
    label: str
    link: str
    start: float
    length: float
    way: str
    figure: str
    # The bar's place: pixels from the top for a row, or percent from the left for a column.
    at: float
    width: float = 0


def ranked(
    caption: str,
    cents: Mapping[str, int],
    links: Mapping[str, str],
    *,
    plus: str = "receives",
    minus: str = "pays",
) -> Markup:
    """Draw a row for each amount, from the largest receipt down to the largest payment."""
    least, most = min(0, *cents.values()), max(0, *cents.values())
    reach = (most - least) or 1
    # A label stands across the zero line from its bar, so each side keeps room for labels.
    left, right = max(-least, reach * 0.6), max(most, reach * 0.6)
    scale = 100 / (left + right)
    bars = [
        Bar(
            label=label,
            link=links.get(label, ""),
            start=round((left + min(amount, 0)) * scale, 2),
            length=round(abs(amount) * scale, 2),
            way=direction_of(amount),
            figure=f"€{short_number(abs(amount) / 100)}",
            at=row * ROW_PX,
        )
        for row, (label, amount) in enumerate(sorted(cents.items(), key=lambda each: -each[1]))
    ]
    zero, height = round(left * scale, 2), len(bars) * ROW_PX
    return rendered(
        "ranking.html", caption=caption, bars=bars, zero=zero, height=height, plus=plus, minus=minus
    )


def columns(caption: str, values: Sequence[tuple[str, float, str]], *, money: bool) -> Markup:
    """Draw a column chart. Each of `values` is a column's label, value and link."""
    least, most, ticks = axis(min(v for _, v, _ in values), max(v for _, v, _ in values))
    scale, slot = 100 / (most - least), 100 / len(values)
    bars = [
        Bar(
            label=label,
            link=link,
            start=round((most - max(value, 0)) * scale, 2),
            length=round(abs(value) * scale, 2),
            way=direction_of(round(value * 100)) if money else "volume",
            figure=short_number(abs(value)),
            at=round((index + 0.15) * slot, 2),
            width=round(slot * 0.7, 2),
        )
        for index, (label, value, link) in enumerate(values)
    ]
    zero = round(most * scale, 2)
    return rendered("columns.html", caption=caption, bars=bars, zero=zero, ticks=ticks, money=money)


def grouped(caption: str, names: Sequence[str], values: Mapping[str, Sequence[float]]) -> Markup:
    """Draw a group of columns for each label in `values`, with one column for each of `names`."""
    every = [value for own in values.values() for value in own]
    least, most, ticks = axis(min(every), max(every))
    scale, width = 100 / (most - least), 70 / len(names)
    groups = {
        label: [
            Bar(
                label=name,
                link="",
                start=round((most - max(value, 0)) * scale, 2),
                length=round(abs(value) * scale, 2),
                way="volume",
                figure=short_number(value),
                at=round(15 + index * width, 2),
                width=round(width * 0.9, 2),
            )
            for index, (name, value) in enumerate(zip(names, own, strict=True))
        ]
        for label, own in values.items()
    }
    layout = {"slot": round(100 / len(values), 2), "zero": round(most * scale, 2), "ticks": ticks}
    return rendered("grouped.html", caption=caption, names=names, groups=groups, **layout)


def axis(least: float, most: float) -> tuple[float, float, list[Tick]]:
    """Give an axis's round bounds, which include zero, and its ticks in percent from the top."""
    least, most = min(least, 0), max(most, 0)
    rough = (most - least or 1) / 4
    power = 10 ** floor(log10(rough))
    step = next(each * power for each in (1, 2, 5, 10) if each * power >= rough)
    low = floor(least / step)
    high = max(ceil(most / step), low + 1)
    ticks = [
        Tick(round(100 * (high - n) / (high - low), 2), short_number(n * step))
        for n in range(low, high + 1)
    ]
    return low * step, high * step, ticks


@dataclass(frozen=True)
class ChartLine:
    name: str
    colour: int
    path: str


def hourly(
    caption: str,
    wh: Mapping[str, Energy],
    period: Period,
    timezone: str,
    marked: NDArray[np.bool_],
    mark_label: str,
) -> Markup:
    """Draw the mean MW of each hour, or of each day in a long period. A line breaks at a gap."""
    step = 1 if period.hours <= MAX_POINTS else HOURS_A_DAY
    mw = {name: _means(column, step) for name, column in wh.items()}
    peak = max((np.nanmax(each, initial=0) for each in mw.values()), default=0)
    _, most, ticks = axis(0, float(peak))
    return rendered(
        "lines.html",
        caption=f"{caption} (MW, {'hourly' if step == 1 else 'daily means'})",
        lines=[ChartLine(name, n % COLOURS, _path(mw[name], most)) for n, name in enumerate(mw)],
        width=ceil(period.hours / step) - 1,
        ticks=ticks,
        dates=date_ticks(period, timezone),
        marks=marks_of(marked),
        mark_label=mark_label,
    )


def marks_of(marked: NDArray[np.bool_]) -> list[tuple[float, float]]:
    """Give the start and the length of each stretch of marked hours, in percent of all hours."""
    hours = len(marked)
    return [
        (round(100 * start / hours, 2), round(max(100 * (end - start) / hours, 0.3), 2))
        for start, end in stretches(marked)[:MAX_POINTS]
    ]


def _means(wh: Energy, step: int) -> Floats:
    starts, known = np.arange(0, len(wh), step), wh != GAP
    sums = np.add.reduceat(np.where(known, wh, 0).astype(np.float64), starts)
    counts = np.add.reduceat(known.astype(np.float64), starts)
    return np.where(counts > 0, sums / np.maximum(counts, 1) / WH_PER_MWH, np.nan)


def _path(mw: Floats, most: float) -> str:
    """Give a line as an SVG path, with y in thousandths of the chart's height."""
    known = ~np.isnan(mw)
    heights = np.where(known, 1000 - mw / most * 1000, 0).round().astype(int).tolist()
    return "".join(
        "M" + " ".join(f"{x},{heights[x]}" for x in range(start, end)) + "h0"
        for start, end in stretches(known)
    )


def date_ticks(period: Period, timezone: str) -> list[Tick]:
    local, is_long = zone(timezone), period.hours > MAX_POINTS
    ticks = []
    for position in range(0, period.hours - HOURS_A_DAY, HOURS_A_DAY):
        # Noon is on the same date with or without summer time.
        noon = period.hour(position + HOURS_A_DAY // 2).astimezone(local)
        if (noon.day == 1 and noon.month % 2) if is_long else noon.day in (1, 8, 15, 22):
            label = f"{noon:%b}" if is_long else f"{noon.day} {noon:%b}"
            ticks.append(Tick(round(100 * position / period.hours, 2), label))
    return ticks
