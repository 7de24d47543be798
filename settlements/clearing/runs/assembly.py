"""Turning a run's recorded inputs into a case. It reads stored files and no projection."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from auditing import files
from calculations.base.periods import Period
from calculations.base.series import Energy, SeriesKind, SeriesTable, all_gaps, ends, hours_in
from calculations.compensation.case import Case, Fill, GapRule
from calculations.compensation.gaps import GapError, fill_gaps, spans_of
from calculations.readers.bundles import Solver
from settlements.clearing.runs.border_hours import border_hours
from settlements.clearing.runs.inputs import RunInputs
from settlements.clearing.runs.outline import outline
from settlements.inputs.grids.studies import reused
from settlements.inputs.submissions.contents import GapFills, Reading
from settlements.inputs.submissions.obligations import Obligation
from settlements.inputs.submissions.slots import SERIES, SubmissionKind
from settlements.inputs.submissions.versions import Version


def obligations_met(inputs: RunInputs, only: str | None = None) -> dict[Version, Obligation]:
    """Map each version of a series to the hours that its party is obliged to report.

    With `only`, keep just the series that name that party.
    """
    area = inputs.area
    series = inputs.of(*SERIES)
    months = {version.slot.month for version in series}
    obligations = {month: area.obligations(area.period(month)) for month in months}
    met: dict[Version, Obligation] = {}
    for version in series:
        slot = version.slot
        owed = obligations[slot.month][SeriesKind(slot.kind), slot.party]
        if own := {name: hours for name, hours in owed.items() if not only or only in ends(name)}:
            met[version] = own
    return met


def assemble(inputs: RunInputs, only: str | None = None, solver: Solver = reused) -> Case:
    """Build the case, taking from each party's readings only the hours that it must report."""
    case, met = outline(inputs, solver), obligations_met(inputs, only)
    ruling = {each.slot.applies_to: each.digest for each in inputs.of(SubmissionKind.GAP_RULE)}
    fills = files.get_many_json(set(ruling.values()), GapFills)
    columns: dict[SeriesKind, dict[str, Energy]] = {kind: {} for kind in SeriesKind}
    rules: list[GapRule] = []
    total_load = set[str]()
    # A month at a time, which bounds both the queries and the memory.
    for _, of_month in groupby(met, key=lambda version: version.slot.month):
        versions = list(of_month)
        readings = files.get_many_json({version.digest for version in versions}, Reading)
        for version in versions:
            kind, obligation = SeriesKind(version.slot.kind), met[version]
            reading = readings[version.digest]
            if reading.total_load:
                total_load.add(version.slot.party)
            place = case.period.positions(reading.period)
            for name, hours in obligation.items():
                if name not in columns[kind]:
                    columns[kind][name] = all_gaps(case.period)
                columns[kind][name][place][hours] = reading.column(name)[hours]
            rule = ruling.get(version.submission)
            rules += _rules(kind, obligation, reading.period, fills[rule]) if rule else ()
    for settled in border_hours(inputs, only):
        if (column := columns[SeriesKind.FLOWS].get(settled.series)) is not None:
            column[settled.positions] = settled.wh
    series = {kind: SeriesTable(case.period, wh) for kind, wh in columns.items()}
    return replace(
        case, series=series, gap_rules=tuple(rules), total_load=tuple(sorted(total_load))
    )


def _rules(
    kind: SeriesKind, obligation: Obligation, period: Period, fills: GapFills
) -> Iterator[GapRule]:
    for gap in fills.gaps:
        if gap.fill and gap.series in obligation:
            missing, given = hours_in(gap.spans, period), all_gaps(period)
            if gap.fill == Fill.NEIGHBOUR:
                given[missing] = fills.wh[gap.series]
            for span in spans_of(obligation[gap.series] & missing, period):
                wh = given[period.positions(span)].tolist() if gap.fill == Fill.NEIGHBOUR else ()
                yield GapRule(kind, gap.series, span, gap.fill, tuple(wh))


def unfilled_gaps(inputs: RunInputs) -> list[str]:
    """Describe the missing hours for which a run on these inputs would be refused."""
    try:
        fill_gaps(assemble(inputs))
    except GapError as error:
        return list(error.problems)
    return []
