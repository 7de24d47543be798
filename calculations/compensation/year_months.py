"""The months of a case's year: their hours, their names, and one of them as a case of its own."""

from calendar import month_name
from collections.abc import Collection
from dataclasses import replace
from datetime import datetime

from calculations.base.periods import MONTHS, Period, month_period, zone
from calculations.base.series import Hours, SeriesTable, hours_in
from calculations.compensation.case import Case


def calendar_year(case: Case) -> int:
    return case.year.start.astimezone(zone(case.timezone)).year


def month_of(moment: datetime, case: Case) -> int:
    return moment.astimezone(zone(case.timezone)).month


def period_of(case: Case, month: int) -> Period:
    return month_period(calendar_year(case), month, case.timezone)


def hours_of(case: Case, months: Collection[int]) -> Hours:
    return hours_in((period_of(case, month) for month in months), case.year)


def other_months(months: Collection[int]) -> list[int]:
    return [month for month in MONTHS if month not in months]


def month_case(case: Case, month: int) -> Case:
    """One month of a year without gaps. It takes its own snapshots, or else all the year's."""
    period = period_of(case, month)
    place = case.year.positions(period)
    series = {
        kind: SeriesTable(period, {name: wh[place] for name, wh in table.wh.items()})
        for kind, table in case.series.items()
    }
    if grids := case.grids:
        own = tuple(each for each in grids.snapshots if period.start <= each.time < period.end)
        has_own = bool(own) and not grids.stand_in
        grids = replace(grids, snapshots=own) if has_own else replace(grids, stand_in=True)
    return replace(case, period=period, series=series, grids=grids)


def listed(words: Collection[str], most: int = 6) -> str:
    *first, last = words
    if len(words) > most:
        first, last = first[: most - 1], f"{len(words) - most + 1:,} more"
    return f"{', '.join(first)} and {last}" if first else last


def named(months: Collection[int]) -> str:
    """Months as people list them: January to March, May and June."""
    runs: list[list[int]] = []
    for month in sorted(months):
        if runs and runs[-1][-1] == month - 1:
            runs[-1].append(month)
        else:
            runs.append([month])
    words = []
    for run in runs:
        names = [month_name[month] for month in run]
        words += [f"{names[0]} to {names[-1]}"] if len(names) > 2 else names
    return listed(words, most=12)
