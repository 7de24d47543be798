"""What a fetch is to get, from the three files of its folder that the user can edit."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

import tomlkit

from auditing.disk import write_whole
from calculations.base.periods import DEFAULT_TIMEZONE, Period, check_year, days_within, year_period
from calculations.base.series import SeriesKind, ends
from calculations.compensation.case import Border, CaseParty, Counting, RequiredFigure
from calculations.compensation.fees import FEE_FROM
from calculations.compensation.gaps import needed_hours
from calculations.compensation.methods import DEFAULT_METHOD
from calculations.compensation.total_load import FETCHED_NOTE
from calculations.errors import InputError
from calculations.readers.area_map import AreaRule
from calculations.readers.area_rules import read_area_rules
from calculations.readers.case_files import (
    AREA_MAP,
    BORDERS,
    PARTIES,
    SETTINGS,
    find_sources,
    read_file,
)
from calculations.readers.case_settings import (
    ASSUMPTIONS,
    NOTES,
    CaseSettings,
    read_settings,
)
from calculations.readers.parties import read_parties
from calculations.tables.problems import Problems
from calculations.tables.text import decode
from settlements.core.parties import europe
from settlements.inputs.transparency import starting_list
from settlements.inputs.transparency.borders import (
    ListedBorder,
    Way,
    borders_csv,
    read_borders,
    ways_to,
)
from settlements.inputs.transparency.queries import KINDS

File = tuple[str, bytes]


@dataclass(frozen=True)
class Wishes:
    """What the command line asks for. The folder's files keep it for later runs."""

    year: int
    parties: tuple[str, ...] = ()
    # Values for case.toml, each by its tables and its key.
    settings: Mapping[tuple[str, ...], str | Decimal] = field(default_factory=dict)


@dataclass(frozen=True)
class WantedSeries:
    kind: SeriesKind
    name: str
    ways: list[Way]
    # Outside this, the list of borders says that nothing can flow.
    in_service: Period


