"""Studies one snapshot: reads its files, solves them and works out the figures asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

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
from calculations.grid.merging import check_apart, check_one_time, merged
from calculations.grid.model import NO_ENTITY, Floats, Grid, figures
from calculations.grid.routes import lengths_km, routes_of
from calculations.grid.sensitivity_factors import sensitivity_factors
from calculations.grid.study_data import Aspect, File, Losses, Study, StudySpecification
from calculations.grid.subnetworks import Subnetworks, cut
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
    time: datetime | None = None


@slow_work
def check_model(model: File, lengths: Sequence[File], specification: StudySpecification) -> Checked:
    """Reads and solves one file by itself, and refuses what a study would refuse in it."""
    grid = _read(model, specification)
    solved, subnetworks = _solved(grid, specification)
    # With X-nodes it may be one party's model, and a link may end in another's.
    if NO_ENTITY not in grid.entity:
        links.placed(solved, specification.links)
    warnings = (*notes(solved), *_measured(grid, lengths, specification)[1])
    found = losses(solved, subnetworks)
    return Checked(len(grid.nodes), len(grid.branches), found, warnings, grid.time)


@slow_work
def study(
    models: Sequence[File], lengths: Sequence[File], specification: StudySpecification
) -> Study:
    """Studies one merged model, or one model for each party that ends at X-nodes."""
    parts = [_solved(grid, specification) for grid in _grids(models, specification)]
    found = Study(
        losses=dict(sorted(each for part in parts for each in losses(*part).items())),
        warnings=tuple(note for solved, _ in parts for note in notes(solved)),
        time=next((solved.grid.time for solved, _ in parts if solved.grid.time), None),
        nodes=sum(len(solved.grid.nodes) for solved, _ in parts),
        branches=sum(len(solved.grid.branches) for solved, _ in parts),
    )
    solved, subnetworks = parts[0]
    if len(parts) > 1:
        deviations, percent = check_ties(parts)
        found = replace(found, deviations=deviations, excessive_percent=percent)
        if not specification.aspects and not specification.links:
            return found
        solved, subnetworks = _cut(merged([each for each, _ in parts]), specification)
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


def _grids(models: Sequence[File], specification: StudySpecification) -> list[Grid]:
    """Reads the models and sorts them by entity, so that file order and names do not matter."""
    if not 0 < len(models) <= MAX_ZONES:
        raise InputError(f"The snapshot has {len(models):,} models. Give 1 to {MAX_ZONES}.")
    problems, grids = Problems(), []
    for model in sorted(models):
        with problems.gathered():
            grids.append(_read(model, specification))
    problems.refuse_if_any()
    grids.sort(key=lambda grid: grid.entities)
    if len(grids) > 1:
        check_apart(grids)
        check_one_time([(grid.name, grid.time) for grid in grids])
    return grids


def _read(model: File, specification: StudySpecification) -> Grid:
    return read_grid(*model, specification.reader_version).with_parties(specification.zones)


def _solved(grid: Grid, specification: StudySpecification) -> tuple[LoadFlow, Subnetworks]:
    return _cut(load_flow(grid), specification)


def _cut(solved: LoadFlow, specification: StudySpecification) -> tuple[LoadFlow, Subnetworks]:
    return solved, cut(solved, links.converters(solved.grid, specification.links))


def _measured(
    grid: Grid, lengths: Sequence[File], specification: StudySpecification
) -> tuple[Floats, list[str]]:
    """Kilometres by branch, and warnings. Tables are not read unless an aspect needs them."""
    if not set(specification.aspects) - {Aspect.LOOP_FLOWS}:
        return np.zeros(len(grid.branches)), []
    if Aspect.HORIZONTAL in specification.aspects:
        check_voltages(grid)
    return lengths_km(grid, read_lengths(lengths), specification.ohm_per_km)
