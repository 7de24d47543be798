"""Each party's losses in each snapshot of a result, in a form that is quick to read back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike

from calculations.base.periods import HOUR, Period
from calculations.compensation import methods
from calculations.compensation.breakdown import Origin
from calculations.compensation.case import Case
from calculations.compensation.fewer_snapshots import SubsetResult
from calculations.compensation.result import Result
from calculations.compensation.snapshot_weights import span_of, weigh
from calculations.compensation.weighted_snapshots import grids_of, snapshot_report
from calculations.grid.model import Floats
from calculations.grid.snapshots import Outcome, Snapshot, warnings_on_own_times
from calculations.grid.study_data import Losses, Study, StudySpecification

LOSSES_ITEM = "transit_losses"
# Little-endian 64-bit floats, which JSON holds in base64.
Column = bytes
_FLOAT = "<f8"
_NO_NODE = Losses(0, 0, 0)


def packed(values: ArrayLike) -> Column:
    return np.asarray(values, _FLOAT).tobytes()


def unpacked(column: Column) -> Floats:
    return np.frombuffer(column, _FLOAT)


@dataclass(frozen=True)
class PartyColumns:
    """One party's figures, by snapshot."""

    transit_mw: Column
    losses_mw: Column
    losses_without_transit_mw: Column
    # The hours by which its losses count. Empty if they are the `hours` of all parties.
    hours: Column
    # Whether its losses line rests on these figures, and not on a declared one.
    is_paid: bool


@dataclass(frozen=True)
class SnapshotLosses:
    """The snapshots that count in a result, in the order of their times."""

    # The hours that they share: the period's, or the year's where the forecast stands in.
    span: Period
    times: tuple[datetime, ...]
    # By snapshot: its hours of the span, under each reason that it can have for them.
    own_hours: Column
    nearest_hours: Column
    stated_hours: Column
    fallen_hours: Column
    # By snapshot: the hours by which it counts in the period.
    hours: Column
    # By hour of the span: the position of its snapshot, or -1 if that counts for nothing.
    owners: Column
    # By hour of the span: 1 if its snapshot is missing, so that it fell to another.
    is_fallen: Column
    parties: dict[str, PartyColumns]
    # By snapshot.
    warnings: tuple[tuple[str, ...], ...]
    subset: SubsetResult | None = None


class LossRecorder:
    """Notes each study's losses as it passes, so that no study is read a second time.

    Settle its `case`, and then ask for the `losses`. No snapshot may be skipped as unsolvable.
    """

    def __init__(self, case: Case, version: int) -> None:
        self._method, self._given = methods.find_method(case.method, version), case
        self._codes = [each.code for each in case.participants]
        # By time: the three figures of each participant.
        self._mw: dict[datetime, Floats] = {}
        self._warnings: dict[datetime, tuple[str, ...]] = {}
        self.case = replace(case, grids=case.grids and replace(case.grids, study=self._study))

    def _study(
        self, snapshots: Sequence[Snapshot], specification: StudySpecification
    ) -> Iterator[Outcome]:
        outcomes = grids_of(self._given).study(snapshots, specification)
        for snapshot, outcome in zip(snapshots, outcomes, strict=True):
            if isinstance(outcome, Study):
                self._note(snapshot, outcome)
            yield outcome

    def _note(self, snapshot: Snapshot, study: Study) -> None:
        own = (study.losses.get(code, _NO_NODE) for code in self._codes)
        rows = [(e.transit_mw, e.losses_mw, e.losses_without_transit_mw) for e in own]
        self._mw[snapshot.time] = np.array(rows, float)
        on_time = warnings_on_own_times(snapshot, study.time, self.case.timezone, in_any_year=True)
        self._warnings[snapshot.time] = (*on_time, *study.warnings)

    def study_all(self) -> None:
        """Goes through the studies without settling. The case then needs no series."""
        case = methods.prepared(self.case, self._method)
        if specification := self._method.specification(case):
            snapshot_report(case, specification)

    def losses(self, result: Result, subset: SubsetResult | None = None) -> SnapshotLosses:
        case = methods.prepared(self._given, self._method)
        grids = grids_of(case)
        weights, span = weigh(case, grids), span_of(case, grids)
        of_span, counted = weights.of_year or weights, weights.counted
        times = tuple(grids.snapshots[position].time for position in counted)
        positions = np.full(len(grids.snapshots), -1)
        positions[counted] = np.arange(len(counted))
        owners = positions[of_span.owners]

        is_stated, fallen = of_span.is_stated[counted], of_span.fallen[counted]
        planned = of_span.hours[counted] - fallen
        own = np.where(is_stated, 0, _has_its_own_hour(times, span, owners))
        hours = packed(weights.loss_hours_in(np.ones(case.period.hours, bool))[counted])
        mw, parties = np.array([self._mw[time] for time in times]), {}
        for row, party in enumerate(case.participants):
            its_hours = packed(weights.loss_hours_in(party.takes_part(case.period))[counted])
            terms = self._method.breakdown(case, result, party.code, LOSSES_ITEM).terms
            parties[party.code] = PartyColumns(
                transit_mw=packed(mw[:, row, 0]),
                losses_mw=packed(mw[:, row, 1]),
                losses_without_transit_mw=packed(mw[:, row, 2]),
                hours=b"" if its_hours == hours else its_hours,
                is_paid=any(term.origin == Origin.SNAPSHOTS for term in terms),
            )
        return SnapshotLosses(
            span=span,
            times=times,
            own_hours=packed(own),
            nearest_hours=packed(np.where(is_stated, 0, planned - own)),
            stated_hours=packed(np.where(is_stated, planned, 0)),
            fallen_hours=packed(fallen),
            hours=hours,
            owners=packed(owners),
            is_fallen=packed(of_span.is_fallen),
            parties=parties,
            warnings=tuple(self._warnings[time] for time in times),
            subset=subset,
        )


def _has_its_own_hour(times: Sequence[datetime], span: Period, owners: ArrayLike) -> Floats:
    """By snapshot: 1 if the hour in which it was taken belongs to it, and else 0."""
    hours = np.array([(time - span.start) // HOUR for time in times])
    is_inside = (hours >= 0) & (hours < span.hours)
    is_own = np.take(owners, hours, mode="clip") == np.arange(len(times))
    return np.where(is_inside & is_own, 1.0, 0.0)
