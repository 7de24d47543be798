"""What many snapshots buy: the same case, settled again on only six of them a month."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal

from calculations.base.periods import HOUR, zone
from calculations.base.progress import headed
from calculations.compensation import methods
from calculations.compensation.case import Case
from calculations.compensation.result import Result
from calculations.compensation.snapshot_weights import span_of, weigh
from calculations.compensation.weighted_snapshots import grids_of
from calculations.errors import InputError
from calculations.grid.snapshot_hours import SIX_A_MONTH, times_in
from calculations.grid.snapshots import Grids, MissingSnapshot, Snapshot

# With fewer than this many times the subset's snapshots, the two would be mostly the same ones.
LEAST_MULTIPLE = 2
SPREAD_EVENLY = "spread evenly"


@dataclass(frozen=True)
class PartyOnSubset:
    transit_losses_mwh: Decimal
    net_cents: int


@dataclass(frozen=True)
class SubsetResult:
    """What a case comes to on a subset of its snapshots."""

    # "six a month" or "spread evenly".
    chosen: str
    times: tuple[datetime, ...]
    parties: dict[str, PartyOnSubset]


@dataclass(frozen=True)
class PartyWithFewer:
    """One party with all snapshots and with fewer. A difference is the latter less the former."""

    code: str
    transit_losses_mwh: Decimal
    fewer_transit_losses_mwh: Decimal
    difference_mwh: Decimal
    net_cents: int
    fewer_net_cents: int
    difference_cents: int


@dataclass(frozen=True)
class FewerSnapshots:
    snapshots: int
    fewer_snapshots: int
    # "six a month" or "spread evenly".
    chosen: str
    # What the parties that would gain get in all, which is what the others would lose.
    moved_cents: int
    parties: tuple[PartyWithFewer, ...]
    times: tuple[datetime, ...]

    @property
    def furthest_off(self) -> PartyWithFewer:
        return max(self.parties, key=lambda each: abs(each.difference_cents))


def has_many(case: Case, result: Result) -> bool:
    """Whether a result rests on clearly more snapshots than six a month."""
    return result.grid is not None and result.grid.snapshots >= LEAST_MULTIPLE * len(_pattern(case))


def on_a_subset(case: Case, result: Result, version: int | None = None) -> SubsetResult | None:
    """Settles the case again on some of the snapshots that its result has studied.

    There is no answer if the case has few snapshots anyway, or if the method refuses the subset.
    """
    if not has_many(case, result):
        return None
    method = methods.find_method(case.method, version or case.method_version)
    grids = grids_of(methods.prepared(case, method))
    chosen, subset = _subset(case, _solvable(grids, result), _pattern(case))
    fewer = replace(grids, snapshots=subset, missing=(), skips_unsolvable=False)
    try:
        with headed(f"Again with {len(subset)}"):
            again = methods.settle(replace(case, grids=fewer), method.version)
    except InputError:
        # A snapshot from before a party joined can lack it, and now stand for later hours.
        return None
    losses = again.grid.parties if again.grid else {}
    parties = {
        each.code: PartyOnSubset(losses[each.code].transit_losses_mwh, each.net_cents)
        for each in again.parties
    }
    return SubsetResult(chosen, tuple(each.time for each in subset), parties)


def beside(result: Result, subset: SubsetResult | None) -> FewerSnapshots | None:
    """Sets each party's figures on the subset beside those of the result."""
    if subset is None or result.grid is None:
        return None
    parties = []
    for each in result.parties:
        mwh, fewer = result.grid.parties[each.code].transit_losses_mwh, subset.parties[each.code]
        parties.append(
            PartyWithFewer(
                code=each.code,
                transit_losses_mwh=mwh,
                fewer_transit_losses_mwh=fewer.transit_losses_mwh,
                difference_mwh=fewer.transit_losses_mwh - mwh,
                net_cents=each.net_cents,
                fewer_net_cents=fewer.net_cents,
                difference_cents=fewer.net_cents - each.net_cents,
            )
        )
    return FewerSnapshots(
        snapshots=result.grid.snapshots,
        fewer_snapshots=len(subset.times),
        chosen=subset.chosen,
        moved_cents=sum(max(each.difference_cents, 0) for each in parties),
        parties=tuple(parties),
        times=subset.times,
    )


def with_fewer(case: Case, result: Result) -> FewerSnapshots | None:
    return beside(result, on_a_subset(case, result))


def _pattern(case: Case) -> list[datetime]:
    span, year = span_of(case, grids_of(case)), case.year.start.astimezone(zone(case.timezone)).year
    return [e for e in times_in(SIX_A_MONTH, year, case.timezone) if span.start <= e < span.end]


def _solvable(grids: Grids, result: Result) -> Grids:
    """The snapshots as the result weighed them, once it knew which cannot be solved."""
    if not (grids.skips_unsolvable and result.grid):
        return grids
    causes = {each.time: each.cause for each in result.grid.replaced}
    lost = (e for e in grids.snapshots if e.time in causes)
    return replace(
        grids,
        snapshots=tuple(each for each in grids.snapshots if each.time not in causes),
        missing=(*grids.missing, *(MissingSnapshot(e.time, causes[e.time], e.hours) for e in lost)),
    )


def _subset(
    case: Case, grids: Grids, pattern: Sequence[datetime]
) -> tuple[str, tuple[Snapshot, ...]]:
    # One that counts for nothing was never solved.
    studied = [grids.snapshots[position] for position in weigh(case, grids).counted]
    start = case.year.start
    ranked = sorted(studied, key=lambda each: abs((each.time - start) % HOUR - HOUR / 2))
    # Of several in one hour, that nearest to the middle is put in last, and so stays.
    by_hour = {(each.time - start) // HOUR: each for each in reversed(ranked)}
    hours, count = [(each - start) // HOUR for each in pattern], len(pattern)
    # One that is missing would have been missing among six a month too.
    taken = by_hour.keys() | {(each.time - start) // HOUR for each in grids.missing}
    if taken.issuperset(hours) and (there := [by_hour[e] for e in hours if e in by_hour]):
        return SIX_A_MONTH, tuple(replace(each, hours=None) for each in there)
    stated = [each.hours for each in grids.snapshots] + [each.hours for each in grids.missing]
    # Stated hours need not add up to the year's, and the subset must count for as many.
    whole = Decimal(case.year.hours) if None in stated else sum(filter(None, stated), Decimal(0))
    middles = ((2 * part + 1) * len(studied) // (2 * count) for part in range(count))
    return SPREAD_EVENLY, tuple(replace(studied[each], hours=whole / count) for each in middles)
