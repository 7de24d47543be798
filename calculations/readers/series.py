"""Reads files of series into each party's or border's energy per hour."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from calculations.base.periods import DEFAULT_TIMEZONE, HOUR, Period, utc_stamp
from calculations.base.reader_versions import READER_VERSION
from calculations.base.series import GAP, MAX_MW, WH_PER_MWH, SeriesKind, SeriesTable, ends
from calculations.base.slow_work import slow_work
from calculations.compensation.case import PARTY_CODE
from calculations.compensation.total_load import total_load_note
from calculations.errors import InputError
from calculations.readers.area_map import AreaMap, AreaRule
from calculations.readers.booking import Booking, RefuseName, summed
from calculations.readers.context import Context
from calculations.readers.files import Labelled, check_series_count, labelled, read_files
from calculations.readers.readings import Measure, Readings, hourly_wh, minute_of, moment_of
from calculations.readers.total_load import is_total_load
from calculations.tables.columns import Integers
from calculations.tables.options import NOTHING_STATED, ReadingOptions
from calculations.tables.reading import place

MEASURES = {
    SeriesKind.FLOWS: Measure.FLOW,
    SeriesKind.SCHEDULES: Measure.SCHEDULE,
    SeriesKind.LOAD: Measure.LOAD,
    SeriesKind.GENERATION: Measure.GENERATION,
}


@dataclass(frozen=True)
class Setting:
    """Everything that decides how files are read, other than their kind and period."""

    options: ReadingOptions = NOTHING_STATED
    timezone: str = DEFAULT_TIMEZONE
    # With None, the names in our own tables are taken as parties' codes.
    parties: tuple[str, ...] | None = None
    rules: tuple[AreaRule, ...] = ()
    # The parties whose series are taken from a bulk file. By default, all.
    wanted: tuple[str, ...] | None = None


PLAIN = Setting()


@dataclass(frozen=True, eq=False)
class Understood:
    """What was read from files of series. Even with problems, the table has what was readable."""

    table: SeriesTable
    problems: list[str]
    notes: list[str]
    sources: dict[str, list[Readings]]
    # By reason: the series that were not taken.
    left_out: dict[str, dict[str, None]]
    # The parties with any hour of total load.
    total_load: tuple[str, ...] = ()

    def checked(self) -> SeriesTable:
        if self.problems:
            raise InputError(*self.problems)
        return self.table

    def place_of(self, name: str, hour: int | None = None) -> str | None:
        """Where the files name a series; or, for an hour, its empty cell or nearest row."""
        parts = [each for each in self.sources.get(name, ()) if len(each.lines) or hour is None]
        if not parts or hour is None:
            return parts[0].named_at if parts else None
        minute = minute_of(self.table.period.hour(hour))

        def distance(each: Readings) -> Integers:
            half_hours: Integers = 2 * np.abs(each.start_minutes // 60 - minute // 60)
            half_hours += each.power_uw != GAP
            return half_hours

        nearest = min(parts, key=lambda each: distance(each).min())
        return nearest.place(int(distance(nearest).argmin()))


def read_series(
    name: str,
    content: bytes,
    *,
    kind: SeriesKind,
    period: Period,
    refuse_name: RefuseName,
    setting: Setting = PLAIN,
    reader_version: int = READER_VERSION,
) -> SeriesTable:
    return understand(
        [(name, content)],
        kind=kind,
        period=period,
        refuse_name=refuse_name,
        setting=setting,
        reader_version=reader_version,
    ).checked()


@slow_work
def understand(
    files: Iterable[tuple[str, bytes]],
    *,
    kind: SeriesKind,
    period: Period,
    refuse_name: RefuseName,
    setting: Setting = PLAIN,
    reader_version: int = READER_VERSION,
) -> Understood:
    """Reads files of series and merges them. They may overlap, and their order does not matter.

    `refuse_name` is given each well-formed series name, in parties' codes, and answers with a
    sentence if the name is not acceptable.
    """
    context = Context(setting.options, setting.timezone, setting.parties, reader_version)
    return book(read_files(files, context), context, kind, period, refuse_name, setting)


def book(
    readings: list[Readings],
    context: Context,
    kind: SeriesKind,
    period: Period,
    refuse_name: RefuseName,
    setting: Setting,
    only: Collection[str] | None = None,
) -> Understood:
    """Books readings to parties, and sums them to hours. With `only`, the rest is left out."""
    series = labelled(_of_kind(readings, MEASURES[kind], context), context)
    parties: Collection[str] = setting.parties or {a.shown for label in series for a in label.areas}
    booking = Booking(
        AreaMap(parties, setting.rules, setting.timezone),
        period,
        lambda name: malformed(name, is_directed=kind.is_directed) or refuse_name(name),
        frozenset(parties if setting.wanted is None else setting.wanted),
        only,
    )
    shares = booking.shares(series, context)
    booked = {label: series[label] for own in shares.values() for label in own}
    taken = _within(period, booked, context)
    check_series_count(taken)
    for fault in (fault for parts in taken.values() for each in parts for fault in each.faults):
        context.problems.add(fault)
    hourly = {label: hourly_wh(parts, period, context.problems) for label, parts in taken.items()}
    for name, own in shares.items():
        # A type of plant that an area does not have is a column with no value.
        if absent := [label for label in own if label.part and (hourly[label] == GAP).all()]:
            context.note(nil_types(name, [label.part for label in absent]))
            shares[name] = {label: own[label] for label in own if label not in absent} or own
    wh = {
        name: summed([(hourly[label], hours) for label, hours in shares[name].items()], period)
        for name in sorted(shares)
    }
    sources = {name: [each for label in shares[name] for each in taken[label]] for name in wh}
    for name in (name for name in wh if wh[name].max() > MAX_MW * WH_PER_MWH):
        context.problems.add(
            f"{sources[name][0].named_at}: {name} is over {MAX_MW:,} MW. Give mean MW, not kW."
        )
    if series and not wh and not context.problems.found and only is None:
        first = next(iter(series.values()))[0]
        context.problems.add(
            f"{first.file}: none of its series is wanted here. {' '.join(context.notes)}"
        )
    table, problems = SeriesTable(period, wh), context.problems.found
    total = tuple(name for name in wh if any(is_total_load(e, context) for e in sources[name]))
    context.note(total_load_note(total))
    return Understood(table, problems, list(context.notes), sources, context.left_out, total)


def nil_types(name: str, types: Iterable[str]) -> str:
    return f"These types have no value in {name}, and count as nil: {', '.join(sorted(types))}."


def _of_kind(readings: list[Readings], measure: Measure, context: Context) -> list[Readings]:
    wanted = [e.measured_as(measure) for e in readings if e.label.measure in (None, measure)]
    others = {
        each.file: each.label.measure
        for each in readings
        if each.label.measure not in (None, measure)
    }
    for file, held in others.items():
        if wanted:
            context.note(
                f"{file}: its series of {held} are left out, since {measure} is asked for."
            )
        else:
            context.problems.add(
                f"{file}: this holds {held}, but {measure} is asked for. Check the file."
            )
    return wanted


def _within(period: Period, series: Labelled, context: Context) -> Labelled:
    """Drops the rows outside the period, and reports them unless they are ENTSO-E's empty ones."""
    first, end = minute_of(period.start), minute_of(period.end)
    astray: dict[str, list[Readings]] = defaultdict(list)
    kept: Labelled = {}
    for label, parts in series.items():
        kept[label] = []
        for each in parts:
            is_inside = (each.start_minutes >= first) & (each.start_minutes < end)
            kept[label].append(each if is_inside.all() else each.only(is_inside))
            if (counts := ~is_inside & (each.is_own | (each.power_uw != GAP))).any():
                astray[each.file].append(each.only(counts))
    for file, parts in astray.items():
        count = len(np.unique(np.concatenate([each.lines for each in parts])))
        if context.options.trim:
            context.note(f"{file}: the rows outside the period are left out, {count:,} in all.")
            continue
        earliest = min(parts, key=lambda each: each.lines[0])
        others = f" So are other rows, {count:,} in all." if count > 1 else ""
        if context.options.timezone and "utc" in (earliest.time_heading or "").lower():
            others += " The heading says UTC, so the stated zone is not used."
        context.problems.add(
            f"{place(file, int(earliest.lines[0]), earliest.time_heading)}: "
            f"{utc_stamp(moment_of(earliest.start_minutes[0]))} is outside the period, whose hours "
            f"start from {utc_stamp(period.start)} to {utc_stamp(period.end - HOUR)}.{others} "
            'Check the period and the zone, or state the option "trim" to leave such rows out.'
        )
    return kept


def malformed(series: str, *, is_directed: bool) -> str | None:
    codes = ends(series)
    are_codes = all(PARTY_CODE.fullmatch(code) for code in codes)
    if not is_directed:
        if len(codes) != 1 or not are_codes:
            return (
                "this is not a party code or a known area. Name a load for its party, such as FR."
            )
    elif len(codes) != 2 or not are_codes:
        return "this is not a direction. Name it for two party codes or known areas, such as FR>BE."
    elif codes[0] == codes[1]:
        return f"a flow within {codes[0]} crosses no border. Delete the column."
    return None
