"""A run's case without its hourly series: calendar, parameters, figures, caps and snapshots."""

from collections import defaultdict
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from auditing import files
from calculations.compensation import case
from calculations.grid.snapshots import Grids, Snapshot, Studier
from calculations.readers.bundles import Bundle
from settlements.clearing.runs.inputs import RunInputs
from settlements.core.years.stages import Basis
from settlements.inputs.grids import studies
from settlements.inputs.submissions.contents import SubmittedFigure, Terms
from settlements.inputs.submissions.needs import read_plan
from settlements.inputs.submissions.slots import CAPS, SubmissionKind
from settlements.inputs.submissions.versions import read_terms


def outline(inputs: RunInputs, studier: Studier = studies.reused) -> case.Case:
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
        grids=_grids(inputs, terms, studier),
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


def _grids(inputs: RunInputs, terms: Terms, studier: Studier) -> Grids | None:
    sent = inputs.of(SubmissionKind.SNAPSHOTS)
    if not sent:
        return None
    bundles = files.get_many_json({each.digest for each in sent}, Bundle)
    parts: dict[datetime, list[Snapshot]] = defaultdict(list)
    for each in (each for bundle in bundles.values() for each in bundle.snapshots):
        parts[each.time].append(each)
    snapshots = tuple(
        Snapshot(
            agreed.time,
            tuple(sorted(model for each in parts[agreed.time] for model in each.models)),
            tuple(sorted({table for each in parts[agreed.time] for table in each.lengths})),
            agreed.hours,
        )
        for agreed in read_plan(inputs.of(SubmissionKind.SNAPSHOT_TIMES)[0].digest).times
        if agreed.time in parts
    )
    stand_in = bool(inputs.round.month) and sent[0].slot.basis == Basis.FORECAST
    return Grids(
        snapshots,
        studies.content,
        studier,
        terms.zones,
        terms.links,
        stand_in,
        inputs.reader_version,
    )
