import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from calculations.base.series import GAP
from calculations.errors import InputError
from calculations.readers import layouts, saved_frames
from calculations.readers.areas import Area, AreaLevel, find_area
from calculations.readers.context import Context
from calculations.readers.intervals import SKIPPED, read_intervals, unfolded
from calculations.readers.layouts import OWN_NAMES, Family, Layout, Source, ValueColumn
from calculations.readers.local_starts import read_index, read_own_starts
from calculations.readers.other_sorts import as_labelled, refuse_other_data
from calculations.readers.power import FAULTY, Power, read_power
from calculations.readers.readings import NOT_PLACED, Label, Measure, Readings
from calculations.readers.saved_frames import INDEX_HEADING
from calculations.readers.starts import inferred_steps, read_resolutions, read_starts
from calculations.tables import limits
from calculations.tables.columns import Integers, grouped
from calculations.tables.options import BulkLevel
from calculations.tables.problems import MAX_PROBLEMS, Problems, quoted
from calculations.tables.reading import InputTable, NoHeader, read_table
from calculations.tables.text import UNKNOWN_CHARACTER

_TYPE_CODES = {BulkLevel.COUNTRY: "CTY", BulkLevel.CONTROL_AREA: "CTA", BulkLevel.ZONE: "BZN"}
# Its columns are those of the actual load, so only its name gives it away.
_BULK_FORECAST = re.compile(r"LoadForecast", re.IGNORECASE)
_UNORDERED = (
    "the clocks repeat this hour, and the rows are in no order that tells which one this is. "
    "Sort them, or download the file in UTC."
)
_SINGLE = "the clocks repeat this hour, yet it is there once. It is taken as summer time."
_SKIPPED = "the clocks skip this hour, yet it has a reading. That is left out."
_NO_SUCH_HOUR = 'the clocks skip this time, yet it has a reading. State the option "timezone".'
_WHICH_OF_TWO = (
    "the clocks repeat this hour, and nothing tells which of the two this row is. Add the other "
    'with empty cells, or state the option "timezone" if the zone is another.'
)
_CHANGE = (
    "rows such as this are taken to last {} minutes, while others last {}. If rows are missing "
    "between them, add those with empty cells."
)
_OTHER_ZONE = (
    'The file may be in UTC, which would move every hour: if so, state the option "timezone".'
)


def table_series(name: str, content: bytes, context: Context) -> list[Readings]:
    table = _table(name, content, context)
    if not context.is_first_version and (time := saved_frames.time_column(table)) is not None:
        table, layout = saved_frames.recognise(table, time, context)
    else:
        layout = layouts.recognise(table, context.problems)
    if layout.family == Family.BULK and _BULK_FORECAST.search(name.rpartition("/")[2]):
        raise InputError(f"{name}: by its name, this is a forecast. Give the actual total load.")
    if context.is_first_version:
        layout = replace(layout, values=[e for e in layout.values if not e.is_consumption])
    else:
        refuse_other_data(table, layout)
        layout = as_labelled(table, layout)
    if not len(table.lines):
        raise InputError(f"{table.name}: there is no row of readings under the header.")
    context.layouts[name] = layout.family.value
    return list(_TableSeries(table, layout, context))


def _table(name: str, content: bytes, context: Context) -> InputTable:
    read = partial(
        read_table, name, content, expected=layouts.EXPECTED, encoding=context.options.encoding
    )
    # A frame's header is so bare that a title could pass for it, so it is looked for last.
    problems = Problems()
    try:
        return read(problems, is_header=layouts.is_header, day_blocks=True)
    except NoHeader as refusal:
        with suppress(NoHeader):
            own = Problems()
            table = read(own, is_header=saved_frames.is_header, index_heading=INDEX_HEADING)
            if not context.is_first_version and saved_frames.time_column(table) is not None:
                problems = own
                return table
        raise refusal
    finally:
        for problem in problems.found:
            context.problems.add(problem)


