"""The hours that each snapshot of a case stands for.

They are its stated hours, or else the hours that belong to it. Where a rule allows it, the hours of
a missing snapshot fall to the nearest that are there.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from calculations.base.periods import Period, describe_hour
from calculations.base.series import Hours
from calculations.compensation.case import Case
from calculations.compensation.result import ReplacedSnapshot
from calculations.grid.model import Floats, Indices, ratio, summed
from calculations.grid.snapshot_hours import belonging, nearest
from calculations.grid.snapshots import Grids, MissingSnapshot, Snapshot


@dataclass(frozen=True, eq=False)
class SnapshotWeights:
    # For each hour of the period: the position of its snapshot.
    owners: Indices
    # By snapshot: the hours that it stands for.
    hours: Floats
    # By snapshot: whether its hours are stated, and how many more fell to it from missing ones.
    is_stated: NDArray[np.bool_]
    fallen: Floats
    # The hours of the period whose snapshot is missing.
    is_fallen: Hours
    replaced: tuple[ReplacedSnapshot, ...] = ()
    # Where the year's forecast stands in for a month: its weights in the year, and the month's
    # share of each one's hours.
    of_year: "SnapshotWeights | None" = None
    stand_in_hours: Floats | None = None

    @property
    def counted(self) -> Indices:
        """The positions of the snapshots that count for anything."""
        whole = np.bincount(self.owners, minlength=len(self.hours)) + self.hours
        return np.flatnonzero(whole if self.stand_in_hours is None else whole + self.stand_in_hours)

    def shares_in(self, some: Hours) -> Floats:
        """By snapshot: the share of its hours that are marked, or of all hours if it has none."""
        own = summed(self.owners, np.ones(len(some)), len(self.hours))
        marked = summed(self.owners, some.astype(float), len(self.hours))
        return np.where(own > 0, ratio(marked, own), some.mean())

    def loss_hours_in(self, some: Hours) -> Floats:
        """By snapshot: the hours by which it counts in the losses of the marked hours."""
        if self.stand_in_hours is None:
            return self.hours * self.shares_in(some)
        # A stand-in's losses are the year's, whichever of this month's hours belong to it.
        return self.stand_in_hours * float(some.mean())


def weigh(case: Case, grids: Grids) -> SnapshotWeights:
    weights = _within(case.period, case, grids)
    if not grids.stand_in:
        return weights
    of_year = _within(case.year, case, grids)
    stand_in_hours = of_year.hours * case.period.hours / case.year.hours
    return replace(weights, of_year=of_year, stand_in_hours=stand_in_hours)


def span_of(case: Case, grids: Grids) -> Period:
    """The hours among which the snapshots' losses are weighed. A stand-in's are the year's."""
    return case.year if grids.stand_in else case.period


def _within(period: Period, case: Case, grids: Grids) -> SnapshotWeights:
    def owners_among(some: Sequence[Snapshot | MissingSnapshot]) -> Indices:
        times = [each.time for each in some]
        return belonging(times, period, case.timezone, own_hours=grids.own_hours)

    every: list[Snapshot | MissingSnapshot] = [*grids.snapshots, *grids.missing]
    every.sort(key=lambda each: each.time)
    planned = owners_among(every)
    stated = np.array([np.nan if each.hours is None else float(each.hours) for each in every])
    if period != case.year:
        # Stated hours are a year's, so within a month they only set the proportions.
        is_usable = not grids.stand_in and stated.sum() > 0
        stated = stated * period.hours / stated.sum() if is_usable else np.full(len(every), np.nan)
    hours = np.where(np.isnan(stated), np.bincount(planned, minlength=len(every)), stated)
    is_missing = np.array([isinstance(each, MissingSnapshot) for each in every])
    is_stated, is_fallen = ~np.isnan(stated[~is_missing]), is_missing[planned]
    if not grids.missing:
        return SnapshotWeights(planned, hours, is_stated, np.zeros(len(every)), is_fallen)

    missing = sorted(grids.missing, key=lambda each: each.time)
    owners, times = owners_among(grids.snapshots), [each.time for each in grids.snapshots]
    neighbours = np.array(nearest(times, [each.time for each in missing], case.timezone))
    # Stated hours fall together, and hours that only belonged to it fall one by one.
    fallen = summed(neighbours, np.nan_to_num(stated[is_missing]), len(times))
    fallen += np.bincount(owners[(is_missing & np.isnan(stated))[planned]], minlength=len(times))
    replaced = tuple(
        ReplacedSnapshot(each.time, each.cause, Decimal(f"{own:.3f}"), times[neighbour])
        for each, own, neighbour in zip(missing, hours[is_missing], neighbours, strict=True)
    )
    return SnapshotWeights(
        owners, hours[~is_missing] + fallen, is_stated, fallen, is_fallen, replaced
    )


def describe_replaced(replaced: Sequence[ReplacedSnapshot], timezone: str) -> str:
    first, hours = replaced[0], sum(each.hours for each in replaced)
    return (
        f"Snapshots that are missing or cannot be solved: {len(replaced):,}. By rule, their hours "
        f"fall to the nearest snapshots: {hours:,.0f} in all. The first is of "
        f"{describe_hour(first.time, timezone)}, and that of "
        f"{describe_hour(first.nearest, timezone)} takes its place. {first.cause}"
    )
