"""Turning an outlook's inputs into cases. It reads stored files and no projection."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from auditing import files
from calculations.base.periods import MONTHS, Period
from calculations.base.series import GAP, Energy, Hours, SeriesKind, SeriesTable, all_gaps
from calculations.compensation.breakdown import nets_of
from calculations.compensation.case import Case
from calculations.compensation.gaps import fill_gaps, needed_hours
from settlements.clearing.outlook.inputs import OutlookInputs, TakenRun
from settlements.clearing.runs.assembly import assemble
from settlements.clearing.runs.inputs import RunInputs
from settlements.clearing.runs.outline import outline
from settlements.clearing.runs.queries import RunOutcome
from settlements.core.wording import listed, month_name
from settlements.core.years.stages import Basis, Stage
from settlements.inputs.submissions.slots import FIGURES, SubmissionKind

Series = dict[SeriesKind, SeriesTable]


@dataclass(frozen=True, eq=False)
class YearSoFar:
    """What the runs have made known of a year. Its series have no gap that needs a rule."""

    method_version: int
    series: Series
    months_in: tuple[int, ...]
    reference: Case | None
    # Each party's net cents in each month that has its run.
    provisional_cents: dict[int, dict[str, int]]
    # Sentences on what had to be left out.
    left_out: tuple[str, ...]
    # The parties for which any of the runs that it uses takes total load.
    total_load: tuple[str, ...]

    def case(self, figures: RunInputs) -> Case:
        """The year with these series, on the figures, terms and snapshots that are given."""
        case = replace(outline(figures), series=self.series, method_version=self.method_version)
        sent = figures.of(SubmissionKind.SNAPSHOTS)
        if case.grids and sent[0].slot.basis == Basis.FORECAST:
            return replace(case, grids=replace(case.grids, stand_in=True))
        return case


def _inputs_of_runs(inputs: OutlookInputs) -> dict[TakenRun, RunInputs]:
    stored = files.get_many_json({run.inputs_file for run in inputs.runs}, RunInputs)
    return {run: stored[run.inputs_file] for run in inputs.runs}


def figures_of(inputs: OutlookInputs) -> RunInputs:
    """The whole year's inputs but for its series, each party's from the last run to take them."""
    of_run = _inputs_of_runs(inputs)
    if final := inputs.run_for(Stage.FINAL):
        own = of_run[final]
        hourly = {*map(SubmissionKind, SeriesKind), SubmissionKind.GAP_RULE}
        return replace(own, versions=tuple(e for e in own.versions if e.slot.kind not in hourly))
    runs = list(of_run.values())
    taken = {each.slot: each for run in runs for each in run.of(*FIGURES)}
    sent = {each.slot: each for run in runs for each in run.of(SubmissionKind.SNAPSHOTS)}
    snapshots = [e for e in sent.values() if e.slot.basis == Basis.ACTUAL] or [*sent.values()]
    if not inputs.common.of(SubmissionKind.SNAPSHOT_TIMES):
        snapshots = []
    # As in the final run, snapshots take the place of declared losses.
    figures = [
        e
        for e in taken.values()
        if not (snapshots and e.slot.kind == SubmissionKind.TRANSIT_LOSSES)
    ]
    area, known = inputs.common.area, {code for run in runs for code in run.participants}
    membership = {code: spans if code in known else () for code, spans in area.membership.items()}
    return replace(
        inputs.common,
        area=replace(area, membership=membership),
        versions=(*inputs.common.versions, *figures, *snapshots),
        # With the reader of the last run, its studies serve and no snapshot is solved again.
        reader_version=runs[-1].reader_version,
    )


def year_so_far(inputs: OutlookInputs, figures: RunInputs) -> YearSoFar:
    of_run = _inputs_of_runs(inputs)
    monthly = {run.round.month: run for run in inputs.runs if run.round.month}
    outcomes = files.get_many_json({run.outcome_file for run in monthly.values()}, RunOutcome)
    cents = {month: nets_of(outcomes[run.outcome_file].result) for month, run in monthly.items()}
    if final := inputs.run_for(Stage.FINAL):
        invoiced = {month: cents.get(month, {}) for month in MONTHS}
        case = _as_settled(of_run[final])
        return YearSoFar(
            inputs.method_version,
            dict(case.series),
            tuple(MONTHS),
            None,
            invoiced,
            (),
            case.total_load,
        )

    year, outdated, total_load = outline(figures), [], set[str]()
    columns: dict[SeriesKind, dict[str, Energy]] = {kind: {} for kind in SeriesKind}
    for month, run in sorted(monthly.items()):
        case = _as_settled(of_run[run])
        if not _has_all_that_is_needed(case, year):
            outdated.append(month)
            continue
        total_load.update(case.total_load)
        for kind, table in case.series.items():
            for name, wh in table.wh.items():
                column = columns[kind].setdefault(name, all_gaps(year.period))
                column[year.period.positions(case.period)] = wh
    indicative = inputs.run_for(Stage.INDICATIVE)
    reference = _as_settled(of_run[indicative]) if indicative else None
    months_in = tuple(sorted({*monthly, *inputs.idle_months} - {*outdated}))
    if reference and len(months_in) < len(MONTHS):
        total_load.update(reference.total_load)
    return YearSoFar(
        method_version=inputs.method_version,
        series={kind: SeriesTable(year.period, wh) for kind, wh in columns.items()},
        months_in=months_in,
        reference=reference,
        provisional_cents=cents,
        left_out=tuple(_left_out(inputs, figures, outdated)),
        total_load=tuple(sorted(total_load)),
    )


def _needed(case: Case, period: Period) -> dict[tuple[SeriesKind, str], Hours]:
    return needed_hours(case.parties, case.borders, period, case.counting)


def _as_settled(inputs: RunInputs) -> Case:
    """A run's case with its gaps filled. Which hours those were is not every party's to see."""
    case, _ = fill_gaps(assemble(inputs))
    columns: dict[SeriesKind, dict[str, Energy]] = {kind: {} for kind in SeriesKind}
    for (kind, name), hours in _needed(case, case.period).items():
        columns[kind][name] = np.where(hours, case.series[kind].column(name), GAP)
    series = {kind: SeriesTable(case.period, wh) for kind, wh in columns.items()}
    return replace(case, series=series, gap_rules=())


def _has_all_that_is_needed(month: Case, year: Case) -> bool:
    """Whether a month's run has the series that the year's parties and borders need today."""
    return all(
        (month.series[kind].column(name)[hours] != GAP).all()
        for (kind, name), hours in _needed(year, month.period).items()
    )


def _left_out(inputs: OutlookInputs, figures: RunInputs, outdated: list[int]) -> Iterator[str]:
    if new := sorted({*inputs.common.participants} - {*figures.participants}):
        yield f"No run has included {listed(new)} yet, so it counts as a perimeter country."
    if outdated:
        yield (
            f"The parties or borders have changed since the run for "
            f"{listed(month_name(inputs.year, each) for each in outdated)}. Stand-ins take the "
            "place of that data until there is a new run."
        )