class _TableSeries:
    def __init__(self, table: InputTable, layout: Layout, context: Context) -> None:
        self.table, self.layout, self.context = table, layout, context
        self.lines = np.asarray(table.lines, dtype=np.int64)
        options, problems = context.options, context.problems
        self.remarked: set[str] = set()
        self.steps: Integers | None = None
        self.is_twofold: Integers | None = None
        positions = [each.position for each in layout.values]
        self.power = read_power(table, positions, options.mark)
        if layout.family == Family.WEB:
            read = read_intervals(table, layout.time, self._has_reading(), context)
            self.starts, self.steps = read.start_minutes, read.step_minutes
            self.is_twofold = read.is_twofold
        elif layout.family in OWN_NAMES:
            reader = read_index if layout.family == Family.FRAME else read_own_starts
            self.starts, self.is_twofold = reader(table, layout.time, self._has_reading(), context)
        else:
            self.starts = read_starts(table, layout.time, options, problems)
        if layout.resolution is not None:
            self.steps = read_resolutions(table, layout.resolution, problems)
            self._refuse_misaligned(self.steps)

    def _has_reading(self) -> NDArray[np.bool_]:
        return np.asarray(np.any([each.uw != GAP for each in self.power.values()], axis=0))

    def __iter__(self) -> Iterator[Readings]:
        for rows in self._at_one_level(self._groups()):
            starts = self._starts_of(rows)
            placed = starts >= 0
            kept, starts = rows[placed], starts[placed]
            steps = inferred_steps(starts) if self.steps is None else self.steps[kept]
            if self.steps is None:
                self._note_a_change(kept, starts, steps)
            for value in self.layout.values:
                power = self.power[value.position]
                # Consumption is no part of any sum, so a fault in it only shows nothing.
                faults = [] if value.is_consumption else self._faults(value, power, rows)
                if value.is_energy and (steps != 60).any():
                    faults.append(
                        f"{self.table.place(self.lines[kept[np.argmin(steps)]], value.position)}: "
                        "a column of MWh needs a row an hour. For finer rows, give mean MW."
                    )
                with self.context.problems.gathered(self.table.place(self.lines[rows[0]])):
                    read = Readings(
                        label=self._label(value, rows[0]),
                        file=self.table.name,
                        heading=self.table.header[value.position],
                        time_heading=self.table.header[self.layout.time],
                        named_at=self._named_at(value, rows[0]),
                        lines=self.lines[kept],
                        start_minutes=starts,
                        step_minutes=steps,
                        power_uw=np.maximum(power.uw[kept], GAP),
                        is_own=self.layout.family in OWN_NAMES,
                        is_bulk=self.layout.family == Family.BULK,
                        is_day_ahead=value.is_day_ahead,
                        has_own_column=isinstance(value.origin, str),
                        is_consumption=value.is_consumption,
                    )
                    yield replace(read, faults=[*map(read.naming, faults)])

    def _note_a_change(self, rows: Integers, starts: Integers, steps: Integers) -> None:
        """Notes once that the resolution changes, since that could also mean missing rows."""
        if _CHANGE not in self.remarked and len(steps) and steps.min() < steps.max():
            self.remarked.add(_CHANGE)
            coarse = np.flatnonzero(steps == steps.max())
            place = self.table.place(self.lines[rows[coarse[starts[coarse].argmin()]]])
            self.context.note(f"{place}: {_CHANGE.format(steps.max(), steps.min())}")

    def _refuse_misaligned(self, steps: Integers) -> None:
        astray = (self.starts >= 0) & (self.starts % np.maximum(steps, 1) != 0)
        for row in np.flatnonzero(astray)[: MAX_PROBLEMS + 1]:
            self.context.problems.add(
                f"{self.table.place(self.lines[row], self.layout.time)}: a row of {steps[row]} "
                "minutes cannot start at this time."
            )
        self.starts = np.where(astray | (steps == 0), NOT_PLACED, self.starts)

    def _groups(self) -> list[Integers]:
        """The rows of each series. In a wide table, that is all of them."""
        sources = {
            each
            for value in self.layout.values
            for each in (value.measure, value.origin, value.destination, value.part)
        } | {kind for kind, _ in self.layout.described.values()}
        keys = [self.table.coded(each) for each in sorted(s for s in sources if isinstance(s, int))]
        if not keys:
            return [np.arange(len(self.lines))]
        order, edges = grouped(keys, len(self.lines))
        if len(edges) * len(self.layout.values) > limits.MAX_SERIES_IN_A_FILE:
            raise InputError(
                f"{self.table.name}: it has over {limits.MAX_SERIES_IN_A_FILE:,} series. Split it."
            )
        return np.split(order, edges[1:])

    def _at_one_level(self, groups: list[Integers]) -> list[Integers]:
        """Keeps one level of a bulk file, which gives the same energy by country, area and zone."""
        columns = [kind for kind, _ in self.layout.described.values() if kind is not None]
        if not columns:
            return groups
        stated = self.context.options.level
        levels = [stated] if stated else list(BulkLevel)
        for level in levels:
            code = _TYPE_CODES[level]
            taken = [g for g in groups if all(code in self._text(c, g[0]).upper() for c in columns)]
            if taken:
                if left := len(self.lines) - sum(map(len, taken)):
                    self.context.note(
                        f"{self.table.name}: the rows by {level} are taken. The other {left:,} are "
                        'at levels that would count the same energy again: see the option "level".'
                    )
                return taken
        codes = " or ".join(_TYPE_CODES[each] for each in levels)
        raise InputError(f"{self.table.name}: no row has the area type {codes}.")

    def _starts_of(self, rows: Integers) -> Integers:
        if self.is_twofold is None:
            return self.starts[rows]
        starts, single, unordered = unfolded(self.starts[rows], self.is_twofold[rows])

        def with_a_reading(positions: Iterable[int]) -> list[str]:
            read = (
                r for r in rows[list(positions)] if any(p.uw[r] != GAP for p in self.power.values())
            )
            return [self.table.place(self.lines[row], self.layout.time) for row in read]

        for place in with_a_reading(unordered):
            self.context.problems.add(f"{place}: {_UNORDERED}")
        starts[unordered] = NOT_PLACED
        skipped = np.flatnonzero(starts == SKIPPED).tolist()
        if not self.context.is_first_version:
            for place in with_a_reading(skipped):
                self.context.problems.add(f"{place}: {_NO_SUCH_HOUR}")
            # Where a series ends in that hour, it is surely the first of the two.
            for place in with_a_reading(e for e in single if starts[e] + 120 <= starts.max()):
                self.context.problems.add(f"{place}: {_WHICH_OF_TWO}")
        for positions, remark in ((single, _SINGLE), (skipped, _SKIPPED)):
            if remark not in self.remarked and (places := with_a_reading(positions)):
                self.remarked.add(remark)
                self.context.note(f"{places[0]}: {remark} {_OTHER_ZONE}")
        return starts

    def _faults(self, value: ValueColumn, power: Power, rows: Integers) -> list[str]:
        faulty = rows[power.uw[rows] == FAULTY][: MAX_PROBLEMS + 1]
        return [
            f"{self.table.place(self.lines[r], value.position)}: {power.cause(r)}" for r in faulty
        ]

    def _text(self, source: Source | None, row: int) -> str:
        text = self.table.coded(source).cell(row) if isinstance(source, int) else source
        return " ".join((text or "").split())

    def _named_at(self, value: ValueColumn, row: int) -> str:
        if isinstance(value.origin, int):
            return self.table.place(self.lines[row], value.origin)
        return self.table.place(self.table.header_line, value.position)

    def _label(self, value: ValueColumn, row: int) -> Label:
        measure = value.measure
        if isinstance(measure, int):
            word = self._text(measure, row).lower().removesuffix("s")
            if word not in list(Measure):
                raise InputError(f"{quoted(word)} is not a kind. Use {', '.join(Measure)}.")
            measure = Measure(word)
        has_destination = self._text(value.destination, row)
        destination = self._area(value.destination, row) if has_destination else None
        origin = self._area(value.origin, row)
        return Label(measure, origin, destination, self._text(value.part, row).lower())

    def _area(self, source: Source, row: int) -> Area:
        text = self._text(source, row)
        if self.layout.family in OWN_NAMES:
            return self.context.own_area(text)
        if not text and isinstance(source, str):
            raise InputError("a heading names no area. Add it, as in the platform's own export.")
        if not text:
            raise InputError("the area is empty. Fill it in, or delete the row if it is a total.")
        area = find_area(text)
        is_legible = text.isprintable() and UNKNOWN_CHARACTER not in text
        if not area.countries and not is_legible:
            raise InputError(
                f'the area {quoted(text)} cannot be read. Mend it, or state the option "encoding".'
            )
        if area.countries or source not in self.layout.described or not isinstance(source, int):
            return area
        # An EIC code that is not listed. The row says where it lies.
        kind, map_code = (self._text(each, row).upper() for each in self.layout.described[source])
        if "CTY" in kind and map_code:
            return find_area(map_code)
        level = AreaLevel.CONTROL_AREA if "CTA" in kind else AreaLevel.ZONE
        return replace(area, countries=find_area(f"BZN|{map_code}").countries, level=level)
