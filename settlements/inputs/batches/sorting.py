"""Sorting an upload's series into the slots that they fill. It runs outside the append lock."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from auditing import files
from calculations.base.periods import MONTHS, YEARS, Period, month_period, year_period, zone
from calculations.base.series import GAP, Hours, SeriesKind, direction
from calculations.errors import InputError
from calculations.readers.booking import OTHER_PARTIES, UNKNOWN, some_of
from calculations.readers.readings import moment_of
from calculations.readers.series import Setting, Understood
from calculations.readers.sources import Part, Selection, Sources, hours_with_values
from calculations.readers.time_zones import mixed_zones
from calculations.tables.problems import Problems, quoted
from settlements.core.wording import counted, listed, month_name, sentence_case
from settlements.core.years.stages import Basis
from settlements.inputs.batches import merging
from settlements.inputs.batches.contents import FileKind, LeftOut, Omission
from settlements.inputs.batches.destinations import Destination, Held
from settlements.inputs.batches.kinds import kind_by_obligations, kind_told
from settlements.inputs.submissions.contents import Intake, Reading
from settlements.inputs.submissions.intake import assess
from settlements.inputs.submissions.obligations import ReportingScope
from settlements.inputs.submissions.slots import Slot, SubmissionKind

# A file in another time zone than the year's reaches at most this far into the next month.
MAX_STRAY_HOURS = 12
_STRAY = (
    "The files reach only {} into it, as a file in another time zone does. "
    "Drop them in again with that period's own file."
)
_SIFTED = {OTHER_PARTIES: Omission.ANOTHERS, UNKNOWN: Omission.NOT_READ}
_ANSWER_FIRST = (
    "A colleague's version waits, and has hours that these files lack. Confirm or reject it first."
)
_KEPT_FROM_OLDER = (
    "Older readers read submission {}, and these files give other values. If it was read in the "
    "wrong time zone, so were the hours that are kept: send files that have them too."
)
# A year's download can lack a month or two.
MIN_MONTHS_OF_A_YEAR = 10
_PART_OF_A_YEAR = (
    "The files hold only some months of {}. Once all twelve are in force, they can serve as the "
    "forecast in one step."
)


@dataclass(frozen=True)
class Situation:
    """All that the sorting of an upload depends on, other than the upload."""

    party: str
    setting: Setting
    destinations: tuple[Destination, ...]
    held: Mapping[str, Held]
    # What the sender has stated, by a file's name.
    kinds: Mapping[str, FileKind]


@dataclass(frozen=True)
class Prepared:
    slot: Slot
    # The reading, as JSON.
    content: bytes
    intake: Intake


@dataclass(frozen=True)
class Sorted:
    prepared: list[Prepared]
    left_out: list[LeftOut]
    notes: list[str]
    # The years that the files' hours lie in, and those whose forecast they are about.
    years: set[int]
    # The files that hold series.
    read: list[str]


def sort_upload(name: str, content: bytes, situation: Situation) -> Sorted:
    """Sort an upload. A fault in what would be taken refuses all of it."""
    return _Sorter(name, Sources(name, content, situation.setting), situation).run()


class _Sorter:
    def __init__(self, name: str, sources: Sources, situation: Situation) -> None:
        self.name, self.sources, self.situation = name, sources, situation
        self.party, self.problems = situation.party, Problems()
        self.prepared: list[Prepared] = []
        self.notes: dict[str, None] = {}
        self.years: set[int] = set()
        # By cause and reason: what is left out, each with its months.
        self.omitted: dict[tuple[Omission, str], dict[str, list[tuple[int, int]]]] = {}
        # By kind and reason: the series that were not taken from files that were.
        self.sifted: dict[tuple[SeriesKind, str], dict[str, None]] = defaultdict(dict)

    def run(self) -> Sorted:
        names = self._readable()
        for each in self.situation.destinations:
            parts = self.sources.parts(names, each.timezone)
            whole = year_period(each.calendar_year, each.timezone)
            if parts := [part for part in parts if part.hours_in(whole).any()]:
                self._sort_into(each, parts, whole)
        self._leave_out_unopened(self.sources.parts(names, self.situation.setting.timezone))
        self.problems.refuse_if_any()
        left_out = [
            LeftOut(f"{sentence_case(what)} for {_months(months)}" if months else what, *why)
            for why, things in self.omitted.items()
            for what, months in things.items()
        ]
        for (kind, why), series in self.sifted.items():
            cause = _SIFTED.get(why, Omission.NOT_NEEDED)
            what = f"{sentence_case(kind)}: {some_of(list(series))}"
            left_out.append(LeftOut(what, cause, f"{sentence_case(why)}."))
        return Sorted(self.prepared, left_out, list(self.notes), self.years, names)

    def _omit(self, what: str | Slot, cause: Omission, reason: str) -> None:
        things = self.omitted.setdefault((cause, reason), {})
        if isinstance(what, Slot) and what.month:
            months = things.setdefault(f"{what.kind} of {what.party}", [])
            months.append((what.year, what.month))
        else:
            things[what if isinstance(what, str) else sentence_case(what.title)] = []

    def _readable(self) -> list[str]:
        """Name the files that hold series with values. Any other is left out, if one does."""
        stated, timezone = self.situation.kinds, self.situation.setting.timezone
        if unknown := [each for each in stated if each not in self.sources.names]:
            known = listed(self.sources.names)
            raise InputError(f"{quoted(unknown[0])} is none of the files, which are {known}.")
        names, unread = [], list[str]()
        for name in self.sources.names:
            if stated.get(name) == FileKind.SKIP:
                self._omit(name, Omission.NOT_READ, "Its sender left it out.")
                continue
            source = self.sources.source(name, timezone)
            if source.layout:
                for problem in source.problems:
                    self.problems.add(problem)
            if any(len(each.hours) for each in self.sources.parts([name], timezone)):
                names.append(name)
                continue
            for fault in (fault for each in source.readings for fault in each.faults):
                self.problems.add(fault)
            unread += (why := source.problems or [f"{name}: it has no value at all."])
            # What stopped the reading is said of the whole file, after any faults in its lines.
            cause = next((each for each in why if each.startswith(f"{name}: ")), why[0])
            self._omit(name, Omission.NOT_READ, sentence_case(cause.removeprefix(f"{name}: ")))
        sources = (self.sources.source(name, timezone) for name in names)
        for problem in mixed_zones({each.name: each.zone for each in sources if each.zone}):
            self.problems.add(problem)
        if not names:
            raise InputError(*(self.problems.found or unread or ["Every file is left out."]))
        return names

    def _sort_into(self, destination: Destination, parts: list[Part], whole: Period) -> None:
        self.years |= {destination.year}
        by_kind: dict[SeriesKind, list[Part]] = defaultdict(list)
        for part in parts:
            with self.problems.gathered():
                if kind := self._kind_of(part, destination, whole):
                    by_kind[kind].append(part)
        months: Iterable[int | None] = MONTHS if destination.basis == Basis.ACTUAL else [None]
        for month in months:
            period = month_period(destination.year, month, destination.timezone) if month else whole
            for kind in SeriesKind:
                slot = Slot(
                    destination.year, SubmissionKind(kind), self.party, destination.basis, month
                )
                if own := [part for part in by_kind[kind] if part.hours_in(period).any()]:
                    self._fill(slot, destination, own, period)

    def _kind_of(self, part: Part, destination: Destination, whole: Period) -> SeriesKind | None:
        """Tell a part's kind, or leave it out if it could not be taken as either."""
        if kind := kind_told(part, self.situation.kinds):
            return kind
        if (scope := destination.scope) is None:
            what = f"{part.file}, for the {destination.basis} series of {destination.year}"
            self._omit(what, Omission.NOT_NOW, destination.refusal)
            return None
        usual = SeriesKind.FLOWS if part.is_directed else SeriesKind.LOAD
        if not (own := self._take([part], usual, scope, whole)[1].table.wh):
            return None
        obligations = scope.obligations(whole)
        owed = {each: obligations.get((each, self.party), {}) for each in SeriesKind}
        kind, evidence = kind_by_obligations(part, own, owed)
        self.notes[evidence] = None
        return kind

    def _take(
        self, parts: list[Part], kind: SeriesKind, scope: ReportingScope, period: Period
    ) -> tuple[Selection, Understood]:
        series = [self.party]
        if kind.is_directed:
            pairs = [(self.party, other) for other in scope.neighbours[self.party]]
            series = sorted(direction(*ends) for pair in pairs for ends in (pair, pair[::-1]))
        selection = Selection(tuple(dict.fromkeys(each.file for each in parts)), tuple(series))
        read = self.sources.take(selection, kind, period, scope.timezone)
        for problem in read.problems:
            self.problems.add(problem)
        for why, names in read.left_out.items():
            if names:
                self.sifted[kind, why] |= names
        return selection, read

    def _fill(
        self, slot: Slot, destination: Destination, parts: list[Part], period: Period
    ) -> None:
        hours, kind = hours_with_values(parts, period), SeriesKind(slot.kind)
        stray = _is_stray(hours, parts) and _STRAY.format(counted(int(hours.sum()), "hour"))
        if (scope := destination.scope) is None:
            why = (Omission.STRAY, stray) if stray else (Omission.NOT_NOW, destination.refusal)
            return self._omit(slot, *why)
        if not scope.obligation(slot):
            return self._omit(slot, Omission.NOT_NEEDED, f"{self.party} need not report this.")
        if not slot.month and not stray and self._is_meant_for_months(destination, parts):
            reason = _PART_OF_A_YEAR.format(destination.calendar_year)
            return self._omit(slot, Omission.NOT_NEEDED, reason)
        selection, read = self._take(parts, kind, scope, period)
        if read.problems:
            return None
        if all((wh == GAP).all() for wh in read.table.wh.values()):
            what = f"{sentence_case(kind)} in {listed(selection.files)}"
            return self._omit(what, Omission.ANOTHERS, f"The files have none of {self.party}'s.")
        held = self.situation.held.get(slot.topic)
        reading, notes, kept_from = Reading.of(read.table).marked_by(read), [], None
        if held and not held.is_substitute:
            earlier = files.get_json(held.digest, Reading)
            filled, changed = merging.differences(read.table, earlier)
            # The same values are news if they turn out to be total load, but never lose that mark.
            if not (filled or changed or (reading.total_load and not earlier.total_load)):
                return self._omit(slot, Omission.UNCHANGED, "The ledger has these values already.")
            # Stray hours can mend a gap at the edge of a month, but correct nothing.
            stray = stray if changed or not filled else False
            if kept := merging.kept_hours(read.table, earlier):
                if held.is_to_answer and not stray:
                    # Or its author could confirm their own values, as part of this version.
                    return self._omit(slot, Omission.NOT_NOW, _ANSWER_FIRST)
                reading = merging.laid_over(read.table, earlier).marked_by(read)
                kept_from = held.submission
                some = listed(f"{counted(n, 'hour')} of {name}" for name, n in kept.items())
                notes.append(f"Kept from submission {kept_from}, as the files lack them: {some}.")
                if changed and held.is_of_older_readers:
                    notes.append(_KEPT_FROM_OLDER.format(kept_from))
        elif held:
            notes.append(f"It keeps nothing of the substitute, submission {held.submission}.")
        if stray:
            return self._omit(slot, Omission.STRAY, stray)
        setting = replace(self.situation.setting, timezone=scope.timezone)
        intake = assess(self.name, read, reading, slot, scope, setting)
        intake = replace(
            intake, notes=(*notes, *intake.notes), selection=selection, kept_from=kept_from
        )
        self.prepared.append(Prepared(slot, reading.stored(), intake))
        return None

    def _is_meant_for_months(self, forecast: Destination, parts: list[Part]) -> bool:
        """Whether the files hold only some months of a year that the ledger settles itself."""
        year, timezone = forecast.calendar_year, forecast.timezone
        if all(each.year != year for each in self.situation.destinations):
            return False
        months = (hours_with_values(parts, month_period(year, m, timezone)) for m in MONTHS)
        given = [hours for hours in months if hours.any() and not _is_stray(hours, parts)]
        return len(given) < MIN_MONTHS_OF_A_YEAR

    def _leave_out_unopened(self, parts: list[Part]) -> None:
        """Name the hours that no year takes."""
        timezone = self.situation.setting.timezone
        destinations = self.situation.destinations
        for part in (each for each in parts if len(each.hours)):
            edges = [moment_of(part.hours[n] * 60).astimezone(zone(timezone)).year for n in (0, -1)]
            for year in range(max(edges[0], YEARS[0]), min(edges[1], YEARS[-1]) + 1):
                hours = part.hours_in(year_period(year, timezone))
                if not hours.any() or any(each.year == year for each in destinations):
                    continue
                self.years.add(year)
                if any(each.calendar_year == year for each in destinations):
                    # The forecast has taken these hours, or said why not.
                    continue
                what = f"{part.file}: {counted(int(hours.sum()), 'hour')} of {year}"
                reason = f"{year} has not been opened, so it takes no actual series."
                is_stray = _is_stray(hours, [part])
                self._omit(what, Omission.STRAY if is_stray else Omission.NOT_NOW, reason)


def _is_stray(hours: Hours, parts: list[Part]) -> bool:
    """Whether a period has values only at its edges, from files that go on beyond it."""
    is_at_an_edge = not hours[MAX_STRAY_HOURS:-MAX_STRAY_HOURS].any()
    return is_at_an_edge and all(len(each.hours) > np.count_nonzero(hours) for each in parts)


def _months(months: list[tuple[int, int]]) -> str:
    """Name months in order, and three or more in a row by the first and the last."""
    runs: list[list[str]] = []
    last = 0
    for year, month in sorted(set(months)):
        if year * 12 + month != last + 1:
            runs.append([])
        runs[-1].append(month_name(year, month))
        last = year * 12 + month
    spans = ([f"{run[0]} to {run[-1]}"] if len(run) > 2 else run for run in runs)
    return listed(name for span in spans for name in span)
