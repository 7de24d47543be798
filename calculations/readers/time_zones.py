"""Choosing the zone of a table's local times: by what is stated, and by what the file shows."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta, timezone, tzinfo

from calculations.base.periods import utc_stamp, zone
from calculations.errors import InputError
from calculations.readers.clock_changes import PLATFORM_ZONES, REGIONS, Contradiction, WallTimes
from calculations.readers.context import Context, UnstatedZone
from calculations.readers.file_names import NamedSpan, says
from calculations.readers.readings import moment_of
from calculations.tables.reading import InputTable, column_key

ZONE = re.compile(r"\b(?:([CEW])ES?T|UTC(?: ?([-+]\d\d?)(?::?00)?)?)\b", re.IGNORECASE)
_CLOCK = re.compile(r"\d\d?:\d\d")
_IF_NOT = 'If they are not, state the option "timezone".'
_STATE_IT = 'State the option "timezone", such as UTC or Europe/Brussels.'


def stated_clock(table: InputTable, beside: Sequence[str], context: Context) -> tzinfo | None:
    """The zone that the time column names in `beside`, or else the option's, or else a title's."""
    option = context.options.timezone
    return named_zone(table, beside) or (zone(option) if option else _titled_zone(table))


def named_zone(table: InputTable, texts: Sequence[str]) -> tzinfo | None:
    """The time zone that the texts name, if any. CET stands for its summer time too."""
    named = {
        (each[1] or "", int(each[2] or 0)) for text in texts for each in ZONE.finditer(text.upper())
    }
    if len(named) > 1 or any(abs(hours) > 14 for _, hours in named):
        raise InputError(
            f"{table.name}: the times are in more than one zone. Download them in one."
        )
    if not named:
        return None
    region, hours = named.pop()
    return zone(REGIONS[region]) if region else timezone(timedelta(hours=hours))


def _titled_zone(table: InputTable) -> tzinfo | None:
    # A title with a single time, as of the download, says nothing of the rows.
    return named_zone(table, [each for each in table.titles if len(_CLOCK.findall(each)) != 1])


def unchecked_clock(table: InputTable, beside: Sequence[str], context: Context) -> tzinfo:
    """Take the stated zone or else the default, whatever the rows show, and note any assumption."""
    stated = stated_clock(table, beside, context)
    clock = stated or zone(context.timezone)
    if named_zone(table, beside):
        if context.options.timezone:
            context.note(f'{table.name} names its time zone, so the option "timezone" is not used.')
    elif not context.options.timezone:
        said = "names a time zone only in its title" if stated else "names no time zone"
        context.note(f"{table.name} {said}, so its times are taken as {clock}. {_IF_NOT}")
    return clock


def mixed_zones(zones: Mapping[str, UnstatedZone]) -> list[str]:
    """Object to the default zone, where another file of the same upload shows a different one."""
    problems = []
    for name, assumed in ((name, each) for name, each in zones.items() if not each.is_shown):
        if other := next((e for e in zones if zones[e].name != assumed.name), None):
            problems.append(
                f"{name} shows no time zone, while {other} is in {zones[other].name}. State the "
                'option "timezone". If the files do differ, put each one\'s zone in its heading, '
                'as in "MTU (UTC)" or "MTU (CET/CEST)".'
            )
    return problems


@dataclass(frozen=True)
class ZoneChoice:
    """A zone that the file contradicts is never taken, since every hour would be moved."""

    table: InputTable
    column: int
    # The heading of the times, and any marks in their cells.
    beside: Sequence[str]
    walls: WallTimes
    context: Context

    def clock(self) -> tzinfo:
        stated = stated_clock(self.table, self.beside, self.context)
        if not self.walls.midnights:
            return unchecked_clock(self.table, self.beside, self.context)
        return self._checked(stated) if stated else self._shown()

    def _checked(self, stated: tzinfo) -> tzinfo:
        name, option = self.table.name, self.context.options.timezone
        is_named = named_zone(self.table, self.beside) is not None
        if against := self.walls.contradiction(stated, by_empty_rows=False):
            if not (is_named and option):
                raise self._refusal(against, self._fitting(PLATFORM_ZONES))
            if again := self.walls.contradiction(zone(option), by_empty_rows=False):
                raise self._refusal(again, self._fitting(PLATFORM_ZONES))
            self.context.note(
                f"{name} names {stated}, which its rows do not fit. So they are taken as {option}."
            )
            return zone(option)
        by_name = self._by_name([stated, *PLATFORM_ZONES])
        if by_name and stated not in by_name:
            shows = f"{name}: its name and first row show that its times are in {by_name[0]}"
            if option and not is_named:
                raise InputError(
                    f'{shows}, but the option "timezone" says {option}. Drop the option, or '
                    "rename the file if its name is wrong."
                )
            self.context.note(f"{shows}. But the file itself names {stated}, which is taken.")
        return unchecked_clock(self.table, self.beside, self.context)

    def _shown(self) -> tzinfo:
        """Find the zone of a file for which none is stated."""
        name, default = self.table.name, zone(self.context.timezone)
        clocks = self._by_name([default, *PLATFORM_ZONES])
        if clocks is not None:
            assert self._span
            start = utc_stamp(moment_of(self._span.start))
            why = f"Its name gives its start as {start}"
            if not clocks:
                raise InputError(
                    f"{name} names no time zone. {why}, which fits its first row in no zone of "
                    f"ENTSO-E's exports. {_STATE_IT}"
                )
        elif against := self.walls.contradiction(default):
            clocks = [default, *PLATFORM_ZONES]
            why = f"At line {self.table.lines[against.row]:,}, {against.cause.rstrip('.')}"
        else:
            self.context.zones[name] = UnstatedZone(str(default), is_shown=False)
            return unchecked_clock(self.table, self.beside, self.context)
        fitting = self._fitting(clocks)
        if len(fitting) == 1:
            self.context.note(
                f"{name} names no time zone. {why}. So its times are taken as {fitting[0]}. "
                f"{_IF_NOT}"
            )
            self.context.zones[name] = UnstatedZone(str(fitting[0]), is_shown=True)
            return fitting[0]
        if against := self.walls.contradiction(clocks[0]):
            raise self._refusal(against, self._fitting(PLATFORM_ZONES))
        either = " and ".join(map(str, fitting))
        raise InputError(f"{name} names no time zone. {why}, which fits {either}. {_STATE_IT}")

    @property
    def _span(self) -> NamedSpan | None:
        # The old exports have such a name too, but in their own zone.
        is_new = says(self.table.name, "gui") or column_key(self.beside[0]) == "mtu"
        return NamedSpan.of(self.table.name) if is_new else None

    def _by_name(self, clocks: Sequence[tzinfo]) -> list[tzinfo] | None:
        """Choose the zones that the file's name allows, or give None if it has no times in it."""
        if (span := self._span) is None:
            return None
        minutes = self.walls.minutes[self.walls.minutes >= 0]
        return span.zones(int(minutes.min()), int(minutes.max()), clocks)

    def _fitting(self, clocks: Sequence[tzinfo]) -> list[tzinfo]:
        """Choose the zones that no row contradicts. Of those that read it alike, one is enough."""
        distinct: dict[tuple[int, ...], tzinfo] = {}
        for clock in clocks:
            if not self.walls.contradiction(clock):
                distinct.setdefault(self.walls.offsets_in(clock), clock)
        return list(distinct.values())

    def _refusal(self, against: Contradiction, fitting: Sequence[tzinfo]) -> InputError:
        fits = f": the rows fit {' and '.join(map(str, fitting))}" if fitting else ""
        return InputError(
            f"{self.table.place(self.table.lines[against.row], self.column)}: {against.cause} "
            f'State the file\'s true zone in the option "timezone"{fits}. {against.mend}'
        )
