"""Weights a case's snapshots by hours, and sums their results: MWh = Σ weight · MW.

Losses use the weights as they are. For the use of grids, they are scaled to add up to the period's
hours.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from calculations.base.money import to_decimal
from calculations.base.periods import HOUR, describe_hour
from calculations.base.progress import with_progress
from calculations.base.reader_versions import GRID_READER_VERSION
from calculations.base.series import Hours
from calculations.compensation.case import Case
from calculations.compensation.result import GridReport, PartyGrid, ReplacedSnapshot
from calculations.compensation.snapshot_weights import SnapshotWeights, describe_replaced, weigh
from calculations.errors import InputError
from calculations.grid.snapshots import (
    Grids,
    MissingSnapshot,
    Outcome,
    Snapshot,
    UnsolvableSnapshotError,
    warnings_on_hours,
    warnings_on_own_times,
)
from calculations.grid.study_data import Aspect, DcLink, Study, StudySpecification
from calculations.grid.warnings import Warnings

MAX_WARNINGS = 12
KWH_PLACES = 3
OHM_PER_KM = "ohm_per_km"


def specification_for(case: Case, *aspects: Aspect) -> StudySpecification:
    grids = grids_of(case)
    return specification_of(
        aspects, grids.zones, grids.links, case.parameters.get(OHM_PER_KM), grids.reader_version
    )


def specification_of(
    aspects: tuple[Aspect, ...],
    zones: dict[str, str],
    links: tuple[DcLink, ...],
    ohm_per_km: Decimal | None,
    reader_version: int,
) -> StudySpecification:
    # Losses and loop flows are the same whatever the lengths and whoever owns a link.
    return StudySpecification(
        aspects=(Aspect.LOOP_FLOWS, *aspects),
        zones=zones,
        links=links if aspects else (),
        ohm_per_km=ohm_per_km if aspects else None,
        reader_version=reader_version,
    )


def grids_of(case: Case) -> Grids:
    if case.grids is None or not case.grids.snapshots:
        raise InputError(f"{case.method} needs grid snapshots, and there are none.")
    return case.grids


def rounded(value: float, places: int = KWH_PLACES) -> Decimal:
    return to_decimal(Fraction(value), places)


@dataclass(frozen=True, eq=False)
class WeightedSnapshot:
    snapshot: Snapshot
    study: Study
    # The hours of the period that belong to it, and the hours by which its use of grids counts.
    hours: Hours
    weight: float
    # By participant: the hours by which its losses count.
    loss_hours: dict[str, float]

    def weight_in(self, some: Hours) -> float:
        """The part of the snapshot's weight that falls in the hours marked in `some`."""
        return self.weight * float(some[self.hours].mean() if self.hours.any() else some.mean())


