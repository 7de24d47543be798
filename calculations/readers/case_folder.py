"""A case folder: the inputs of one year's calculation, as plain files."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import partial
from pathlib import Path

from calculations.case import Border, Case, GapRule, Party
from calculations.gaps import needed_hours
from calculations.periods import Period, year_period
from calculations.readers.case_files import (
    PARTIES,
    REDUCTIONS,
    SETTINGS,
    find_sources,
    read_file,
    series_files,
)
from calculations.readers.case_settings import read_settings
from calculations.readers.parties import read_parties
from calculations.readers.problems import Problems
from calculations.readers.reductions import Pair, read_reductions
from calculations.readers.series import read_series_files
from calculations.series import Hours, SeriesKind, SeriesTable, ends


def read_case(folder: Path, *, method: str | None = None) -> Case:
    """The case for the whole year. `method`, if given, is used in place of case.toml's."""
    problems = Problems()
    sources = find_sources(folder, problems)
    if SETTINGS not in sources:
        problems.refuse_if_any()
    # Every table is read for the year and the method, so a fault here is reported alone.
    settings = read_settings(*read_file(sources[SETTINGS]), method=method)
    year = year_period(settings.year, settings.timezone)

    parties: tuple[Party, ...] = ()
    if PARTIES in sources:
        with problems.gathered():
            parties = read_parties(
                *read_file(sources[PARTIES]), year=settings.year, timezone=settings.timezone
            )
    member = {party.code: party.takes_part(year) for party in parties}
    series = {}
    for kind in SeriesKind:
        with problems.gathered():
            series[kind] = _read_series(sources.get(kind), kind, year, member)
    pairs = _pairs(series, member) if parties and len(series) == len(SeriesKind) else None
    shares = {}
    if REDUCTIONS in sources:
        with problems.gathered():
            shares = read_reductions(*read_file(sources[REDUCTIONS]), borders=pairs or None)
    problems.refuse_if_any()

    borders = tuple(Border(a, b, shares.get((a, b), Decimal(0))) for a, b in pairs or ())
    return Case(
        method=settings.method,
        parameters=settings.parameters,
        timezone=settings.timezone,
        year=year,
        period=year,
        parties=parties,
        borders=borders,
        series=series,
        gap_rules=tuple(
            GapRule(kind, name, year, settings.fill)
            for kind, name in needed_hours(parties, borders, year)
            if settings.fill
        ),
    )


def _read_series(
    source: Path | None, kind: SeriesKind, year: Period, member: Mapping[str, Hours]
) -> SeriesTable:
    if source is None:
        return SeriesTable(year, {})
    refuse_name = partial(_unknown_party, member)
    return read_series_files(series_files(source), kind=kind, period=year, refuse_name=refuse_name)


def _unknown_party(member: Mapping[str, Hours], series: str) -> str | None:
    # With no parties their table was refused, and every code would be reported again.
    for code in ends(series) if member else ():
        if code not in member:
            return f"{code} is not in the table of parties. Add it there, or mend the code."
    return None


def _pairs(series: Mapping[SeriesKind, SeriesTable], member: Mapping[str, Hours]) -> Sequence[Pair]:
    """The pairs in the flows, and those in the schedules that cross the perimeter."""
    pairs = {_pair(name) for name in series[SeriesKind.FLOWS].wh}
    scheduled = {_pair(name) for name in series[SeriesKind.SCHEDULES].wh}
    return sorted(pairs | {(a, b) for a, b in scheduled if (member[a] ^ member[b]).any()})


def _pair(series: str) -> Pair:
    a, b = sorted(ends(series))
    return a, b
