import hashlib
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from calculations.compensation.case import CaseParty, GridCost, RequiredFigure
from calculations.compensation.methods import Method
from calculations.errors import InputError
from calculations.grid.snapshots import GridFile, Grids, cached_studier, solve
from calculations.readers.case_files import (
    COSTS,
    DC_LINKS,
    FORECAST_COSTS,
    HORIZONTAL,
    LENGTHS,
    SNAPSHOTS,
    read_file,
)
from calculations.readers.case_settings import CaseSettings
from calculations.readers.costs import read_cost_bases, read_horizontal, read_links
from calculations.readers.snapshot_lists import (
    READER_COLUMN,
    read_snapshot_list,
    stated_reader_version,
)
from calculations.tables.problems import quoted


def read_grids(
    folder: Path,
    sources: Mapping[str, Path],
    settings: CaseSettings,
    codes: list[str],
    zones: dict[str, str],
) -> Grids:
    if SNAPSHOTS not in sources:
        raise InputError(f"{folder}: {settings.method} needs snapshots.csv, which is missing.")

    def content(file: GridFile) -> bytes:
        return read_file(folder / file.name, file.name)[1]

    @cache
    def find(name: str) -> GridFile:
        is_within = not Path(name).is_absolute() and ".." not in Path(name).parts
        if not (name and name.isprintable() and is_within):
            raise InputError(f"{quoted(name)} is not the path of a file within the folder.")
        return GridFile(name, hashlib.sha256(content(GridFile(name, ""))).hexdigest())

    lengths = (find(sources[LENGTHS].name),) if LENGTHS in sources else ()
    table, options = read_file(sources[SNAPSHOTS]), settings.options
    snapshots = read_snapshot_list(
        table, find, lengths, settings.timezone, options, (READER_COLUMN,)
    )
    links = read_links(read_file(sources[DC_LINKS]), codes, options) if DC_LINKS in sources else ()
    study = cached_studier(partial(solve, content))
    version = stated_reader_version(table, options)
    return Grids(snapshots, content, study, zones, links, settings.forecast_snapshots, version)


def with_costs(
    parties: tuple[CaseParty, ...],
    sources: Mapping[str, Path],
    settings: CaseSettings,
    method: Method,
) -> tuple[CaseParty, ...]:
    """Gives each party its row in the method's table of costs, unless it has an annual sum."""
    table = HORIZONTAL if method.has_pools else COSTS
    if RequiredFigure.GRID_COST not in method.figures:
        return parties
    codes, costs = [party.code for party in parties], {}
    if table == COSTS and table in sources:
        bases = read_cost_bases(read_file(sources[table]), codes, settings.options)
        costs = {code: GridCost(base=each) for code, each in bases.items()}
    elif table in sources:
        file = read_file(sources[table])
        held = read_horizontal(file, codes, settings.parameters, settings.options)
        costs = {code: GridCost(horizontal=each) for code, each in held.items()}
    problems = [
        f"parties.csv: {party.code} needs grid_cost_eur or a row in {table}.csv"
        + (", and not both." if party.grid_cost else ".")
        for party in parties
        if party.membership and (party.code in costs) == bool(party.grid_cost)
    ]
    if problems:
        raise InputError(*problems)
    forecasts = {}
    if table == COSTS and FORECAST_COSTS in sources:
        bases = read_cost_bases(read_file(sources[FORECAST_COSTS]), codes, settings.options)
        forecasts = {code: GridCost(base=each) for code, each in bases.items()}
    return tuple(
        replace(p, grid_cost=costs.get(p.code, p.grid_cost), forecast_cost=forecasts.get(p.code))
        for p in parties
    )
