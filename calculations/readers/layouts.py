"""Recognises from a table's header how it holds its series."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum

from calculations.errors import InputError
from calculations.readers import file_names
from calculations.readers.areas import find_area
from calculations.readers.readings import Measure
from calculations.tables.problems import Problems, quoted
from calculations.tables.reading import InputTable, column_key
from calculations.tables.wide_table import TIME_COLUMN

EXPECTED = f"{TIME_COLUMN} and a column for each series, or one of ENTSO-E's exports"
# A column's position, or the same text in every row.
Source = int | str


class Family(Enum):
    OWN = "our own table"
    WEB = "a web export of ENTSO-E"
    BULK = "a bulk file of ENTSO-E"
    FRAME = "a table saved from pandas"


# In these, the sender has named the series, and may use a party's code.
OWN_NAMES = (Family.OWN, Family.FRAME)


@dataclass(frozen=True)
class ValueColumn:
    position: int
    # None where the layout does not tell, as between a flow and a schedule.
    measure: Measure | int | None
    origin: Source
    destination: Source = ""
    # A type of generation.
    part: Source = ""
    is_energy: bool = False
    is_day_ahead: bool = False
    is_consumption: bool = False


@dataclass(frozen=True)
class Layout:
    family: Family
    time: int
    values: list[ValueColumn]
    # In a bulk file: the resolution, and the type and map code for each column of area codes.
    resolution: int | None = None
    described: dict[int, tuple[int | None, int | None]] = field(default_factory=dict)


_INTERVAL = re.compile(r"(time|mtu)(utc\d*|[cew]et([cew]est)?)?")
_UNIT = re.compile(r"\s*[\[(]\s*MW\s*[\])]", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"[\[(]\s*([KGT]?Wh?|MWh)\s*[\])]", re.IGNORECASE)
_ACTUAL_LOAD = re.compile(r"actual\s+total\s+load", re.IGNORECASE)
_GENERATION = re.compile(r"(.*?)[\s-]+actual\s+(aggregated|consumption)", re.IGNORECASE)
# The column of values in a long table, by its heading in letters and digits alone.
_MEASURES = {
    "physicalflowmw": Measure.FLOW,
    "flowvalue": Measure.FLOW,
    "flowmw": Measure.FLOW,
    "actualtotalloadmw": Measure.LOAD,
    "totalloadvalue": Measure.LOAD,
    "totalloadmw": Measure.LOAD,
    "generationmw": Measure.GENERATION,
    "actualgenerationoutput": Measure.GENERATION,
    "actualgenerationoutputmw": Measure.GENERATION,
}
_CONSUMPTION = ("actualconsumption", "actualconsumptionmw", "consumptionmw")
# The platform calls a schedule a capacity, so only both columns or the file's name show one.
_TOTAL_SCHEDULE, _DAY_AHEAD_SCHEDULE, _ANY_SCHEDULE = (
    "totalcapacity",
    "dayaheadcapacity",
    "capacity",
)
_OWN_LONG = (TIME_COLUMN.replace("_", ""), "kind", "from", "to", "mw", "mwh")


def _key(heading: str) -> str:
    return column_key(heading).replace("_", "")


def is_header(cells: Sequence[str]) -> bool:
    keys = [_key(cell) for cell in cells]
    if _OWN_LONG[0] in keys:
        return True
    has_time = any(_INTERVAL.fullmatch(key) or key in ("datetime", "datetimeutc") for key in keys)
    # A title can hold the word "Time" too.
    return has_time and any(
        key in _MEASURES or re.search("area|mw|load", key) or ">" in cell or _direction(cell)
        for key, cell in zip(keys, cells, strict=True)
    )


def recognise(table: InputTable, problems: Problems) -> Layout:
    keys = [_key(heading) for heading in table.header]

    def find(*names: str) -> int | None:
        found = [position for position, key in enumerate(keys) if key in names]
        if any(list(table.column(each)) != list(table.column(found[0])) for each in found[1:]):
            heading = column_key(table.header[found[0]])
            raise InputError(
                f"{table.place(table.header_line)}: the {heading} columns differ. Keep only one."
            )
        return found[0] if found else None

    if (time := find(_OWN_LONG[0])) is not None:
        is_long = "from" in keys and ("mw" in keys or "mwh" in keys)
        values = _own_long(table, keys, find, problems) if is_long else _own_wide(table, keys)
        return Layout(Family.OWN, time, values)
    time = find("datetime", "datetimeutc")
    layout = _web(table, keys, find) if time is None else _bulk(table.name, time, keys, find)
    if layout is None or not layout.values:
        raise InputError(
            f"{table.place(table.header_line)}: this layout is not read. Its header is "
            f"{quoted(', '.join(table.header))}. Give physical flows, commercial schedules, actual "
            "total load or actual generation by type, in MW."
        )
    return layout


Find = Callable[..., int | None]


def _own_wide(table: InputTable, keys: list[str]) -> list[ValueColumn]:
    values = []
    for position, heading in enumerate(table.header):
        if keys[position] != _OWN_LONG[0]:
            origin, arrow, destination = _UNIT.sub("", heading).partition(">")
            values.append(ValueColumn(position, None, origin, destination or arrow))
    return values


def _own_long(
    table: InputTable, keys: list[str], find: Find, problems: Problems
) -> list[ValueColumn]:
    for position, key in enumerate(keys):
        if key not in _OWN_LONG:
            problems.add(
                f"{table.place(table.header_line, position)}: this column is not known. "
                f"Use {TIME_COLUMN}, kind, from, to, and mw or mwh."
            )
    ends = (_or_blank(find("from")), _or_blank(find("to")))
    positions = {name: find(name) for name in ("mw", "mwh")}
    return [
        ValueColumn(position, find("kind"), *ends, is_energy=name == "mwh")
        for name, position in positions.items()
        if position is not None
    ]


def _or_blank(position: int | None) -> Source:
    return "" if position is None else position


def _long(
    keys: list[str], out: int | None, into: int | None, area: int | None, part: int | None
) -> list[ValueColumn]:
    values = []
    for position, measure in enumerate(map(_MEASURES.get, keys)):
        if measure == Measure.FLOW and out is not None and into is not None:
            values.append(ValueColumn(position, measure, out, into))
        elif measure == Measure.LOAD and area is not None:
            values.append(ValueColumn(position, measure, area))
        elif measure == Measure.GENERATION and area is not None and part is not None:
            values.append(ValueColumn(position, measure, area, part=part))
        elif keys[position] in _CONSUMPTION and area is not None and part is not None:
            values.append(
                ValueColumn(position, Measure.GENERATION, area, part=part, is_consumption=True)
            )
    return values


def _schedules(name: str, keys: list[str], out: int | None, into: int | None) -> list[ValueColumn]:
    keys = [key.removesuffix("mw") for key in keys]
    is_named = file_names.measure_by_name(name) == Measure.SCHEDULE
    has_both = _TOTAL_SCHEDULE in keys and _DAY_AHEAD_SCHEDULE in keys
    if out is None or into is None or not (is_named or has_both):
        return []
    is_day_ahead = {
        _TOTAL_SCHEDULE: False,
        _DAY_AHEAD_SCHEDULE: True,
        _ANY_SCHEDULE: file_names.is_day_ahead(name),
    }
    return [
        ValueColumn(position, Measure.SCHEDULE, out, into, is_day_ahead=is_day_ahead[key])
        for position, key in enumerate(keys)
        if key in is_day_ahead and not (has_both and key != _TOTAL_SCHEDULE)
    ]


def _bulk(name: str, time: int, keys: list[str], find: Find) -> Layout | None:
    codes = {side: find(f"{side}areacode") for side in ("out", "in", "")}
    described = {
        code: (find(f"{side}areatypecode"), find(f"{side}mapcode", f"{side}areamapcode"))
        for side, code in codes.items()
        if code is not None
    }
    # A file by generation unit has these columns too, but is not an area's whole output.
    if (resolution := find("resolutioncode")) is None or any("unit" in key for key in keys):
        return None
    values = _long(keys, codes["out"], codes["in"], codes[""], find("productiontype"))
    values = values or _schedules(name, keys, codes["out"], codes["in"])
    return Layout(Family.BULK, time, values, resolution, described)


def _web(table: InputTable, keys: list[str], find: Find) -> Layout | None:
    time = find(*filter(_INTERVAL.fullmatch, keys))
    if time is None:
        return None
    area = find("area")
    if values := _long(keys, find("outarea"), find("inarea"), area, find("productiontype")):
        return Layout(Family.WEB, time, values)
    unknown = []
    for position in range(len(table.header)):
        words = without_unit(table, position)
        if position in (time, area) or "forecast" in keys[position]:
            continue
        if (generation := _GENERATION.fullmatch(words.strip())) and area is not None:
            column = ValueColumn(position, Measure.GENERATION, area, part=generation[1])
            values.append(replace(column, is_consumption=generation[2].lower() == "consumption"))
        elif _ACTUAL_LOAD.search(words):
            origin = _ACTUAL_LOAD.sub("", words).strip(" -")
            values.append(ValueColumn(position, Measure.LOAD, origin))
        elif ends := _direction(words):
            values.append(ValueColumn(position, _titled(table), *ends))
        else:
            unknown.append(position)
    if values and unknown:
        raise InputError(
            f"{table.place(table.header_line, unknown[0])}: this column is not known in a web "
            "export. Delete it."
        )
    return Layout(Family.WEB, time, values)


def without_unit(table: InputTable, position: int) -> str:
    """A heading without its [MW]. Any other unit is refused."""
    if unit := _OTHER_UNIT.search(table.header[position]):
        raise InputError(
            f"{table.place(table.header_line, position)}: {unit[1]} is not read. Give mean MW."
        )
    return _UNIT.sub("", table.header[position])


def _direction(heading: str) -> tuple[str, str] | None:
    """The two ends of a heading such as "A > B", or of two codes run together, as in BGGR."""
    words = _UNIT.sub("", heading).strip()
    origin, arrow, destination = words.partition(">")
    if arrow:
        return None if "[" in words else (origin, destination)
    ends = words[:2], words[2:]
    return ends if len(words) == 4 and all(find_area(each).countries for each in ends) else None


def _titled(table: InputTable) -> Measure | None:
    titles = " ".join(table.titles).lower()
    if "capacit" in titles:
        raise InputError(f"{table.name}: by its title, this holds capacities. Give the flows.")
    if "physical flow" in titles:
        return Measure.FLOW
    return Measure.SCHEDULE if "scheduled commercial" in titles else None
