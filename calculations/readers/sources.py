"""An upload of any series, read once, from which many periods and kinds are then taken."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calculations.base.periods import Period
from calculations.base.reader_versions import READER_VERSION
from calculations.base.series import GAP, Hours, SeriesKind
from calculations.base.slow_work import slow_work
from calculations.errors import InputError
from calculations.readers.context import Context, UnstatedZone
from calculations.readers.files import read_file
from calculations.readers.layouts import Family
from calculations.readers.readings import Readings, minute_of
from calculations.readers.series import MEASURES, Setting, Understood, book
from calculations.tables import limits
from calculations.tables.archives import unpacked
from calculations.tables.columns import Integers

_WORDS = {
    SeriesKind.FLOWS: r"flows?|physical",
    SeriesKind.SCHEDULES: r"schedul.*|commercial",
    SeriesKind.LOAD: r"loads?",
    SeriesKind.GENERATION: r"generation",
}


@dataclass(frozen=True)
class Selection:
    """The part of an upload that gives one reading."""

    files: tuple[str, ...]
    series: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class SourceFile:
    """One file of an upload."""

    name: str
    readings: list[Readings]
    problems: list[str]
    notes: list[str]
    # Empty if it is no file of series.
    layout: str
    zone: UnstatedZone | None


@dataclass(frozen=True, eq=False)
class Part:
    """The series of one file that are all of one kind."""

    file: str
    is_directed: bool
    # None where the layout does not tell.
    kind: SeriesKind | None
    readings: list[Readings]

    @cached_property
    def hours(self) -> Integers:
        """The hours, counted from 1970, in which any of its series has a value."""
        own = (np.unique(e.start_minutes[e.power_uw != GAP] // 60) for e in self.readings)
        return np.unique(np.concatenate([*own]))

    def hours_in(self, period: Period) -> Hours:
        first = minute_of(period.start) // 60
        return np.isin(np.arange(first, first + period.hours), self.hours)

    @property
    def named_kind(self) -> SeriesKind | None:
        """The kind that the file's name gives, or else that of the nearest folder or zip."""
        for name in reversed(self.file.split("/")):
            words = [each.lower() for each in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)]
            named = [
                kind
                for kind, pattern in _WORDS.items()
                if kind.is_directed == self.is_directed
                and any(re.fullmatch(pattern, word) for word in words)
            ]
            if named:
                return named[0] if len(named) == 1 else None
        return None


class Sources:
    """The files of one upload. Each is parsed when it is first needed, and then kept."""

    def __init__(
        self, name: str, content: bytes, setting: Setting, reader_version: int = READER_VERSION
    ) -> None:
        self._setting, self._reader_version, self._count = setting, reader_version, 0
        self._contents: dict[str, list[bytes]] = {}
        for inner, held in unpacked(name, content):
            self._contents.setdefault(inner, []).append(held)
        self._read: dict[tuple[str, str], SourceFile] = {}
        self._parts: dict[SourceFile, list[Part]] = {}

    @property
    def names(self) -> list[str]:
        return list(self._contents)

    def source(self, name: str, timezone: str) -> SourceFile:
        """Read a file. Only a web export can depend on the year's time zone."""
        if name not in self._contents:
            raise InputError(f"{name}: the upload has no such file.")
        earlier = (each for (own, _), each in self._read.items() if own == name)
        if (name, timezone) not in self._read:
            same = next((each for each in earlier if each.layout != Family.WEB.value), None)
            self._read[name, timezone] = same or self._parse(name, timezone)
        return self._read[name, timezone]

    def _context(self, timezone: str) -> Context:
        return Context(self._setting.options, timezone, self._setting.parties, self._reader_version)

    @slow_work
    def _parse(self, name: str, timezone: str) -> SourceFile:
        context = self._context(timezone)
        readings, problems = [], list[str]()
        for content in self._contents[name]:
            try:
                readings += read_file(name, content, context)
            except InputError as error:
                problems += error.problems
        self._count += sum(len(each.lines) for each in readings)
        if self._count > limits.MAX_READINGS:
            raise InputError(
                f"{name}: the files hold over {limits.MAX_READINGS:,} readings. Send fewer at once."
            )
        problems = list(dict.fromkeys([*context.problems.found, *problems]))
        layout, zone = context.layouts.get(name, ""), context.zones.get(name)
        return SourceFile(name, readings, problems, list(context.notes), layout, zone)

    def parts(self, names: Iterable[str], timezone: str) -> list[Part]:
        sources = [self.source(name, timezone) for name in names]
        for source in (each for each in sources if each not in self._parts):
            self._parts[source] = _parts_of(source)
        return [part for source in sources for part in self._parts[source]]

    def take(
        self, selection: Selection, kind: SeriesKind, period: Period, timezone: str
    ) -> Understood:
        """Book the selected series within a period. All else in the files is left out."""
        setting = replace(self._setting, timezone=timezone)
        context = self._context(timezone)
        for source in (self.source(name, timezone) for name in selection.files):
            context.notes |= dict.fromkeys(source.notes)
            for problem in source.problems:
                context.problems.add(problem)
        first, end = minute_of(period.start), minute_of(period.end)
        readings = [
            each.only((each.start_minutes >= first) & (each.start_minutes < end))
            for part in self.parts(selection.files, timezone)
            if part.kind in (kind, None) and part.is_directed == kind.is_directed
            for each in part.readings
        ]
        return book(readings, context, kind, period, lambda name: None, setting, selection.series)


def _parts_of(source: SourceFile) -> list[Part]:
    kinds = {measure: kind for kind, measure in MEASURES.items()}
    sorts: dict[tuple[bool, SeriesKind | None], list[Readings]] = {}
    for each in source.readings:
        kind = kinds[each.label.measure] if each.label.measure else None
        is_directed = kind.is_directed if kind else each.label.destination is not None
        sorts.setdefault((is_directed, kind), []).append(each)
    return [Part(source.name, *sort, own) for sort, own in sorts.items()]


def hours_with_values(parts: Collection[Part], period: Period) -> Hours:
    found = np.zeros(period.hours, np.bool_)
    for part in parts:
        found |= part.hours_in(period)
    return found
