"""A party's transit losses in a run, from the whole period down to one snapshot."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

import numpy as np

from auditing import files
from calculations.base.money import to_cents, to_decimal
from calculations.base.periods import HOUR, MONTHS, zone
from calculations.compensation.fewer_snapshots import (
    FewerSnapshots,
    SubsetResult,
    beside,
    has_many,
    on_a_subset,
)
from calculations.compensation.result import ReplacedSnapshot
from calculations.compensation.snapshot_losses import (
    LOSSES_ITEM,
    Column,
    LossRecorder,
    SnapshotLosses,
    unpacked,
)
from calculations.compensation.weighted_snapshots import rounded
from calculations.grid.model import Floats
from calculations.readers.bundles import Bundle
from settlements.clearing.runs.assembly import assemble
from settlements.clearing.runs.inputs import RunInputs
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.outline import outline
from settlements.clearing.runs.queries import RunOutcome, digest_of_result, inputs_of, outcome_of
from settlements.core.refusals import BadInput, NotFound
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.oversight.explanations.formula import position_in
from settlements.oversight.explanations.sources import Source, sources
from settlements.oversight.permissions.viewer import Viewer

# Enough that MW × hours, as given, is right to the kWh even for a year's hours.
PLACES = 9


@dataclass(frozen=True)
class SnapshotFigures:
    # Its place among the run's snapshots, from 1.
    number: int
    time: datetime
    transit_mw: Decimal
    losses_mw: Decimal
    losses_without_transit_mw: Decimal
    transit_losses_mw: Decimal
    # The hours by which it counts for this party.
    hours: Decimal
    transit_losses_mwh: Decimal


@dataclass(frozen=True)
class SnapshotHours:
    """Why a snapshot counts by its hours: the sum of the first four, times the two shares."""

    own: Decimal
    nearest: Decimal
    stated: Decimal
    fallen: Decimal
    # Below 1 where the year's forecast stands in for a month.
    share_of_year: Decimal
    # Below 1 where the party takes part in only some of these hours.
    share_taking_part: Decimal


@dataclass(frozen=True)
class LossTerms:
    """What turns a party's transit losses into money: MWh × transit / unreduced transit × price."""

    transit_mwh: Decimal
    unreduced_transit_mwh: Decimal
    price_eur_per_mwh: Decimal

    def counted_mwh(self, mwh: Decimal) -> Fraction:
        if not self.unreduced_transit_mwh:
            return Fraction(mwh)
        return Fraction(mwh) * Fraction(self.transit_mwh) / Fraction(self.unreduced_transit_mwh)

    def cents(self, mwh: Decimal) -> int:
        return to_cents(self.counted_mwh(mwh) * Fraction(self.price_eur_per_mwh))


@dataclass(frozen=True)
class SnapshotModel:
    submission: int
    party: str
    # Empty if the submission is not yours to see.
    file_name: str
    sha256: str


@dataclass(frozen=True)
class ExplainedSnapshot:
    figures: SnapshotFigures
    hours: SnapshotHours
    # These two are null if the party's losses line does not rest on snapshots.
    terms: LossTerms | None
    amount_cents: int | None
    # The missing snapshots whose place it takes.
    replaces: list[ReplacedSnapshot]
    models: list[SnapshotModel]
    sources: list[Source]
    warnings: list[str]


@dataclass(frozen=True)
class SummedSnapshots:
    snapshots: int
    hours: Decimal
    transit_losses_mwh: Decimal
    amount_cents: int | None


