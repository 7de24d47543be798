import hashlib
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path

from calculations.base.processes import in_processes
from calculations.base.progress import with_progress
from calculations.compensation.case import CaseParty, GridCost, RequiredFigure
from calculations.compensation.methods import Method, find_method
from calculations.errors import InputError
from calculations.grid.snapshots import Content, GridFile, Grids, MissingSnapshot, Snapshot
from calculations.grid.solving import KeptStudies, solve_all
from calculations.readers.case_files import (
    COSTS,
    DC_LINKS,
    FORECAST_COSTS,
    HORIZONTAL,
    LENGTHS,
    SNAPSHOTS,
    read_file,
)
from calculations.readers.case_settings import NEAREST, SNAPSHOT_GAPS, CaseSettings
from calculations.readers.costs import read_cost_bases, read_horizontal, read_links
from calculations.readers.snapshot_lists import (
    READER_COLUMN,
    read_snapshot_list,
)
from calculations.tables.limits import check_file_size
from calculations.tables.problems import quoted

_FILES_A_TASK = 20
SNAPSHOT_RULE = f'set {SNAPSHOT_GAPS} = "{NEAREST}" at the top of case.toml'


def read_grids(
    folder: Path,
    sources: Mapping[str, Path],
    settings: CaseSettings,
    codes: list[str],
    zones: dict[str, str],
) -> Grids:
    if SNAPSHOTS not in sources:
        raise InputError(f"{folder}: {settings.method} needs snapshots.csv, which is missing.")
    absent = set[str]()

    def find(name: str) -> GridFile:
        if not name and settings.fills_snapshots:
            absent.add(name)
        elif not (name and name.isprintable()) or name.startswith("/") or ".." in name.split("/"):
            raise InputError(f"{quoted(name)} is not the path of a file within the folder.")
        elif not os.path.isfile(f"{folder}/{name}"):  # noqa: PTH113
            if not settings.fills_snapshots:
                _refuse_absent(folder, name)
            absent.add(name)
        return GridFile(name, "")

    lengths = (find(sources[LENGTHS].name),) if LENGTHS in sources else ()
    table, options = read_file(sources[SNAPSHOTS]), settings.options
    listed, version = read_snapshot_list(
        table, find, lengths, settings.timezone, options, (READER_COLUMN,)
    )
    whole, missing = [], []
    for each in listed:
        if lacking := [file.name for file in each.models if file.name in absent]:
            cause = f"{lacking[0]}: there is no such file." if lacking[0] else "It has no model."
            missing.append(MissingSnapshot(each.time, cause, each.hours))
        else:
            whole.append(each)
    if not whole:
        raise InputError(f"{table[0]}: none of its snapshots has its files. {missing[0].cause}")
    content = partial(_content, folder)
    links = read_links(read_file(sources[DC_LINKS]), codes, options) if DC_LINKS in sources else ()
    return Grids(
        snapshots=_with_digests(whole, content),
        content=content,
        study=KeptStudies().before(partial(solve_all, content, reads_anywhere=True)),
        zones=zones,
        links=links,
        stand_in=settings.forecast_snapshots,
        reader_version=version,
        missing=tuple(missing),
        skips_unsolvable=settings.fills_snapshots,
        own_hours=find_method(settings.method, settings.method_version).own_hours,
    )


def _content(folder: Path, file: GridFile) -> bytes:
    """Reads a file that is known to be plain. There can be 200,000, so this makes no `Path`."""
    with suppress(OSError), open(f"{folder}/{file.name}", "rb", buffering=0) as opened:  # noqa: PTH123
        check_file_size(file.name, os.fstat(opened.fileno()).st_size)
        return opened.read()
    return read_file(folder / file.name, file.name)[1]


def _refuse_absent(folder: Path, name: str) -> None:
    try:
        read_file(folder / name, name)
    except InputError as refusal:
        advice = f"If it is a model that is lost, {SNAPSHOT_RULE}."
        raise InputError(f"{refusal.cause} {advice}") from None


def _with_digests(snapshots: list[Snapshot], content: Content) -> tuple[Snapshot, ...]:
    """Gives each file its digest, by which equal snapshots are solved once."""
    files = list(dict.fromkeys(file for e in snapshots for file in (*e.models, *e.lengths)))
    groups = [files[start : start + _FILES_A_TASK] for start in range(0, len(files), _FILES_A_TASK)]
    digests = chain.from_iterable(in_processes(partial(_digests, content), groups, len(groups)))
    known = {
        file.name: GridFile(file.name, digest)
        for file, digest in zip(files, with_progress(digests, len(files), "files"), strict=True)
    }
    return tuple(
        replace(
            each,
            models=tuple(known[file.name] for file in each.models),
            lengths=tuple(known[file.name] for file in each.lengths),
        )
        for each in snapshots
    )


def _digests(content: Content, files: list[GridFile]) -> list[str]:
    return [hashlib.sha256(content(each)).hexdigest() for each in files]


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
