"""Data of another sort can have the columns of a series. Then a name, title or heading tells."""

import re
from dataclasses import replace

from calculations.errors import InputError
from calculations.readers import file_names
from calculations.readers.layouts import OWN_NAMES, Family, Layout
from calculations.readers.readings import Measure
from calculations.tables.problems import quoted
from calculations.tables.reading import InputTable, column_key

_BEFORE_A_UNIT = r"(?:[\[(:]|\bin|\bunits?)\s*"
_OTHER_UNIT = re.compile(rf"{_BEFORE_A_UNIT}([KGT]Wh?)\b", re.IGNORECASE)
_ENERGY_UNIT = re.compile(rf"{_BEFORE_A_UNIT}MWh\b", re.IGNORECASE)
_OTHER_DATA = r"\b(?:capacit(?:y|ies)|NTC|ATC|nominated|prices?)\b"
_OTHER_TITLE = re.compile(_OTHER_DATA, re.IGNORECASE)
_OTHER_HEADING = re.compile(rf"{_OTHER_DATA}|day.ahead|intraday|[%€]|\bEUR/", re.IGNORECASE)
# Under such a column, equal rows are no repeats, or the values or times mean something else.
_QUALIFIERS = {"unit", "line", "cable", "link", "asset", "interconnector", "contract", "timezone"}


def refuse_other_data(table: InputTable, layout: Layout) -> None:
    if unit := _OTHER_UNIT.search(" ".join(table.titles)):
        raise InputError(
            f"{table.name}: its title gives the unit {unit[1]}, which is not read. Give mean MW."
        )
    is_untold = any(each.measure is None for each in layout.values)
    if is_untold or layout.family in (Family.BULK, Family.FRAME):
        file_names.refuse_other_sorts(table.name, is_own=layout.family == Family.OWN)
    if _could_be_a_forecast(table, layout) and file_names.says(table.name, "forecasts?|day ?ahead"):
        raise InputError(
            f"{table.name}: by its name, this is a forecast. Give the actual values. If it does "
            "hold those, rename it."
        )
    if is_untold:
        _refuse_other_words(table, layout)
    if layout.family == Family.WEB:
        _refuse_qualifiers(table, layout)


def _could_be_a_forecast(table: InputTable, layout: Layout) -> bool:
    """Whether it holds load or generation, and no heading says that this is the actual one."""
    has_areas = any(each.destination == "" for each in layout.values)
    is_actual = any("actual" in heading.lower() for heading in table.header)
    return has_areas and not is_actual and layout.family != Family.OWN


def _refuse_other_words(table: InputTable, layout: Layout) -> None:
    found = [(table.name, "title", _OTHER_TITLE.search(" ".join(table.titles)))]
    for position in (each.position for each in layout.values):
        word = _OTHER_HEADING.search(table.header[position])
        found.append((table.place(table.header_line, position), "heading", word))
    for place, part, word in found:
        if word:
            raise InputError(
                f"{place}: its {part} says {quoted(word[0])}, so this is other data. Give the "
                f"flows, the total schedules or the load. If it does hold those, mend the {part}."
            )


def _refuse_qualifiers(table: InputTable, layout: Layout) -> None:
    read = {layout.time, *(each.position for each in layout.values)}
    for position, heading in enumerate(table.header):
        words = column_key(heading).replace("time_zone", "timezone").split("_")
        if position in read or _QUALIFIERS.isdisjoint(words):
            continue
        if {cell.strip().upper() for cell in table.coded(position).values} - {"", "MW", "MAW"}:
            raise InputError(
                f"{table.place(table.header_line, position)}: this column is not read, yet it can "
                "change what the rows mean. Give one value in MW for each series and time, and "
                "delete it."
            )


def as_labelled(table: InputTable, layout: Layout) -> Layout:
    """Take from a table's name and title what its columns do not say: their kind and unit."""
    # Our own tables are named by whoever made them, and not by the platform.
    named = None if layout.family == Family.OWN else file_names.measure_by_name(table.name)
    is_day_ahead = layout.family != Family.BULK and file_names.is_day_ahead(table.name)
    is_energy = layout.family in OWN_NAMES and _ENERGY_UNIT.search(" ".join(table.titles))
    values = []
    for each in layout.values:
        column = replace(each, measure=named) if each.measure is None and each.destination else each
        if is_day_ahead and column.measure == Measure.SCHEDULE:
            column = replace(column, is_day_ahead=True)
        values.append(replace(column, is_energy=True) if is_energy else column)
    return replace(layout, values=values)