@dataclass(frozen=True)
class Plan:
    settings: CaseSettings
    parties: tuple[CaseParty, ...]
    series: list[WantedSeries]
    # The settings and the lists, as they are to stand in the folder.
    files: tuple[File, ...]

    @property
    def year(self) -> Period:
        return year_period(self.settings.year, self.settings.timezone)

    def write_files(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in self.files:
            if not (folder / name).exists() or (folder / name).read_bytes() != content:
                write_whole(folder / name, [content])


def plan_for(folder: Path, wishes: Wishes) -> Plan:
    """Read the folder's settings and lists, with starting ones for those that it lacks."""
    check_year(wishes.year)
    # What a case still lacks is no problem yet.
    sources = find_sources(folder, Problems()) if folder.exists() else {}
    for kind in KINDS:
        if kind in sources and not sources[kind].is_dir():
            raise InputError(
                f"{sources[kind]}: the folder has {kind} already. Fetch into a new folder, or move "
                f"this file into a folder {kind}/ to have both read."
            )
    only = [starting_list.party_code(each) for each in wishes.parties]
    if SETTINGS in sources:
        name, content = read_file(sources[SETTINGS])
    else:
        name, content = "case.toml", _starting_settings(wishes.year, only, PARTIES not in sources)
    if (year := read_settings(name, content).year) != wishes.year:
        raise InputError(f"{folder}: this is a case of {year}. Fetch {wishes.year} into a new one.")
    lists = {table: read_file(sources[table]) for table in (PARTIES, AREA_MAP) if table in sources}
    if PARTIES not in lists:
        lists[PARTIES] = "parties.csv", starting_list.starting_parties(only)
    if (folder / BORDERS).exists():
        lists[BORDERS] = read_file(folder / BORDERS)
    plan = _plan((name, _changed(name, content, wishes.settings)), lists)
    taking_part = {party.code for party in plan.parties if party.membership}
    if only and set(only) != taking_part:
        raise InputError(
            f"--party: {lists[PARTIES][0]} has other participants. Leave the option out to fetch "
            "those, or fetch into a new folder."
        )
    return plan


def plan_for_year_before(plan: Plan) -> Plan:
    """The same settings and lists, for the reference year."""
    (name, content), *lists = plan.files
    values: dict[tuple[str, ...], object] = {("year",): plan.settings.year - 1}
    if plan.settings.fee_changes:
        # Their days are not in that year.
        values[plan.settings.method, FEE_FROM] = tomlkit.inline_table()
    settings = name, _changed(name, content, values)
    tables = {BORDERS if e[0] == BORDERS else Path(e[0]).stem.lower(): e for e in lists}
    return _plan(settings, tables)


def _plan(settings_file: File, lists: dict[str, File]) -> Plan:
    settings = read_settings(*settings_file)
    year, timezone, options = settings.year, settings.timezone, settings.options
    # A figure that is missing does not hold up the fetch.
    figures = dict.fromkeys((RequiredFigure.LOSS_PRICE, RequiredFigure.TRANSIT_LOSSES), False)
    parties, _ = read_parties(
        *lists[PARTIES], year=year, timezone=timezone, options=options, wanted=figures
    )
    codes = {party.code for party in parties}
    if unknown := sorted(settings.assumed.load_mw.keys() - codes):
        raise InputError(
            f"A load is assumed for {unknown[0]}, which is not in the table of parties."
        )
    if BORDERS not in lists:
        listed = (e for e in starting_list.starting_borders() if codes.issuperset((e.a, e.b)))
        members = {party.code for party in parties if party.membership}
        lists[BORDERS] = BORDERS, borders_csv(e for e in listed if members & {e.a, e.b})
    rules: tuple[AreaRule, ...] = ()
    if AREA_MAP in lists:
        rules = read_area_rules(*lists[AREA_MAP], parties=codes, options=options)
        rules = tuple(_for_whole_year(lists[AREA_MAP][0], rules, year))
    borders = read_borders(*lists[BORDERS], codes)
    series = list(_wanted(settings, parties, borders, rules))
    if lost := [each for each in series if not each.ways]:
        raise InputError(*dict.fromkeys(map(_no_area, lost)))
    if not any(each.kind == SeriesKind.FLOWS for each in series):
        raise InputError(f"{BORDERS}: no participant has a border in {year}. List the borders.")
    return Plan(settings, parties, series, (settings_file, *lists.values()))


def _for_whole_year(name: str, rules: tuple[AreaRule, ...], year: int) -> Iterator[AreaRule]:
    for rule in rules:
        days = days_within(year, rule.start or date.min, rule.end)
        if days == days_within(year, date.min, None):
            yield rule
        elif days and rule.party:
            raise InputError(
                f"{name}: {rule.area} is mapped for a part of {year}, and a fetch takes an area "
                "for a whole year or not at all. Move the row out while you fetch."
            )


def _wanted(
    settings: CaseSettings,
    parties: tuple[CaseParty, ...],
    borders: list[ListedBorder],
    rules: tuple[AreaRule, ...],
) -> Iterator[WantedSeries]:
    year = year_period(settings.year, settings.timezone)
    in_service = {
        frozenset((each.a, each.b)): period
        for each in borders
        if (period := each.in_service(settings.year, settings.timezone))
    }
    pairs = [Border(min(pair), max(pair)) for pair in in_service]
    for kind, name in needed_hours(parties, pairs, year, Counting()):
        period = in_service.get(frozenset(ends(name)), year)
        yield WantedSeries(kind, name, ways_to(kind, name, borders, rules), period)


def _no_area(series: WantedSeries) -> str:
    if series.kind.is_directed:
        border = " and ".join(sorted(ends(series.name)))
        return f'{BORDERS}: name the areas between {border}, in the column "areas".'
    return (
        f"parties.csv: the platform has no area {series.name}. Use an area's code, such as FR or "
        "DE_LU, or map the party's areas to it in area_map.csv."
    )


def _starting_settings(year: int, only: list[str], has_starting_list: bool) -> bytes:
    notes = [FETCHED_NOTE]
    if has_starting_list and only:
        notes.append(
            f"The whole fund is shared among only {', '.join(sorted(set(only)))}. All their "
            "neighbours count as perimeter countries. These are not their positions in Europe."
        )
    elif has_starting_list:
        notes.append(
            f"The parties and borders started from an unofficial list of {europe.AS_OF}, which "
            f"holds from {europe.FIRST_YEAR} on. It lacks Spain's border with Morocco."
        )
    listed = "".join(f"    {tomlkit.string(note).as_string()},\n" for note in notes)
    return (
        f'method = "{DEFAULT_METHOD}"\nyear = {year}\ntimezone = "{DEFAULT_TIMEZONE}"\n'
        '# What to do with missing hours: "refuse", "interpolate" or "zero".\ngaps = "refuse"\n\n'
        f"[{ASSUMPTIONS}]\n"
        "# For participants with an empty cell in parties.csv, you can state these two:\n"
        "# loss_price_eur_per_mwh, and transit_losses_percent, which is a share of transit.\n"
        f"{NOTES} = [\n{listed}]\n"
    ).encode()


def _changed(name: str, content: bytes, values: Mapping[tuple[str, ...], object]) -> bytes:
    """case.toml with these values, and with all else as the user wrote it."""
    if not values:
        return content
    document: Any = tomlkit.parse(decode(name, content))
    for (*tables, key), value in values.items():
        place = document
        for table in tables:
            empty = tomlkit.table() if place is document else tomlkit.inline_table()
            place = place.setdefault(table, empty)
        place[key] = tomlkit.value(f"{value:f}") if isinstance(value, Decimal) else value
    return tomlkit.dumps(document).encode()
