"""Weights a case's snapshots by hours, and sums their results: MWh = Σ weight · MW.

A snapshot's weight is its stated hours, or else the number of hours that are nearest to it. Losses
use these weights. For the use of grids, they are scaled to add up to the period's hours.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from calculations.base.money import to_decimal
from calculations.base.periods import Period, describe_hour
from calculations.base.reader_versions import GRID_READER_VERSION
from calculations.base.series import Hours
from calculations.compensation.case import Case
from calculations.compensation.result import GridReport, PartyGrid
from calculations.errors import InputError
from calculations.grid.snapshots import Grids, belonging, warnings_on_hours, warnings_on_own_times
from calculations.grid.study_data import Aspect, Study, StudySpecification

MAX_WARNINGS = 12
KWH_PLACES = 3
OHM_PER_KM = "ohm_per_km"


def specification_for(case: Case, *aspects: Aspect) -> StudySpecification:
    grids = grids_of(case)
    # Losses and loop flows are the same whatever the lengths and whoever owns a link.
    return StudySpecification(
        aspects=(Aspect.LOOP_FLOWS, *aspects),
        zones=grids.zones,
        reader_version=grids.reader_version,
        links=grids.links if aspects else (),
        ohm_per_km=case.parameters.get(OHM_PER_KM) if aspects else None,
    )


def grids_of(case: Case) -> Grids:
    if case.grids is None or not case.grids.snapshots:
        raise InputError(f"{case.method} needs grid snapshots, and there are none.")
    return case.grids


def rounded(value: float, places: int = KWH_PLACES) -> Decimal:
    return to_decimal(Fraction(value), places)


@dataclass(frozen=True, eq=False)
class WeightedSnapshot:
    study: Study
    # The hours of the period that belong to it, and the hours by which it is weighted.
    hours: Hours
    weight: float

    def weight_in(self, some: Hours) -> float:
        """The part of the snapshot's weight that falls in the hours marked in `some`."""
        return self.weight * float(some[self.hours].mean() if self.hours.any() else some.mean())