class PartySnapshots:
    """One party's figures in each of a run's snapshots. A position is a snapshot's, from 0."""

    def __init__(self, viewer: Viewer, run: Run, code: str) -> None:
        viewer.party(code, run.year)
        outcome = outcome_of(run)
        position, grid = position_in(run, outcome.result, code), outcome.result.grid
        if grid is None:
            raise NotFound(f"{run.label} uses no snapshot.")
        self.viewer, self.run, self.grid, self.code = viewer, run, grid, code
        self.period, self.timezone = outcome.result.period, inputs_of(run).area.timezone
        self.losses = _losses_of(run)
        self._own = own = self.losses.parties[code]
        self.hours = unpacked(own.hours or self.losses.hours)
        self.mw = unpacked(own.losses_mw) - unpacked(own.losses_without_transit_mw)
        self.terms = None
        if own.is_paid:
            price = position.line(LOSSES_ITEM).rate_eur_per_mwh
            self.terms = LossTerms(position.transit_mwh, position.unreduced_transit_mwh, price)
        local = zone(self.timezone)
        self._days = [each.astimezone(local).date() for each in self.losses.times]

    def positions(self, month: int | None = None, day: int | None = None) -> list[int]:
        """The snapshots that were taken in a local month, or on one of its days, or else all."""
        if month not in (None, *MONTHS):
            raise NotFound(f"There is no month {month}.")
        if day is not None and month is None:
            raise BadInput("give the month of that day.", field="month")
        return [
            position
            for position, taken in enumerate(self._days)
            if month in (None, taken.month) and day in (None, taken.day)
        ]

    def grouped(self, month: int | None) -> dict[int, list[int]]:
        """The snapshots of each day of a month, or with no month those of each month."""
        groups: dict[int, list[int]] = {}
        for position in self.positions(month):
            taken = self._days[position]
            groups.setdefault(taken.day if month else taken.month, []).append(position)
        return dict(sorted(groups.items()))

    def summed(self, positions: Sequence[int]) -> SummedSnapshots:
        some = list(positions)
        mwh = rounded(float(self.mw[some] @ self.hours[some]))
        cents = self.terms.cents(mwh) if self.terms else None
        return SummedSnapshots(len(some), rounded(float(self.hours[some].sum())), mwh, cents)

    @property
    def add_up(self) -> bool:
        """Whether the snapshots give the transit losses that the run recorded, to the kWh."""
        recorded = self.grid.parties[self.code].transit_losses_mwh
        return abs(float(self.mw @ self.hours) - float(recorded)) < 0.001

    @property
    def has_stated_hours(self) -> bool:
        return bool(unpacked(self.losses.stated_hours).any())

    def by_hour_mw(self) -> Floats:
        """For each hour of the span, the transit losses of its snapshot, or NaN if it has none."""
        losses = self.losses
        owners = unpacked(losses.owners).astype(int)
        taken = np.array([(each - losses.span.start) // HOUR for each in losses.times])
        # Stated hours are no particular ones, so such a snapshot shows only where it was taken.
        is_stated = (unpacked(losses.stated_hours) > 0) & (taken >= 0) & (taken < len(owners))
        is_elsewhere = is_stated[owners] & (taken[owners] != np.arange(len(owners)))
        counts = (owners >= 0) & (self.hours[owners] > 0) & ~is_elsewhere
        return np.where(counts, self.mw[owners], np.nan)

    def figures(self, position: int) -> SnapshotFigures:
        own = self._own
        with_mw, without_mw = (
            _at(each, position) for each in (own.losses_mw, own.losses_without_transit_mw)
        )
        hours = _at(own.hours or self.losses.hours, position)
        return SnapshotFigures(
            number=position + 1,
            time=self.losses.times[position],
            transit_mw=_at(own.transit_mw, position),
            losses_mw=with_mw,
            losses_without_transit_mw=without_mw,
            transit_losses_mw=_shortened(with_mw - without_mw),
            hours=hours,
            transit_losses_mwh=_shortened((with_mw - without_mw) * hours),
        )

    def explained(self, number: int) -> ExplainedSnapshot:
        count = len(self.losses.times)
        if not 1 <= number <= count:
            raise NotFound(f"{self.run.label} has snapshots 1 to {count:,}, and no {number:,}.")
        figures = self.figures(position := number - 1)
        models = list(self._models(figures.time))
        replaces = [each for each in self.grid.replaced if each.nearest == figures.time]
        return ExplainedSnapshot(
            figures=figures,
            hours=self._hours(position),
            terms=self.terms,
            amount_cents=self.terms.cents(figures.transit_losses_mwh) if self.terms else None,
            replaces=replaces,
            models=[self._as_seen(each) for each in models],
            sources=sources(self.viewer, {each.submission for each in models}),
            warnings=[self._without_names(e, models) for e in self.losses.warnings[position]],
        )

    def _hours(self, position: int) -> SnapshotHours:
        losses = self.losses
        of_all = unpacked(losses.hours)[position]
        return SnapshotHours(
            own=_at(losses.own_hours, position),
            nearest=_at(losses.nearest_hours, position),
            stated=_at(losses.stated_hours, position),
            fallen=_at(losses.fallen_hours, position),
            share_of_year=to_decimal(Fraction(self.period.hours, losses.span.hours), PLACES + 3),
            share_taking_part=rounded(self.hours[position] / of_all if of_all else 1, PLACES + 3),
        )

    def _models(self, time: datetime) -> Iterator[SnapshotModel]:
        month = time.astimezone(zone(self.timezone)).month
        sent = inputs_of(self.run).of(SubmissionKind.SNAPSHOTS)
        versions = [each for each in sent if each.slot.month in (None, month)]
        bundles = files.get_many_json({each.digest for each in versions}, Bundle)
        for version in versions:
            parts = (each for each in bundles[version.digest].snapshots if each.time == time)
            for file in (model for part in parts for model in part.models):
                yield SnapshotModel(version.submission, version.slot.party, file.name, file.sha256)

    def _sees(self, model: SnapshotModel) -> bool:
        return self.viewer.sees(model.party, self.run.year)

    def _as_seen(self, model: SnapshotModel) -> SnapshotModel:
        return model if self._sees(model) else replace(model, file_name="")

    def _without_names(self, warning: str, models: Sequence[SnapshotModel]) -> str:
        """Leave out of a warning the names of files that are not the viewer's to see."""
        hidden = [each for each in models if not self._sees(each)]
        place, _, cause = warning.partition(": ")
        # A reused study names the file that first brought the model, so the whole place goes.
        if hidden and cause and not any(self._sees(e) and e.file_name in place for e in models):
            warning = f"In another party's model: {cause}"
        for each in hidden:
            warning = warning.replace(each.file_name, f"the model of {each.party}")
        return warning


def _at(column: Column, position: int) -> Decimal:
    return _shortened(unpacked(column).item(position))


def _shortened(value: float | Decimal) -> Decimal:
    """Round to `PLACES`, and drop the zeros at the end and the sign of a zero."""
    return Decimal(f"{value:z.{PLACES}f}".rstrip("0").rstrip("."))


def _losses_of(run: Run) -> SnapshotLosses:
    if stored := outcome_of(run).snapshots_file:
        return files.get_json(stored, SnapshotLosses)
    return _losses_from_the_studies(digest_of_result(run))


@lru_cache(maxsize=4)
def _losses_from_the_studies(outcome_file: str) -> SnapshotLosses:
    """Work out the losses by snapshot for an older run, which did not record them."""
    outcome = files.get_json(outcome_file, RunOutcome)
    case = outline(files.get_json(outcome.inputs_file, RunInputs))
    recorder = LossRecorder(case, outcome.method_version)
    recorder.study_all()
    return recorder.losses(outcome.result)


def fewer_snapshots_of(run: Run) -> FewerSnapshots | None:
    """What a run comes to on six snapshots a month. Like its result, this is open to every role."""
    outcome = outcome_of(run)
    if outcome.snapshots_file:
        return beside(outcome.result, _losses_of(run).subset)
    return beside(outcome.result, _subset_from_the_inputs(digest_of_result(run)))


@lru_cache(maxsize=32)
def _subset_from_the_inputs(outcome_file: str) -> SubsetResult | None:
    """Settle an older run again on its subset. Its series are read only if it has one."""
    outcome = files.get_json(outcome_file, RunOutcome)
    inputs = files.get_json(outcome.inputs_file, RunInputs)
    if not (outcome.result.grid and has_many(outline(inputs), outcome.result)):
        return None
    return on_a_subset(assemble(inputs), outcome.result, outcome.method_version)
