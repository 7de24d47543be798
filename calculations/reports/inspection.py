"""How a file of series is read, area by area, with no parties and no period."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from calculations.base.periods import DEFAULT_TIMEZONE, HOUR, Period, utc_stamp
from calculations.base.series import GAP, WH_PER_MWH, Energy, mwh_of
from calculations.compensation.total_load import total_load_note
from calculations.errors import InputError
from calculations.readers.booking import some_of, summed
from calculations.readers.case_files import series_files
from calculations.readers.context import Context
from calculations.readers.files import Labelled, check_series_count, labelled, read_files
from calculations.readers.readings import Label, Measure, Readings, hourly_wh, minute_of, moment_of
from calculations.readers.series import malformed, nil_types
from calculations.readers.total_load import is_total_load
from calculations.reports.text_table import text_table
from calculations.tables import limits
from calculations.tables.options import NOTHING_STATED, ReadingOptions
from calculations.tables.writing import csv_of

_DIRECTED = (Measure.FLOW, Measure.SCHEDULE)


@dataclass(frozen=True, eq=False)
class Inspected:
    label: Label
    # From its first row to its last.
    period: Period
    wh: Energy
    is_total_load: bool = False

    @property
    def names(self) -> list[str]:
        origin, destination = self.label.origin, self.label.destination
        return [str(self.label.measure), origin.shown, destination.shown if destination else ""]


def inspect(
    path: Path, options: ReadingOptions = NOTHING_STATED, kind: Measure | None = None
) -> tuple[list[Inspected], list[str]]:
    """The series in a file, and notes on them. `kind` is for a layout that does not tell."""
    context = Context(options, DEFAULT_TIMEZONE, parties=())
    readings = [_measured(each, kind) for each in read_files(series_files(path), context)]
    series = labelled((each for each in readings if len(each.lines)), context)
    check_series_count(series)
    for each in readings:
        cause = malformed(str(each.label), is_directed=each.label.measure in _DIRECTED)
        for fault in each.faults:
            context.problems.add(fault)
        if cause and each.is_own:
            context.problems.add(f"{each.named_at}: {cause}")
    wholes: dict[Label, Labelled] = defaultdict(dict)
    for label, parts in series.items():
        wholes[replace(label, part="")][label] = parts
    periods = {label: _span(own) for label, own in wholes.items()}
    if sum(period.hours for period in periods.values()) > limits.MAX_READINGS:
        raise InputError(
            f"{path.name}: the series span over {limits.MAX_READINGS:,} hours. Check the dates."
        )
    total = {each.label for each in readings if is_total_load(each, context)}
    found = [
        Inspected(k, periods[k], _whole(k, own, periods[k], context), k in total)
        for k, own in wholes.items()
    ]
    context.problems.refuse_if_any()
    if not found:
        raise InputError(f"{path.name}: there is no reading in it.")
    published = (each.label for each in readings if not each.is_own)
    if unknown := sorted({a.code for label in published for a in label.areas if not a.countries}):
        context.note(f"These areas are not known, and need a mapping: {some_of(unknown)}.")
    context.note(total_load_note(sorted({str(label) for label in total})))
    layouts = sorted(set(context.layouts.values()))
    notes = [f"Read as {' and '.join(layouts)}.", *context.notes]
    return sorted(found, key=lambda each: each.names), notes


def _measured(readings: Readings, kind: Measure | None) -> Readings:
    """Gives unlabelled readings a measure, from `kind` or else from the file's name."""
    if readings.label.measure:
        return readings
    usual, other = _DIRECTED if readings.label.destination else (Measure.LOAD, Measure.GENERATION)
    is_other = kind == other or (kind is None and other in readings.file.lower())
    return readings.measured_as(other if is_other else usual)


def _span(series: Labelled) -> Period:
    starts = [each.start_minutes for parts in series.values() for each in parts]
    first, last = min(each.min() for each in starts), max(each.max() for each in starts)
    return Period(moment_of(first - first % 60), moment_of(last - last % 60) + HOUR)


def _whole(label: Label, types: Labelled, period: Period, context: Context) -> Energy:
    """An area's hourly energy. Generation is the sum of the types of plant that it has."""
    hourly = {
        each.part: hourly_wh(parts, period, context.problems) for each, parts in types.items()
    }
    had = {part: wh for part, wh in hourly.items() if (wh != GAP).any()} or hourly
    if absent := sorted(hourly.keys() - had.keys()):
        context.note(nil_types(str(label), absent))
    return summed([(wh, np.ones(period.hours, np.bool_)) for wh in had.values()], period)


def as_table(found: list[Inspected]) -> Iterator[bytes]:
    rows = []
    for each in found:
        known = each.wh[each.wh != GAP]
        span = map(utc_stamp, (each.period.start, each.period.end - HOUR))
        figures = (len(known), each.period.hours - len(known), round(mwh_of(int(known.sum())), 3))
        rows.append([*each.names, *span, *(f"{figure:,}" for figure in figures)])
    header = ["Kind", "From", "To", "First hour", "Last hour", "Hours read", "Missing", "MWh"]
    if any(each.is_total_load for each in found):
        header.append("Note")
        for row, each in zip(rows, found, strict=True):
            row.append("total load" if each.is_total_load else "")
    yield (text_table(header, rows, right=range(5, 8)) + "\n").encode()


def as_csv(found: list[Inspected]) -> Iterator[bytes]:
    """Writes CSV as a matrix of characters, since formatting each number would be slow."""
    yield b"start_utc,kind,from,to,mwh\n"
    for period, own in groupby(found, lambda each: each.period):
        minutes = minute_of(period.start) + 60 * np.arange(period.hours)
        stamps = np.datetime_as_string(minutes.astype("datetime64[m]"), timezone="UTC")
        times = stamps.astype("S17").view(np.uint8).reshape(period.hours, -1)
        for each in own:
            names = np.frombuffer(csv_of([["", *each.names, ""]]).rstrip(b"\n"), np.uint8)
            between = np.broadcast_to(names, (period.hours, len(names)))
            yield np.hstack([times, between, _mwh_text(each.wh)]).tobytes().translate(None, b"\0")


def _mwh_text(wh: Energy) -> NDArray[np.uint8]:
    """Each exact figure and a newline, with a zero byte wherever nothing is printed."""
    whole, part = np.divmod(np.maximum(wh, 0), WH_PER_MWH)
    columns = []
    for unit in (10**power for power in reversed(range(len(str(whole.max()))))):
        columns.append((whole // unit % 10 + ord("0")) * ((whole >= unit) | (unit == 1)))
    columns.append(ord(".") * (part > 0))
    part, unit = part.astype(np.int32), WH_PER_MWH
    while part.any():
        unit //= 10
        columns.append((part // unit + ord("0")) * (part > 0))
        part %= unit
    text = np.array([*columns, np.full(len(wh), ord("\n"))], np.uint8).T
    text[wh == GAP, :-1] = 0
    return text


FORMATS: Mapping[str, Callable[[list[Inspected]], Iterator[bytes]]] = {
    "table": as_table,
    "csv": as_csv,
}
