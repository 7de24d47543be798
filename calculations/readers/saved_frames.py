"""A pandas Series or DataFrame as `to_csv` or `to_excel` saves it: an index of times, then MW."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calculations.errors import InputError
from calculations.readers import file_names
from calculations.readers.areas import find_area
from calculations.readers.context import Context
from calculations.readers.layouts import Family, Layout, ValueColumn, without_unit
from calculations.readers.plant_types import known_type
from calculations.readers.readings import Measure
from calculations.tables.columns import Coded
from calculations.tables.problems import quoted
from calculations.tables.reading import InputTable, column_key
from calculations.tables.times import read_stamp
from calculations.tables.wide_table import TIME_COLUMN

# Stands for the heading that pandas leaves empty.
INDEX_HEADING = "index"
_INDEX = re.compile(r"index|unnamed\d*|ts|(date|time|stamp|start|utc|local|mtu|[cew]es?t)+\d*")
_ARROW = re.compile(r"\s*(?:-*>|→|[ _]to[ _])\s*", re.IGNORECASE)
# What a Series is called if nobody has named it.
_NAMELESS = re.compile(r"0|values?|quantity|mw|")
_MEASURES = {
    Measure.FLOW: r"((net|physical|cross_?border)_)*flows?(_mw)?",
    Measure.SCHEDULE: r"(scheduled_exchanges?|schedules?)(_mw)?",
    Measure.LOAD: r"(actual_)?(total_)?load(_mw)?",
}
_GENERATED, _CONSUMED = "actual_aggregated", "actual_consumption"
_SNIFFED_ROWS = 4


def is_header(cells: Sequence[str]) -> bool:
    return bool(_INDEX.fullmatch(column_key(cells[0]).replace("_", "")))


def time_column(table: InputTable) -> int | None:
    """The position of the index, if the table is a saved frame. Row numbers can come before it."""
    keys = {column_key(each).replace("_", "") for each in table.header}
    if any(
        "area" in key or key in ("resolutioncode", TIME_COLUMN.replace("_", "")) for key in keys
    ):
        return None
    for position in range(min(2, len(table.header) - 1)):
        cells = [table.coded(position).cell(row) for row in range(len(table.lines))[:_SNIFFED_ROWS]]
        if is_header(table.header[position:]) and any(read_stamp(e).has_clock for e in cells):
            return position
        if not all(each.strip().isdecimal() for each in cells):
            break
    return None


def recognise(table: InputTable, time: int, context: Context) -> tuple[InputTable, Layout]:
    """Give the table without any second row of headings, and what its columns hold."""
    positions = range(time + 1, len(table.header))
    ways = {each: column_key(table.coded(each).cell(0)) for each in positions}
    if {*ways.values()} <= {_GENERATED, _CONSUMED}:
        table = _without_first_row(table)
    values = []
    for position in positions:
        place = table.place(table.header_line, position)
        heading = without_unit(table, position)
        if "forecast" in heading.lower():
            context.note(f"{place}: this is a forecast, and is left out.")
        elif value := _column(table.name, position, heading, ways[position], context):
            values.append(value)
        else:
            raise InputError(f"{place}: {_unknown(heading)}")
    if not values:
        raise InputError(f"{table.name}: this holds only a forecast. Give the actual values.")
    return table, Layout(Family.FRAME, time, values)


def _without_first_row(table: InputTable) -> InputTable:
    columns = {n: Coded.of(table.column(n)[1:]) for n in range(len(table.header))}
    lines = np.asarray(table.lines)[1:]
    return replace(table, lines=lines, split_columns=(), unsplit_rows=(), coded_columns=columns)


def _column(
    name: str, position: int, heading: str, way: str, context: Context
) -> ValueColumn | None:
    key = column_key(heading)
    if ends := _direction(name, heading, context):
        return ValueColumn(position, None, *ends)
    if find_area(heading).eic or heading.upper() in (context.parties or ()):
        # entsoe-py names the flows over all of a country's borders for the neighbours alone.
        is_of_borders = file_names.says(name, r"flows?|\w*borders?|(im|ex)ports?|schedul\w+")
        return None if is_of_borders else ValueColumn(position, None, heading)
    if part := known_type(re.sub(f"_?({_GENERATED}|{_CONSUMED})$", "", key)):
        consumes = _CONSUMED in (way, key[-len(_CONSUMED) :])
        area = _area_by_name(name, context)
        return ValueColumn(position, Measure.GENERATION, area, part=part, is_consumption=consumes)
    measure = next((each for each, words in _MEASURES.items() if re.fullmatch(words, key)), None)
    if not (measure or _NAMELESS.fullmatch(key)):
        return None
    if measure != Measure.LOAD and (named := file_names.direction_by_name(name)):
        origin, destination = (each.shown for each in named)
        context.note(f"{name}: by its name, this is taken as {origin}>{destination}.")
        return ValueColumn(position, measure, origin, destination)
    if measure == Measure.LOAD or (measure is None and file_names.says(name, "loads?")):
        return ValueColumn(position, Measure.LOAD, _area_by_name(name, context))
    return None


def _direction(name: str, heading: str, context: Context) -> tuple[str, str] | None:
    """The ends in a heading such as FR>BE, FR->BE or FR_BE. But DE_LU is one area."""
    if len(ends := _ARROW.split(heading)) == 2 and all(ends):
        return ends[0], ends[1]
    if find_area(heading).eic:
        return None
    cuts = [(heading[:n], heading[n + 1 :]) for n, sign in enumerate(heading) if sign in "_-"]
    cuts += [(heading[:2], heading[2:])] if len(heading) == 4 else []
    known = [each for each in cuts if all(find_area(end).eic for end in each)]
    if len(known) != 1:
        return None
    context.note(f"{name}: the column {quoted(heading)} is taken as {'>'.join(known[0])}.")
    return known[0]


def _area_by_name(name: str, context: Context) -> str:
    areas = set(file_names.areas_by_name(name))
    if len(areas) != 1:
        raise InputError(
            f"{name}: neither its columns nor its name say whose this is. Put one area's code in "
            "the file's name, as in FR_2025.csv."
        )
    code = areas.pop().shown
    context.note(f"{name}: by its name, this is taken to be of {code}.")
    return code


def _unknown(heading: str) -> str:
    if column_key(heading) in ("sum", "total"):
        return (
            "this adds up the other columns. Delete it, and name each of those for its direction, "
            "such as FR>BE."
        )
    return (
        "this does not say which series it holds. Name a flow or a schedule for its direction, "
        "such as FR>BE, and a load for its area, such as FR."
    )
