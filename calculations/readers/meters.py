"""Meter files: a row for each connection and quarter-hour, in mean kW."""

from collections.abc import Iterator

import numpy as np

from calculations.base.periods import Period, utc_stamp
from calculations.base.series import GAP
from calculations.base.slow_work import slow_work
from calculations.errors import InputError
from calculations.readers.power import FAULTY, Unit, read_power
from calculations.readers.readings import NOT_PLACED, UW_PER_MW, minute_of
from calculations.readers.starts import read_starts
from calculations.tables.archives import unpacked
from calculations.tables.columns import Integers
from calculations.tables.options import ReadingOptions
from calculations.tables.problems import Problems, quoted
from calculations.tables.reading import InputTable, column_key, read_table
from calculations.tables.text import UNKNOWN_CHARACTER
from calculations.tariffs.connections import MAX_CONNECTIONS
from calculations.tariffs.meters import Meter, Meters, Way

COLUMNS = ("connection", "start_utc", "import_kw", "export_kw")
_KW = Unit(5_000_000, "kW. Give mean kW, not W")
_PER_WATT = UW_PER_MW // 1000


@slow_work
def read_meters(name: str, content: bytes, period: Period, options: ReadingOptions) -> Meters:
    """Reads a table of meter readings, or a zip of several. An identical repeat counts once."""
    problems, quarters = Problems(), period.hours * 4
    found: dict[Way, dict[str, Integers]] = {way: {} for way in Way}
    for member, held in unpacked(name, content):
        table = read_table(
            member,
            held,
            problems,
            is_header=lambda cells: "connection" in map(column_key, cells),
            expected=", ".join(COLUMNS),
            encoding=options.encoding,
        )
        columns = _columns(table)
        quarter = _quarters(table, columns["start_utc"], period, options, problems)
        ways = {columns[f"{way}_kw"]: way for way in Way if f"{way}_kw" in columns}
        powers = read_power(table, list(ways), options.mark, _KW)
        for column, power in powers.items():
            for row in np.flatnonzero(power.uw == FAULTY).tolist():
                problems.add(f"{table.place(table.lines[row], column)}: {power.cause(row)}")
        for code, rows in _by_connection(table, columns["connection"], problems):
            for column, power in powers.items():
                own = rows[(quarter[rows] >= 0) & (power.uw[rows] >= 0)]
                if not len(own):
                    continue
                watts = found[ways[column]].setdefault(code, np.full(quarters, GAP, np.int64))
                given, before = (power.uw[own] + _PER_WATT // 2) // _PER_WATT, watts[quarter[own]]
                watts[quarter[own]] = given
                differs = (watts[quarter[own]] != given) | ((before != GAP) & (before != given))
                for row in own[differs].tolist():
                    problems.add(
                        f"{table.place(table.lines[row], column)}: {quoted(code)} has another "
                        "reading for this quarter-hour elsewhere. Keep only one."
                    )
            if max(map(len, found.values())) > MAX_CONNECTIONS:
                raise InputError(f"{name}: it has over {MAX_CONNECTIONS:,} connections.")
    problems.refuse_if_any()
    by_way = {way: {k: Meter.of(own[k]) for k in sorted(own)} for way, own in found.items()}
    return Meters(period, options, by_way)


def _columns(table: InputTable) -> dict[str, int]:
    keys = [column_key(each) for each in table.header]
    if set(keys) - set(COLUMNS) or not {*COLUMNS[:2]} < set(keys) or len(set(keys)) < len(keys):
        raise InputError(
            f"{table.place(table.header_line)}: the header is {quoted(', '.join(table.header))}. "
            "Give connection, start_utc, and import_kw or export_kw or both, each once."
        )
    return {key: position for position, key in enumerate(keys)}


def _quarters(
    table: InputTable, column: int, period: Period, options: ReadingOptions, problems: Problems
) -> Integers:
    """Each row's quarter-hour within the period, or −1 for a row that is not taken."""
    minutes = read_starts(table, column, options, problems)
    quarter = (minutes - minute_of(period.start)) // 15
    is_outside = (quarter < 0) | (quarter >= period.hours * 4)
    if len(outside := np.flatnonzero(is_outside & (minutes != NOT_PLACED))) and not options.trim:
        problems.add(
            f"{table.place(table.lines[outside[0]], column)}: this is outside the month, which is "
            f"from {utc_stamp(period.start)} until {utc_stamp(period.end)}. Rows outside it: "
            f'{len(outside):,}. Check the time zone, or state the option "trim".'
        )
    return np.where(is_outside, -1, quarter)


def _by_connection(
    table: InputTable, column: int, problems: Problems
) -> Iterator[tuple[str, Integers]]:
    coded = table.coded(column)
    spelt = {each: " ".join(each.upper().split()) for each in set(coded.values)}
    causes = {
        code: "give a connection's code, of 1 to 40 characters."
        for code, each in enumerate(coded.values)
        if not (0 < len(spelt[each]) <= 40 and spelt[each].isprintable())
    }
    causes |= {
        code: "a letter cannot be told. Save the table as UTF-8."
        for code, each in enumerate(coded.values)
        if UNKNOWN_CHARACTER in each
    }
    table.report(column, causes, problems)
    numbers = {name: number for number, name in enumerate(sorted(set(spelt.values())))}
    key = np.array([numbers[spelt[each]] for each in coded.values], np.int64)[coded.codes]
    order = np.argsort(key.astype(np.uint16) if len(numbers) <= 2**16 else key, kind="stable")
    ends = np.cumsum(np.bincount(key, minlength=len(numbers)))
    return zip(numbers, np.split(order, ends[:-1]), strict=False)
