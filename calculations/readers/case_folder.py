"""A case folder: the inputs of one year's calculation, as plain files."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from calculations.base.periods import month_period, year_period
from calculations.base.series import Hours, SeriesKind, SeriesTable, ends
from calculations.compensation.assumed import with_loads
from calculations.compensation.case import Border, Case, CaseParty, GapRule, RequiredFigure
from calculations.compensation.checks import checked_caps, checked_pools, checked_zones
from calculations.compensation.gaps import needed_hours
from calculations.compensation.methods import Method, find_method
from calculations.compensation.total_load import FETCHED_NOTE, total_load_note
from calculations.errors import InputError
from calculations.grid.snapshots import warnings_on_times
from calculations.readers.area_map import AreaRule
from calculations.readers.area_rules import read_area_rules
from calculations.readers.case_files import (
    AREA_MAP,
    DC_LINKS,
    PARTIES,
    REDUCTIONS,
    SETTINGS,
    SNAPSHOTS,
    changed_since_fetch,
    find_sources,
    passed_over,
    read_file,
    series_files,
)
from calculations.readers.case_grids import read_grids, with_costs
from calculations.readers.case_settings import ASSUMPTIONS, LOAD_MW, TOTAL_LOAD, read_settings
from calculations.readers.parties import SHARED, read_parties
from calculations.readers.reductions import Pair, read_reductions
from calculations.readers.series import Setting, understand
from calculations.tables.problems import Problems, quoted


def read_case(
    folder: Path, *, method: str | None = None, any_grids: bool = False, figures: bool = True
) -> tuple[Case, list[str]]:
    """Reads a case folder. Returns the case, and notes on what was assumed or left out.

    `method` replaces the one in case.toml. Only what the method needs is read, except that
    `any_grids` reads the snapshots too. Without `figures`, as for a reference year, no party's
    figures or costs are read, and snapshots are read if they are there.
    """
    problems = Problems()
    sources = find_sources(folder, problems)
    if SETTINGS not in sources:
        problems.refuse_if_any()
    # Every table is read for the year and the method, so a fault here is reported alone.
    settings = read_settings(*read_file(sources[SETTINGS]), method=method)
    year = period = year_period(settings.year, settings.timezone)
    if settings.month:
        period = month_period(settings.year, settings.month, settings.timezone)
    chosen = find_method(settings.method, settings.method_version)

    assumed = settings.assumed
    if SNAPSHOTS in sources or RequiredFigure.TRANSIT_LOSSES not in chosen.figures:
        assumed = replace(assumed, transit_losses_percent=None)
    assumes_losses = assumed.transit_losses_percent is not None

    parties, zones = tuple[CaseParty, ...](), dict[str, str]()
    if PARTIES in sources:
        elsewhere = [RequiredFigure.GRID_COST]
        if SNAPSHOTS in sources or assumes_losses:
            elsewhere.append(RequiredFigure.TRANSIT_LOSSES)
        if assumed.loss_price_eur_per_mwh is not None:
            elsewhere.append(RequiredFigure.LOSS_PRICE)
        with problems.gathered():
            parties, zones = read_parties(
                *read_file(sources[PARTIES]),
                year=settings.year,
                timezone=settings.timezone,
                options=settings.options,
                wanted={each: each not in elsewhere for each in chosen.figures if figures},
            )
            parties = with_costs(parties, sources, settings, chosen) if figures else parties
    member = {party.code: party.takes_part(period) for party in parties}
    rules: tuple[AreaRule, ...] = ()
    if AREA_MAP in sources:
        with problems.gathered():
            table = read_file(sources[AREA_MAP])
            rules = read_area_rules(*table, parties=member, options=settings.options)
    taking_part = tuple(code for code, hours in member.items() if hours.any())
    setting = Setting(
        settings.options, settings.timezone, tuple(member) or None, rules, taking_part or None
    )
    series, notes, total_load = {}, list[str](), set(settings.total_load)
    unread = {
        SeriesKind.SCHEDULES: not chosen.counting.schedules,
        SeriesKind.GENERATION: not chosen.has_pools,
    }
    for kind in SeriesKind:
        if kind not in sources or unread.get(kind):
            series[kind] = SeriesTable(period, {})
        else:
            with problems.gathered():
                refuse_name = partial(_unknown_party, member)
                read = understand(
                    series_files(sources[kind]),
                    kind=kind,
                    period=period,
                    refuse_name=refuse_name,
                    setting=setting,
                )
                series[kind] = read.checked()
                total_load.update(read.total_load)
                # The case has one such note, which also names those that case.toml lists.
                notes += (each for each in read.notes if each != total_load_note(read.total_load))
    pairs = _pairs(series, member) if parties and len(series) == len(SeriesKind) else None
    reduced = {}
    if REDUCTIONS in sources:
        with problems.gathered():
            reduced = read_reductions(*read_file(sources[REDUCTIONS]), borders=pairs or None)
    grids, caps, pools = None, settings.caps, settings.pools
    needs_grids = _needs_grids(chosen, parties) and not assumes_losses
    if not figures:
        needs_grids = SNAPSHOTS in sources
    if parties and (needs_grids or (any_grids and SNAPSHOTS in sources)):
        with problems.gathered():
            if shared := [zone for zone, code in zones.items() if code == SHARED]:
                raise InputError(f"{sources[PARTIES].name}: the zone {shared[0]} has two parties.")
            zones |= checked_zones(settings.zones, member)
            grids = read_grids(folder, sources, settings, list(member), zones)
            notes += warnings_on_times([e.time for e in grids.snapshots], year, settings.timezone)
            if chosen.needs_snapshots:
                notes += passed_over(folder, DC_LINKS)
    if parties:
        with problems.gathered(sources[SETTINGS].name):
            caps, pools = checked_caps(caps, member), checked_pools(pools, member)
        for key, codes in (
            (f"[{ASSUMPTIONS}], {LOAD_MW}", assumed.load_mw),
            (f"[reading], {TOTAL_LOAD}", settings.total_load),
        ):
            for code in sorted({*codes} - member.keys()):
                problems.add(
                    f"{sources[SETTINGS].name}, {key}: {quoted(code)} is not in the table of "
                    "parties."
                )
    notes += changed_since_fetch(folder)
    if chosen.has_pools:
        notes += passed_over(folder, SeriesKind.GENERATION)
    if pools and not chosen.has_pools:
        notes.append(f"{sources[SETTINGS].name}: {chosen.name} has no pools, so they are left out.")
    problems.refuse_if_any()

    series[SeriesKind.LOAD], assumed = with_loads(series[SeriesKind.LOAD], assumed)
    counting = replace(chosen.counting, generation=tuple(series[SeriesKind.GENERATION].wh))
    borders = tuple(reduced.get(pair, Border(*pair)) for pair in pairs or ())
    case = Case(
        method=settings.method,
        parameters=settings.parameters,
        timezone=settings.timezone,
        year=year,
        period=period,
        parties=parties,
        borders=borders,
        series=series,
        gap_rules=tuple(
            GapRule(kind, name, period, settings.fill)
            for kind, name in needed_hours(parties, borders, period, counting)
            if settings.fill
        ),
        counting=counting,
        grids=grids,
        pools=pools,
        caps=caps,
        method_version=settings.method_version,
        assumed=assumed,
        total_load=tuple(sorted(total_load.intersection(taking_part))),
        fee_changes=settings.fee_changes,
    )
    if case.total_load and FETCHED_NOTE not in assumed.notes:
        notes.append(total_load_note(case.total_load))
    return case, list(dict.fromkeys(notes))


def _needs_grids(method: Method, parties: Sequence[CaseParty]) -> bool:
    costs = (each.grid_cost.horizontal for each in parties if each.grid_cost)
    declares = RequiredFigure.TRANSIT_LOSSES in method.figures
    return (
        method.needs_snapshots
        or any(each and each.needs_snapshots for each in costs)
        or any(declares and each.membership and each.transit_losses_mwh is None for each in parties)
    )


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
