"""A case folder: the inputs of one year's calculation, as plain files."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import partial
from pathlib import Path

from calculations.case import Border, Case, GapRule, Party
from calculations.gaps import needed_hours
from calculations.periods import year_period
from calculations.readers.area_map import AreaRule
from calculations.readers.area_rules import read_area_rules
from calculations.readers.case_files import (
    AREA_MAP,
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
from calculations.readers.series import Setting, understand
from calculations.series import Hours, SeriesKind, SeriesTable, ends


def read_case(folder: Path, *, method: str | None = None) -> tuple[Case, list[str]]:
    """The case for the whole year, and what its readers assumed or left out.

    `method`, if given, is used in place of case.toml's.
    """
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
                *read_file(sources[PARTIES]),
                year=settings.year,
                timezone=settings.timezone,
                options=settings.options,
            )
    member = {party.code: party.takes_part(year) for party in parties}
    rules: tuple[AreaRule, ...] = ()
    if AREA_MAP in sources:
        with problems.gathered():
            rules = read_area_rules(
                *read_file(sources[AREA_MAP]), parties=member, options=settings.options
            )
    taking_part = tuple(code for code, hours in member.items() if hours.any())
    setting = Setting(
        settings.options, settings.timezone, tuple(member) or None, rules, taking_part or None
    )
    series, notes = {}, list[str]()
    for kind in SeriesKind:
        if kind not in sources:
            series[kind] = SeriesTable(year, {})
        else:
            with problems.gathered():
                refuse_name = partial(_unknown_party, member)
                read = understand(
                    series_files(sources[kind]),
                    kind=kind,
                    period=year,
                    refuse_name=refuse_name,
                    setting=setting,
                )
                series[kind] = read.checked()
                notes += read.notes
    pairs = _pairs(series, member) if parties and len(series) == len(SeriesKind) else None
    shares = {}
    if REDUCTIONS in sources:
        with problems.gathered():
            shares = read_reductions(*read_file(sources[REDUCTIONS]), borders=pairs or None)
    problems.refuse_if_any()

    borders = tuple(Border(a, b, shares.get((a, b), Decimal(0))) for a, b in pairs or ())
    case = Case(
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
    return case, list(dict.fromkeys(notes))


def _unknown_party(member: Mapping[str, Hours], series: str) -> str | None:
    # With no parties their table was refused, and every code would be reported again.
    for code in ends(series) if member else ():
        if code not in member:
            return (
                f"{code} is not in the table of parties. Add it there, mend the code, or map the "
                "area in area_map.csv."
            )
    return None


def _pairs(series: Mapping[SeriesKind, SeriesTable], member: Mapping[str, Hours]) -> Sequence[Pair]:
    """The pairs in the flows, and those in the schedules that cross the perimeter."""
    pairs = {_pair(name) for name in series[SeriesKind.FLOWS].wh}
    scheduled = {_pair(name) for name in series[SeriesKind.SCHEDULES].wh}
    return sorted(pairs | {(a, b) for a, b in scheduled if (member[a] ^ member[b]).any()})


def _pair(series: str) -> Pair:
    a, b = sorted(ends(series))
    return a, b
