"""A run's case without its hourly series: calendar, parameters, figures, caps and snapshots."""

from collections import defaultdict
from dataclasses import replace
from datetime import date, datetime
from functools import lru_cache, partial
from typing import Any

from auditing import files
from calculations.compensation import case
from calculations.grid.snapshots import Grids, MissingSnapshot, Snapshot
from calculations.readers.bundles import Bundle, Solver
from settlements.clearing.runs.inputs import RunInputs
from settlements.core.years.stages import Basis
from settlements.inputs.grids import studies
from settlements.inputs.grids.stored_models import StoredModels
from settlements.inputs.submissions.contents import SubmittedFigure, Terms
from settlements.inputs.submissions.needs import read_plan
from settlements.inputs.submissions.slots import CAPS, SubmissionKind
from settlements.inputs.submissions.versions import Version, read_terms


def outline(inputs: RunInputs, solver: Solver = studies.reused) -> case.Case:
    area, terms = inputs.area, read_terms(inputs.of(SubmissionKind.TERMS)[0].digest)
    return case.Case(
        method=inputs.method,
        parameters=inputs.parameters,
        timezone=area.timezone,
        year=area.period(),
        period=area.period(inputs.round.month),
        parties=_parties(inputs),
        borders=area.borders,
        series={},
        counting=area.counting,
        grids=_grids(inputs, terms, solver),
        pools=terms.pools,
        caps=caps_in(inputs),
        fee_changes=fee_changes_in(inputs),
    )


def fee_changes_in(inputs: RunInputs) -> tuple[case.FeeChange, ...]:
    """The fees that start after the period's first day, whose own is among the parameters."""
    digests = [each.digest for each in inputs.of(SubmissionKind.PERIMETER_FEE)]
    first = date(inputs.round.year, inputs.round.month or 1, 1)
    figures = files.get_many_json(digests, SubmittedFigure)
    return tuple(
        case.FeeChange(each.first_day, each.value)
        for each in (figures[digest] for digest in digests)
        if each.first_day and each.first_day > first
    )


def _parties(inputs: RunInputs) -> tuple[case.CaseParty, ...]:
    numbers = inputs.of(*map(SubmissionKind, case.PLAIN_FIGURES))
    contents = files.get_many_json({each.digest for each in numbers}, SubmittedFigure)
    figures: dict[str, dict[str, Any]] = defaultdict(dict)
    for each in numbers:
        field = case.PLAIN_FIGURES[case.RequiredFigure(each.slot.kind)]
        figures[each.slot.party][field] = contents[each.digest].value
    provided = inputs.of(SubmissionKind.GRID_COST)
    read = files.get_many_json({each.digest for each in provided}, case.GridCost)
    costs = {(each.slot.basis, each.slot.party): read[each.digest] for each in provided}
    return tuple(
        case.CaseParty(
            code=code,
            name=code,
            membership=spans,
            grid_cost=costs.get((Basis.ACTUAL, code)) or costs.get((Basis.FORECAST, code)),
            forecast_cost=costs.get((Basis.FORECAST, code)),
            **figures[code],
        )
        for code, spans in inputs.area.membership.items()
    )


def caps_in(inputs: RunInputs) -> case.Caps:
    own = {each.slot.kind: files.get_json(each.digest, case.Caps) for each in inputs.of(*CAPS)}
    unit_costs_eur = own.get(SubmissionKind.UNIT_COST_CAPS, case.Caps()).unit_costs_eur
    return replace(own.get(SubmissionKind.PAYMENT_CAPS, case.Caps()), unit_costs_eur=unit_costs_eur)


def _grids(inputs: RunInputs, terms: Terms, solver: Solver) -> Grids | None:
    sent = inputs.of(SubmissionKind.SNAPSHOTS)
    if not sent:
        return None
    plan_file = inputs.of(SubmissionKind.SNAPSHOT_TIMES)[0].digest
    snapshots, missing, bundles = _snapshots(tuple(sent), plan_file)
    content = StoredModels(bundles)
    return Grids(
        snapshots=snapshots,
        content=content,
        study=partial(solver, content),
        zones=terms.zones,
        links=terms.links,
        stand_in=bool(inputs.round.month) and sent[0].slot.basis == Basis.FORECAST,
        reader_version=inputs.reader_version,
        missing=missing,
    )


@lru_cache(maxsize=2)
def _snapshots(
    sent: tuple[Version, ...], plan_file: str
) -> tuple[tuple[Snapshot, ...], tuple[MissingSnapshot, ...], dict[int, Bundle]]:
    """Join the uploads' models by their times. A snapshot is missing if any party's part is."""
    bundles = {each.submission: files.get_json(each.digest, Bundle) for each in sent}
    parts: dict[datetime, list[Snapshot]] = defaultdict(list)
    causes: dict[datetime, str] = {}
    for version in sent:
        for part in bundles[version.submission].snapshots:
            parts[part.time].append(part)
        # A result is open to every party, so the fault itself stays with the submission.
        source = f"Submission {version.submission}, of {version.slot.party},"
        for each in bundles[version.submission].missing:
            causes.setdefault(each.time, f"{source} has no model for it that can be solved.")
    agreed = read_plan(plan_file).times
    snapshots = tuple(
        Snapshot(
            each.time,
            tuple(sorted(model for part in parts[each.time] for model in part.models)),
            tuple(sorted({table for part in parts[each.time] for table in part.lengths})),
            each.hours,
        )
        for each in agreed
        if each.time in parts and each.time not in causes
    )
    missing = (MissingSnapshot(e.time, causes[e.time], e.hours) for e in agreed if e.time in causes)
    return snapshots, tuple(missing), bundles
