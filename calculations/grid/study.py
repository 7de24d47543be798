"""Studies one snapshot: reads its files, solves them and works out the figures asked for."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import accumulate

import numpy as np

from calculations.base.slow_work import slow_work
from calculations.errors import InputError
from calculations.grid import links
from calculations.grid.formats.files import read_grid, read_grids
from calculations.grid.formats.lengths import read_lengths
from calculations.grid.formats.limits import MAX_ZONES
from calculations.grid.horizontal import check_voltages, horizontal
from calculations.grid.load_flow import LoadFlow, load_flow, notes
from calculations.grid.loop_flows import loop_flows
from calculations.grid.merging import check_apart, check_one_time, merged, side_by_side
from calculations.grid.model import NO_ENTITY, Floats, Grid, figures
from calculations.grid.routes import lengths_km, routes_of
from calculations.grid.sensitivity_factors import sensitivity_factors
from calculations.grid.study_data import Aspect, File, Losses, Study, StudySpecification
from calculations.grid.subnetworks import Subnetworks, cut
from calculations.grid.ties import check_ties
from calculations.grid.tracing import traced
from calculations.grid.wwt import losses


@slow_work
def check_model(model: File, lengths: Sequence[File], specification: StudySpecification) -> Study:
    """Reads and solves one file by itself, and refuses what a study would refuse in it."""
    grid = read_grid(*model, specification.reader_version).with_parties(specification.zones)
    solved, _, found = _solved(grid, [grid], specification)
    # With X-nodes it may be one party's model, and a link may end in another's.
    if NO_ENTITY not in grid.entity:
        links.placed(solved, specification.links)
    warnings = (*notes(solved), *_measured(grid, lengths, specification)[1])
    nodes, branches = len(grid.nodes), len(grid.branches)
    return Study(found, warnings=warnings, time=grid.time, nodes=nodes, branches=branches)


@slow_work
def study(
    models: Sequence[File], lengths: Sequence[File], specification: StudySpecification
) -> Study:
    """Studies one merged model, or one model for each party that ends at X-nodes."""
    _keep_freed_memory()
    grids = _grids(models, specification)
    together = side_by_side(grids)
    if len(grids) > 1:
        check_apart(grids, together)
        check_one_time([(grid.name, grid.time) for grid in grids])
    solved, subnetworks, own_losses = _solved(together, grids, specification)
    found = Study(
        losses=own_losses,
        warnings=tuple(notes(solved, grids)),
        time=next((grid.time for grid in grids if grid.time), None),
        nodes=len(together.nodes),
        branches=len(together.branches),
    )
    if len(grids) > 1:
        deviations, percent = check_ties(solved, subnetworks)
        found = replace(found, deviations=deviations, excessive_percent=percent)
        if not specification.aspects and not specification.links:
            return found
        solved = merged(solved)
        subnetworks = _cut(solved, [solved.grid], specification)
        found = replace(found, warnings=found.warnings + solved.grid.warnings)
    return _with_aspects(found, solved, subnetworks, lengths, specification)


def _with_aspects(
    found: Study,
    solved: LoadFlow,
    subnetworks: Subnetworks,
    lengths: Sequence[File],
    specification: StudySpecification,
) -> Study:
    dc_links = links.placed(solved, specification.links)
    km, warnings = _measured(solved.grid, lengths, specification)
    if Aspect.LOOP_FLOWS in specification.aspects:
        found = replace(found, loop_mw=loop_flows(solved, subnetworks))
    if Aspect.HORIZONTAL in specification.aspects:
        found = replace(found, horizontal=horizontal(solved.grid, subnetworks, km))
    if {Aspect.FACTORS, Aspect.TRACING} & set(specification.aspects):
        routes = routes_of(solved, km, dc_links)
        found = replace(found, use_mw_km=figures(routes.hosts, routes.use_mw_km))
        warnings += links.notes(solved, dc_links)
        if Aspect.TRACING in specification.aspects:
            found = replace(found, traced_mw_km=traced(solved, routes, dc_links))
        if Aspect.FACTORS in specification.aspects:
            sensitivities, key_warnings = sensitivity_factors(solved, routes, dc_links)
            found = replace(found, factors=sensitivities)
            warnings += key_warnings
    return replace(found, warnings=(*found.warnings, *warnings))


@cache
def _keep_freed_memory() -> None:
    """Makes glibc keep the memory of one study's arrays for the next, which saves a sixth.

    It gives free memory back to the system from twice the size of the largest block yet freed, and
    each page then has to be mapped again. This block is never written, so it takes no memory.
    """
    np.empty(24 * 2**20, np.uint8)


def _grids(models: Sequence[File], specification: StudySpecification) -> list[Grid]:
    """Reads the models and sorts them by entity, so that file order and names do not matter."""
    if not 0 < len(models) <= MAX_ZONES:
        raise InputError(f"The snapshot has {len(models):,} models. Give 1 to {MAX_ZONES}.")
    grids = read_grids(sorted(models), specification.reader_version)
    grids = [grid.with_parties(specification.zones) for grid in grids]
    return sorted(grids, key=lambda grid: grid.entities)


def _solved(
    together: Grid, models: Sequence[Grid], specification: StudySpecification
) -> tuple[LoadFlow, Subnetworks, dict[str, Losses]]:
    """Solves the models, which are side by side in one grid, and finds their losses."""
    try:
        solved = load_flow(together)
        subnetworks = _cut(solved, models, specification)
        return solved, subnetworks, losses(solved, subnetworks)
    except InputError:
        # The first model at fault is refused in the words that it would have by itself.
        if len(models) > 1:
            for model in models:
                _solved(model, [model], specification)
        raise


def _cut(
    solved: LoadFlow, models: Sequence[Grid], specification: StudySpecification
) -> Subnetworks:
    first_nodes = accumulate((len(model.nodes) for model in models), initial=0)
    converters = [
        first_node + node
        for model, first_node in zip(models, first_nodes, strict=False)
        for node in links.converters(model, specification.links)
    ]
    return cut(solved, converters)


def _measured(
    grid: Grid, lengths: Sequence[File], specification: StudySpecification
) -> tuple[Floats, list[str]]:
    """Kilometres by branch, and warnings. Tables are not read unless an aspect needs them."""
    if not set(specification.aspects) - {Aspect.LOOP_FLOWS}:
        return np.zeros(len(grid.branches)), []
    if Aspect.HORIZONTAL in specification.aspects:
        check_voltages(grid)
    return lengths_km(grid, read_lengths(lengths), specification.ohm_per_km)