class WeightedSnapshots:
    """Studies each snapshot in turn. Iterate over it once, and then ask for its report."""

    def __init__(self, case: Case, specification: StudySpecification) -> None:
        self.case, self.specification, self.grids = case, specification, grids_of(case)
        self.members = {party.code: party.takes_part(case.period) for party in case.participants}
        self._sums: dict[str, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
        self._loops: dict[str, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
        self._horizontal: dict[str, dict[str, float]] = defaultdict(dict)
        self._warnings = Warnings(MAX_WARNINGS)
        self._replaced: tuple[ReplacedSnapshot, ...] = ()
        self._studied = self._deviations = 0

    def __iter__(self) -> Iterator[WeightedSnapshot]:
        if self.grids.skips_unsolvable:
            self.grids = self._without_unsolvable()
        case, grids = self.case, self.grids
        weights = weigh(case, grids)
        self._note(weights)
        # Measured exchanges cover every hour, so the use that they are set against must too.
        use_hours = weights.hours * case.period.hours / weights.hours.sum()
        shares = {code: weights.shares_in(hours) for code, hours in self.members.items()}
        loss_hours = {code: weights.loss_hours_in(hours) for code, hours in self.members.items()}
        counted = weights.counted.tolist()
        outcomes = self._outcomes([grids.snapshots[position] for position in counted])
        for position, (snapshot, study) in zip(counted, outcomes, strict=True):
            if isinstance(study, InputError):
                raise UnsolvableSnapshotError(*study.problems)
            for code in (code for code in self.members if code not in study.losses):
                if use_hours[position] and shares[code][position]:
                    raise self._lacking(snapshot, study, code)
            each = WeightedSnapshot(
                snapshot,
                study,
                weights.owners == position,
                use_hours[position],
                {code: own.item(position) for code, own in loss_hours.items()},
            )
            self._add(each)
            yield each
        if self._deviations:
            self.warn(
                f"Excessive deviations between neighbours' flows on a tie: {self._deviations:,}. "
                "Each party's own model was used as it came."
            )

    def _outcomes(self, snapshots: Sequence[Snapshot]) -> Iterator[tuple[Snapshot, Outcome]]:
        outcomes = self.grids.study(snapshots, self.specification)
        return with_progress(zip(snapshots, outcomes, strict=True), len(snapshots), "snapshots")

    def _without_unsolvable(self) -> Grids:
        grids, solvable, missing = self.grids, [], list(self.grids.missing)
        for each, outcome in self._outcomes(grids.snapshots):
            if fault := self._fault_in(each, outcome):
                missing.append(MissingSnapshot(each.time, fault.lines[0], each.hours))
            else:
                solvable.append(each)
        if not solvable:
            raise InputError("No snapshot can be solved.", *(each.cause for each in missing))
        return replace(grids, snapshots=tuple(solvable), missing=tuple(missing))

    def _fault_in(self, snapshot: Snapshot, outcome: Outcome) -> InputError | None:
        """Why a snapshot cannot be solved, or which participant of its hour it lacks."""
        if isinstance(outcome, InputError):
            return outcome
        hour = (snapshot.time - self.case.period.start) // HOUR
        for code, hours in self.members.items():
            # One from outside the period must have those who take part throughout.
            is_due = hours[hour] if 0 <= hour < len(hours) else hours.all()
            if is_due and code not in outcome.losses:
                return self._lacking(snapshot, outcome, code)
        return None

    def _lacking(self, snapshot: Snapshot, study: Study, code: str) -> InputError:
        return UnsolvableSnapshotError(
            f"{snapshot.models[0].name}: the snapshot of "
            f"{describe_hour(snapshot.time, self.case.timezone)} has no node of {code}. "
            f"Its zones are {', '.join(sorted(study.losses)):.200}. Add its model, or name the "
            "zone that the party has in the files."
        )

    def _note(self, weights: SnapshotWeights) -> None:
        case, grids = self.case, self.grids
        self._replaced = weights.replaced
        if self._replaced:
            self.warn(describe_replaced(self._replaced, case.timezone))
        if case.period == case.year:
            if not weights.hours.any():
                raise InputError("Every snapshot is stated to stand for 0 hours. Mend their hours.")
            self._warnings.add(*warnings_on_hours(float(weights.hours.sum()), case.year))
            pairs = zip(weights.hours, grids.snapshots, strict=True)
            if idle := sum(not hours and each.hours is None for hours, each in pairs):
                self.warn(
                    f"No hour is nearest to {idle:,} of the snapshots, so they count for nothing. "
                    "State each one's hours."
                )
        if grids.reader_version != GRID_READER_VERSION:
            self.warn(
                f"The grid models are read by version {grids.reader_version} of the reader, "
                "as the run first read them. It can take an incomplete model in silence. A case "
                "folder checks them once the column reader_version is out of snapshots.csv."
            )

    def _add(self, each: WeightedSnapshot) -> None:
        study = each.study
        self._studied += 1
        self._deviations += len(study.deviations)
        self._warnings.add(
            *warnings_on_own_times(each.snapshot, study.time, self.case.timezone, in_any_year=True),
            *study.warnings,
        )
        for code in (code for code in self.members if code in study.losses):
            hours, sums, loops = each.loss_hours[code], self._sums[code], self._loops[code]
            for name, mw in vars(study.losses[code]).items():
                sums[name] += mw * hours
            if code in study.excessive_percent:
                sums["percent"] += study.excessive_percent[code]
                sums["checked"] += 1
            for host, mw in study.loop_mw.get(code, {}).items():
                loops[host] += mw * hours
            if code in study.horizontal:
                most = self._horizontal[code]
                for name, value in vars(study.horizontal[code]).items():
                    most[name] = max(most.get(name, 0), value)

    def warn(self, text: str) -> None:
        self._warnings.add(text)

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._warnings.listed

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
        return GridReport(
            self._studied, self.grids.stand_in, self._deviations, parties, self._replaced
        )


def snapshot_report(
    case: Case, specification: StudySpecification
) -> tuple[GridReport, tuple[str, ...]]:
    """The report and warnings of all snapshots, for a method that needs only their sums."""
    weighted = WeightedSnapshots(case, specification)
    for _ in weighted:
        pass
    return weighted.report(), weighted.warnings
