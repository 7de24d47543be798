"""Makes a year in progress whole. Nothing here reads an hour of a month that is not in.

An hour that is still to come takes the first of these that exists: the reference year's same hour,
the same time of a day that is known, and zero where a gap rule says so and no reading exists.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from calculations.base.periods import MONTHS, describe_hour
from calculations.base.series import GAP, Energy, Hours, SeriesKind, SeriesTable, stretches
from calculations.compensation.case import Case, Fill, GapRule
from calculations.compensation.gaps import (
    Gap,
    GapError,
    fill_series,
    needed_hours,
    rules_by_series,
    spans_of,
)
from calculations.compensation.year_months import (
    calendar_year,
    hours_of,
    listed,
    named,
    other_months,
    period_of,
)
from calculations.errors import InputError

DAY_HOURS = 24
WEEK_HOURS = 7 * DAY_HOURS
# A longer gap is an outage of the data: it is neither repeated nor left to a rule for all gaps.
MAX_HOLE_HOURS = 2 * DAY_HOURS
NEAREST_DAYS = 30
Key = tuple[SeriesKind, str]
Positions = NDArray[np.int64]
Series = dict[SeriesKind, SeriesTable]


@dataclass(frozen=True, eq=False)
class WholeYear:
    series: Series
    # The same with the reference year in the months that are in too, to see how well it fitted.
    as_referenced: Series | None
    # The gaps of the months that are in, as their rules filled them.
    filled: tuple[Gap, ...]
    sentences: tuple[str, ...]
    warnings: tuple[str, ...]


class _Reference:
    """The reference year's series on the year's calendar, with gaps filled by its own rules."""

    def __init__(self, case: Case, reference: Case) -> None:
        self.case, self.rules = reference, rules_by_series(reference)
        self.months = [reference.year.positions(period_of(reference, each)) for each in MONTHS]
        sources = []
        for month, place in zip(MONTHS, self.months, strict=True):
            hours = place.start + np.arange(period_of(case, month).hours)
            # A leap day that the reference lacks repeats the day a week before.
            sources.append(np.where(hours < place.stop, hours, hours - WEEK_HOURS))
        self.sources = np.concatenate(sources)

    def column(self, key: Key) -> tuple[Energy, Hours]:
        """The series, and the hours that a rule filled. A month with no reading stays empty."""
        readings = _column(self.case, key)
        wanted = np.zeros(len(readings), np.bool_)
        for place in self.months:
            wanted[place] = (readings[place] != GAP).any()
        complete, _ = fill_series(readings, wanted, self.rules[key], self.case.year)
        return complete[self.sources], (complete != readings)[self.sources]


class _KnownDays:
    """Chooses, for every hour of the year, the same time of a day that is known."""

    def __init__(self, case: Case) -> None:
        starts = (case.year.positions(period_of(case, month)).start for month in MONTHS)
        self.first_days = [start // DAY_HOURS for start in starts]
        self.hours = np.arange(case.year.hours)
        self.days = -(-case.year.hours // DAY_HOURS)
        self._chosen: dict[bytes, Positions] = {}

    def repeated(self, wh: Energy) -> Energy | None:
        whole_days = wh[: len(wh) // DAY_HOURS * DAY_HOURS].reshape(-1, DAY_HOURS)
        is_known = (whole_days != GAP).all(axis=1)
        if not is_known.any():
            return None
        # Series with the same known days take the same ones, so an hour's flows still agree.
        if (key := is_known.tobytes()) not in self._chosen:
            days = self._days(np.flatnonzero(is_known))
            self._chosen[key] = days[self.hours // DAY_HOURS] * DAY_HOURS + self.hours % DAY_HOURS
        return wh[self._chosen[key]]

    def _days(self, known: Positions) -> Positions:
        """Half of a month's days come from all that are known, and half from the nearest."""
        chosen = []
        for month, (first, end) in enumerate(pairwise([*self.first_days, self.days])):
            # The calendar is a ring, on which January is near to December.
            apart = np.abs(known - (first + end) // 2)
            by_distance = np.argsort(np.minimum(apart, self.days - apart), kind="stable")
            nearest, half = np.sort(known[by_distance[:NEAREST_DAYS]]), (end - first) // 2
            chosen += [_spread(known, half, month), _spread(nearest, end - first - half, month)]
        return np.concatenate(chosen)


def _spread(days: Positions, count: int, month: int) -> Positions:
    """Takes `count` days at even steps. Each month starts elsewhere, so all days get their turn."""
    steps = np.arange(count) * len(MONTHS) + month * 5 % len(MONTHS)
    return days[steps * len(days) // (count * len(MONTHS))]


def _column(case: Case, key: Key) -> Energy:
    kind, name = key
    return case.series.get(kind, SeriesTable(case.year, {})).column(name)


def _outages(missing: Hours) -> Hours:
    outages = np.zeros_like(missing)
    for start, end in stretches(missing):
        outages[start:end] = end - start > MAX_HOLE_HOURS
    return outages


def _stop(readings: Energy, wanted: Hours, rules: Sequence[GapRule], case: Case) -> Hours:
    """The wanted hours of a series' outages, if only a rule for all gaps would fill them.

    A rule for just those hours is somebody's word on them, and stands.
    """
    if (readings == GAP).all() or not any(rule.period == case.year for rule in rules):
        return np.zeros_like(wanted)
    return _outages(wanted & (readings == GAP))


def whole_year(case: Case, months_in: Collection[int], reference: Case | None) -> WholeYear:
    """The series of the months that are in, with stand-ins for the others."""
    is_in, rules, days = hours_of(case, months_in), rules_by_series(case), _KnownDays(case)
    laid = _Reference(case, reference) if reference else None
    columns: dict[SeriesKind, dict[str, Energy]] = defaultdict(dict)
    referenced: dict[SeriesKind, dict[str, Energy]] = defaultdict(dict)
    report = _Report(case, months_in, reference)
    for key, needed in needed_hours(case.parties, case.borders, case.year, case.counting).items():
        (kind, name), wanted = key, needed & is_in
        readings = np.where(is_in, _column(case, key), GAP)
        counted = np.where(needed, readings, GAP)
        stop = _stop(counted, wanted, rules[key], case)
        for first, end in stretches(stop):
            report.stopped[first, end - first if wanted[end:].any() else 0].append(key)
        # A year that is all in is settled as it stands.
        stop &= not is_in.all()
        wh, filled = fill_series(counted, wanted & ~stop, rules[key], case.year)
        report.filled += filled
        if (unfilled := wanted & ~stop & (wh == GAP)).any():
            report.unfilled.append(Gap(kind, name, spans_of(unfilled, case.year)))
            continue

        if wanted.any() and (counted == GAP).all():
            report.unread.append(key)

        # Readings from before a party joined do not count, but they do show what is to come.
        known = np.where(needed, wh, readings)
        known[_outages(is_in & (readings == GAP))] = GAP
        to_come = needed & (wh == GAP)
        if laid:
            from_reference, by_rule = laid.column(key)
            report.reference_hours_filled += int((by_rule & to_come).sum())
            wh = np.where(to_come, from_reference, wh)
        if (lacking := needed & (wh == GAP)).any():
            if (repeated := days.repeated(known)) is not None:
                wh = np.where(lacking, repeated, wh)
                report.repeated.append(key)
            elif any(
                e.fill == Fill.ZERO for e in (*rules[key], *(laid.rules[key] if laid else ()))
            ):
                wh = np.where(lacking, 0, wh)
                report.zero.append(key)
            else:
                report.unknown.append(key)
        columns[kind][name] = wh
        if laid:
            referenced[kind][name] = np.where(from_reference == GAP, wh, from_reference)
    report.refuse_if_incomplete()

    def tables(wh: dict[SeriesKind, dict[str, Energy]]) -> Series:
        return {kind: SeriesTable(case.year, wh[kind]) for kind in SeriesKind}

    return WholeYear(
        series=tables(columns),
        as_referenced=tables(referenced) if laid else None,
        filled=tuple(report.filled),
        sentences=tuple(report.sentences()),
        warnings=tuple(report.warnings()),
    )


def with_series(case: Case, series: Series) -> Case:
    return replace(case, series=series, gap_rules=())


class _Report:
    """What became of each series, and how to say it."""

    def __init__(self, case: Case, months_in: Collection[int], reference: Case | None) -> None:
        self.case, self.months_in, self.reference = case, months_in, reference
        self.filled: list[Gap] = []
        self.unfilled: list[Gap] = []
        # The series with an outage, by its first hour and its length. That is 0 if it has no end.
        self.stopped: dict[tuple[int, int], list[Key]] = defaultdict(list)
        self.repeated: list[Key] = []
        self.zero: list[Key] = []
        # The series with no reading in the months that are in.
        self.unread: list[Key] = []
        self.unknown: list[Key] = []
        self.reference_hours_filled = 0

    def refuse_if_incomplete(self) -> None:
        if self.unfilled:
            raise GapError(*(gap.describe(self.case.timezone) for gap in self.unfilled))
        if self.unknown:
            raise InputError(
                f"Nothing can stand in for {_series(self.unknown)}: neither the months that are "
                "in nor a reference year have the hours. Give a reference year that has them."
            )

    def sentences(self) -> Iterator[str]:
        if not (to_come := other_months(self.months_in)):
            yield "All twelve months are in, so nothing stands in."
        elif self.reference:
            year = calendar_year(self.reference)
            yield f"For {named(to_come)}, the same days of the reference year {year} stand in."
            if self.repeated:
                yield (
                    f"Where {year} lacks {_series(self.repeated)}, days of the months that are "
                    "in stand in."
                )
            if hours := self.reference_hours_filled:
                yield f"Gap rules filled {hours:,} of the hourly values taken from {year}."
        else:
            yield (
                f"There is no reference year. For {named(to_come)}, days of "
                f"{named(self.months_in)} stand in: half spread over them all, and half from the "
                f"{NEAREST_DAYS} that are nearest in the calendar. A season that is not in yet is "
                "not foreseen."
            )
        if holes := [gap for gap in self.filled if (gap.kind, gap.series) not in self.unread]:
            hours, keys = sum(gap.hours for gap in holes), {(e.kind, e.series) for e in holes}
            yield (
                f"Gap rules filled {hours:,} hourly values of the months that are in, in "
                f"{_series(sorted(keys))}."
            )

    def warnings(self) -> Iterator[str]:
        # These name every series, since a reader looks for their own border among them.
        if zero := self.zero:
            yield (
                f"There is no whole day of readings for {_series(zero, len(zero))}. By the gap "
                "rule, they count as zero in the months to come too."
            )
        if unread := [key for key in self.unread if key not in zero]:
            yield (
                f"The months that are in have no reading for {_series(unread, len(unread))}. The "
                "gap rule filled all their hours."
            )
        outcome = (
            "Those hours take stand-ins, and are not filled by the gap rule"
            if other_months(self.months_in)
            else "The gap rule filled those hours"
        )
        for (position, hours), keys in sorted(self.stopped.items()):
            moment = describe_hour(self.case.year.hour(position), self.case.timezone)
            when = f"for {hours:,} hours from {moment}" if hours else f"from {moment} on"
            yield (
                f"There is no reading for {_series(keys)} {when}. {outcome}. Add the readings, or "
                "write 0 if there was truly nothing."
            )


def _series(keys: Sequence[Key], most: int = 6) -> str:
    by_kind = defaultdict(list)
    for kind, name in keys:
        by_kind[kind].append(name)
    return "; ".join(f"the {kind} of {listed(names, most)}" for kind, names in by_kind.items())