class WeightedSnapshots:
    """Studies each snapshot in turn. Iterate over it once, and then ask for its report."""

    def __init__(self, case: Case, specification: StudySpecification) -> None:
        self.case, self.specification, self.grids = case, specification, grids_of(case)
        self.members = {party.code: party.takes_part(case.period) for party in case.participants}
        self._sums: dict[str, Counter[str]] = defaultdict(Counter)
        self._loops: dict[str, Counter[str]] = defaultdict(Counter)
        self._horizontal: dict[str, dict[str, float]] = defaultdict(dict)
        self._warnings: dict[str, None] = {}
        self._studied = self._deviations = 0

    def _weights(self, period: Period) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        case, snapshots = self.case, self.grids.snapshots
        owners = belonging([each.time for each in snapshots], period, case.timezone)
        counted = np.bincount(owners, minlength=len(snapshots)).astype(np.float64)
        stated = np.array([np.nan if s.hours is None else float(s.hours) for s in snapshots])
        if period == case.year:
            return owners, np.where(np.isnan(stated), counted, stated)
        # Stated hours are a year's, so within a month they only set the proportions.
        if self.grids.stand_in or not stated.sum() > 0:
            return owners, counted
        return owners, stated * period.hours / stated.sum()

    def __iter__(self) -> Iterator[WeightedSnapshot]:
        case = self.case
        owners, weights = self._weights(case.period)
        loss_weights = weights
        if self.grids.stand_in:
            loss_weights = self._weights(case.year)[1] * case.period.hours / case.year.hours
        self._note_weights(weights)
        if self.grids.reader_version != GRID_READER_VERSION:
            self.warn(
                f"The grid models are read by version {self.grids.reader_version} of the reader, "
                "as the run first read them. It can take an incomplete model in silence. A case "
                "folder checks them once the column reader_version is out of snapshots.csv."
            )
        # Measured exchanges cover every hour, so the use that they are set against must too.
        weights = weights * case.period.hours / weights.sum()
        for position, snapshot in enumerate(self.grids.snapshots):
            hours = owners == position
            if not (hours.any() or weights[position] or loss_weights[position]):
                continue
            study = self.grids.study(snapshot, self.specification)
            each = WeightedSnapshot(study, hours, weights[position])
            absent = (code for code in self.members if code not in study.losses)
            if lacking := [code for code in absent if each.weight_in(self.members[code])]:
                advice = "Add its model, or name the zone that the party has in the files."
                raise InputError(
                    f"{snapshot.models[0].name}: the snapshot of "
                    f"{describe_hour(snapshot.time, case.timezone)} has no node of {lacking[0]}. "
                    f"Its zones are {', '.join(sorted(study.losses)):.200}. {advice}"
                )
            for text in warnings_on_own_times(
                snapshot, study.time, case.timezone, in_any_year=True
            ):
                self.warn(text)
            # A stand-in's losses are the year's, whichever of this month's hours belong to it.
            loss_hours = np.zeros_like(hours) if self.grids.stand_in else hours
            self._add(WeightedSnapshot(study, loss_hours, loss_weights[position]))
            yield each
        if self._deviations:
            self._warnings[
                f"Excessive deviations between neighbours' flows on a tie: {self._deviations:,}. "
                "Each party's own model was used as it came."
            ] = None

    def _note_weights(self, weights: NDArray[np.float64]) -> None:
        if self.case.period != self.case.year:
            return
        if not weights.any():
            raise InputError("Every snapshot is stated to stand for 0 hours. Mend their hours.")
        for text in warnings_on_hours(float(weights.sum()), self.case.year):
            self.warn(text)
        if idle := sum(
            not w and s.hours is None for w, s in zip(weights, self.grids.snapshots, strict=True)
        ):
            self.warn(
                f"No hour is nearest to {idle:,} of the snapshots, so they count for nothing. "
                "State each one's hours."
            )

    def _add(self, each: WeightedSnapshot) -> None:
        study = each.study
        self._studied += 1
        self._deviations += len(study.deviations)
        for text in study.warnings:
            self.warn(text)
        for code in (code for code in self.members if code in study.losses):
            weight = each.weight_in(self.members[code])
            self._sums[code].update({k: v * weight for k, v in vars(study.losses[code]).items()})
            if code in study.excessive_percent:
                self._sums[code].update({"percent": study.excessive_percent[code], "checked": 1})
            loop_mw = study.loop_mw.get(code, {})
            self._loops[code].update({host: mw * weight for host, mw in loop_mw.items()})
            if code in study.horizontal:
                most = self._horizontal[code]
                for name, value in vars(study.horizontal[code]).items():
                    most[name] = max(most.get(name, 0), value)

    def warn(self, text: str) -> None:
        if len(self._warnings) < MAX_WARNINGS:
            self._warnings[text] = None
        elif text not in self._warnings:
            self._warnings["The snapshots have further warnings, which are not listed."] = None

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self._warnings)

    def report(self) -> GridReport:
        def of(code: str) -> PartyGrid:
            sums, loops = self._sums[code], sorted(self._loops[code].items())
            percent = rounded(sums["percent"] / sums["checked"]) if sums["checked"] else None
            with_mwh, without_mwh = sums["losses_mw"], sums["losses_without_transit_mw"]
            return PartyGrid(
                losses_mwh=rounded(with_mwh),
                losses_without_transit_mwh=rounded(without_mwh),
                transit_losses_mwh=rounded(with_mwh - without_mwh),
                excessive_percent=percent,
                loop_mwh={host: mwh for host, value in loops if (mwh := rounded(value))},
                horizontal={name: rounded(value) for name, value in self._horizontal[code].items()},
            )

        parties = {code: of(code) for code in self.members}
        return GridReport(self._studied, self.grids.stand_in, self._deviations, parties)


def snapshot_report(
    case: Case, specification: StudySpecification
) -> tuple[GridReport, tuple[str, ...]]:
    """The report and warnings of all snapshots, for a method that needs only their sums."""
    weighted = WeightedSnapshots(case, specification)
    for _ in weighted:
        pass
    return weighted.report(), weighted.warnings
