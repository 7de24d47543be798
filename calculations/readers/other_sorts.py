"""Data of another sort can have the columns of a series. Then its name or its title tells."""

import re
from dataclasses import replace

from calculations.errors import InputError
from calculations.readers import file_names
from calculations.readers.layouts import OWN_NAMES, Family, Layout
from calculations.readers.readings import Measure
from calculations.tables.problems import quoted
from calculations.tables.reading import InputTable

_OTHER_UNIT = re.compile(r"(?:[\[(:]|\bin|\bunits?)\s*([KGT]Wh?)\b", re.IGNORECASE)
_ENERGY_UNIT = re.compile(r"(?:[\[(:]|\bin|\bunits?)\s*MWh\b", re.IGNORECASE)
_OTHER_TITLE = re.compile(r"\b(?:capacit(?:y|ies)|NTC|ATC|nominated|prices?)\b", re.IGNORECASE)


def as_labelled(table: InputTable, layout: Layout) -> Layout:
    """Refuse a table whose name or title is of other data, and take its kind from its name."""
    titles = " ".join(table.titles)
    if unit := _OTHER_UNIT.search(titles):
        raise InputError(
            f"{table.name}: its title gives the unit {unit[1]}, which is not read. Give mean MW."
        )
    if layout.family == Family.BULK:
        file_names.refuse_other_sorts(table.name)
        if file_names.says(table.name, "forecasts?|day ?ahead") and any(
            each.measure == Measure.LOAD for each in layout.values
        ):
            raise InputError(
                f"{table.name}: by its name, this is a forecast. Give the actual total load. If it "
                "does hold that, rename it."
            )
    if any(each.measure is None for each in layout.values):
        file_names.refuse_other_sorts(table.name, is_own=layout.family == Family.OWN)
        if word := _OTHER_TITLE.search(titles):
            raise InputError(
                f"{table.name}: its title says {quoted(word[0])}, so this is other data. Give the "
                "flows, the schedules or the load. If it does hold those, delete the title."
            )
    # Our own tables are named by whoever made them, and not by the platform.
    named = None if layout.family == Family.OWN else file_names.measure_by_name(table.name)
    is_day_ahead = layout.family != Family.BULK and file_names.is_day_ahead(table.name)
    is_energy = layout.family in OWN_NAMES and _ENERGY_UNIT.search(titles)
    values = []
    for each in layout.values:
        column = replace(each, measure=named) if each.measure is None and each.destination else each
        if is_day_ahead and column.measure == Measure.SCHEDULE:
            column = replace(column, is_day_ahead=True)
        values.append(replace(column, is_energy=True) if is_energy else column)
    return replace(layout, values=values)
