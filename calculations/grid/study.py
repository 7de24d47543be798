"""One snapshot, from its files to its findings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calculations.base.slow_work import slow_work
from calculations.errors import InputError
from calculations.grid import links
from calculations.grid.formats.files import read_grid
from calculations.grid.formats.lengths import read_lengths
from calculations.grid.formats.limits import MAX_ZONES
from calculations.grid.horizontal import check_voltages, horizontal
from calculations.grid.load_flow import LoadFlow, load_flow, notes
from calculations.grid.loop_flows import loop_flows
from calculations.grid.merging import check_apart, merged
from calculations.grid.model import NO_ENTITY, Floats, Grid, figures
from calculations.grid.routes import lengths_km, routes_of
from calculations.grid.sensitivity_factors import factors
from calculations.grid.study_data import Aspect, Brief, File, Losses, Study
from calculations.grid.subnetworks import Pieces, cut
from calculations.grid.ties import check_ties
from calculations.grid.tracing import traced
from calculations.grid.wwt import losses
from calculations.tables.problems import Problems


@dataclass(frozen=True)
class Checked:
    nodes: int
    branches: int
    losses: dict[str, Losses]
    warnings: tuple[str, ...]


@slow_work
def check_model(model: File, lengths: Sequence[File], brief: Brief) -> Checked:
    """Reads and solves one file by itself, and refuses what a study would refuse in it."""
    grid = read_grid(*model).with_parties(brief.zones)
    solved, pieces = _solved(grid, brief)
    # With X-nodes it may be one party's model, and a link may end in another's.
    if NO_ENTITY not in grid.entity:
        links.placed(solved, brief.links)
    warnings = (*notes(solved), *_measured(grid, lengths, brief)[1])
    return Checked(len(grid.nodes), len(grid.branches), losses(solved, pieces), warnings)


@slow_work
def study(models: Sequence[File], lengths: Sequence[File], brief: Brief) -> Study:
    """`models` is one merged model, or one model a party that ends at X-nodes."""
    parts = [_solved(grid, brief) for grid in _grids(models, brief)]
    found = Study(
        losses=dict(sorted(each for part in parts for each in losses(*part).items())),
        warnings=tuple(note for solved, _ in parts for note in notes(solved)),
    )
    solved, pieces = parts[0]
    if len(parts) > 1:
        deviations, percent = check_ties(parts)
        found = replace(found, deviations=deviations, excessive_percent=percent)
        if not brief.aspects and not brief.links:
            return found
        solved, pieces = _cut(merged([each for each, _ in parts]), brief)
        found = replace(found, warnings=found.warnings + solved.grid.warnings)
    return _with_aspects(found, solved, pieces, lengths, brief)


def _with_aspects(
    found: Study, solved: LoadFlow, pieces: Pieces, lengths: Sequence[File], brief: Brief
) -> Study:
    dc_links = links.placed(solved, brief.links)
    km, warnings = _measured(solved.grid, lengths, brief)
    if Aspect.LOOP_FLOWS in brief.aspects:
        found = replace(found, loop_mw=loop_flows(solved, pieces))
    if Aspect.HORIZONTAL in brief.aspects:
        found = replace(found, horizontal=horizontal(solved.grid, pieces, km))
    if {Aspect.FACTORS, Aspect.TRACING} & set(brief.aspects):
        routes = routes_of(solved, km, dc_links)
        found = replace(found, use_mw_km=figures(routes.hosts, routes.use_mw_km))
        warnings += links.notes(solved, dc_links)
        if Aspect.TRACING in brief.aspects:
            found = replace(found, traced_mw_km=traced(solved, routes, dc_links))
        if Aspect.FACTORS in brief.aspects:
            sensitivities, of_keys = factors(solved, routes, dc_links)
            found = replace(found, factors=sensitivities)
            warnings += of_keys
    return replace(found, warnings=(*found.warnings, *warnings))


def _grids(models: Sequence[File], brief: Brief) -> list[Grid]:
    """In order of their entities, so that neither the order nor the names of files count."""
    if not 0 < len(models) <= MAX_ZONES:
        raise InputError(f"The snapshot has {len(models):,} models. Give 1 to {MAX_ZONES}.")
    problems, grids = Problems(), []
    for model in sorted(models):
        with problems.gathered():
            grids.append(read_grid(*model).with_parties(brief.zones))
    problems.refuse_if_any()
    grids.sort(key=lambda grid: grid.entities)
    if len(grids) > 1:
        check_apart(grids)
    return grids


def _solved(grid: Grid, brief: Brief) -> tuple[LoadFlow, Pieces]:
    return _cut(load_flow(grid), brief)


def _cut(solved: LoadFlow, brief: Brief) -> tuple[LoadFlow, Pieces]:
    return solved, cut(solved, links.converters(solved.grid, brief.links))


def _measured(grid: Grid, lengths: Sequence[File], brief: Brief) -> tuple[Floats, list[str]]:
    """Kilometres by branch, and warnings. Tables are not read unless an aspect needs them."""
    if not set(brief.aspects) - {Aspect.LOOP_FLOWS}:
        return np.zeros(len(grid.branches)), []
    if Aspect.HORIZONTAL in brief.aspects:
        check_voltages(grid)
    return lengths_km(grid, read_lengths(lengths), brief.ohm_per_km)
