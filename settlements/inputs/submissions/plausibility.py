"""Plausibility warnings: what looks wrong in a reading beside the neighbour's or last year's."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from auditing import files
from calculations.base.series import WH_PER_MWH, direction, ends
from calculations.compensation import two_sides
from settlements.core.wording import counted
from settlements.core.years.stages import Basis
from settlements.inputs.submissions.contents import Reading
from settlements.inputs.submissions.coverage import Coverage, coverage_of
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.obligations import ReportingScope
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.inputs.submissions.versions import ranked

_UNDIRECTED = (SubmissionKind.LOAD, SubmissionKind.GENERATION)


@dataclass(frozen=True)
class _Reference:
    slot: Slot
    digest: str
    mean_mw: Mapping[str, float]


class PlausibilityWarning(NamedTuple):
    series: str
    words: str
    # The first hour that it is about, unless it is about the whole series.
    hour: int | None = None


def plausibility_warnings(
    scope: ReportingScope, slot: Slot, reading: Reading
) -> list[PlausibilityWarning]:
    peaks = {each.series: each for each in _peaks(slot, reading)}
    # A peak distorts the means, so both its directions get no other warning.
    own = _means(coverage_of(reading.wh), reading.period.hours)
    references = _references(scope, slot, {code for name in own for code in ends(name)})
    others = _beside_others(slot, reading, own, references)
    unaffected = [e for e in others if e.series not in peaks and _opposite(e.series) not in peaks]
    return [*peaks.values(), *unaffected] or list(_of_another_size(slot, own, references))


def _of_another_size(
    slot: Slot, own: Mapping[str, float], references: list[_Reference]
) -> Iterator[PlausibilityWarning]:
    """Compare all of a file with the party's last earlier one, to find a slipped decimal point."""
    earlier = next((each for each in references if each.slot.party == slot.party), None)
    if earlier and (names := sorted(own.keys() & earlier.mean_mw.keys())):
        now, usual = (sum(each[name] for name in names) for each in (own, earlier.mean_mw))
        if two_sides.is_of_another_size(now, usual, is_steady=slot.kind in _UNDIRECTED):
            what = f"{names[0]} averages" if len(names) == 1 else "Together, the series average"
            words = f"{what} {now:,.1f} MW, against {usual:,.1f} MW in the {earlier.slot.title}."
            yield PlausibilityWarning(names[0], words)


def _peaks(slot: Slot, reading: Reading) -> Iterator[PlausibilityWarning]:
    most_mw = two_sides.UNLIKELY_LOAD_MW if slot.kind in _UNDIRECTED else two_sides.UNLIKELY_FLOW_MW
    for name in reading.wh:
        if hours := np.flatnonzero(reading.column(name) > most_mw * WH_PER_MWH).tolist():
            words = f"{name} is over {most_mw:,} MW in {len(hours):,} of its hours"
            yield PlausibilityWarning(name, f"{words}, and may be in kW.", hours[0])


def _beside_others(
    slot: Slot, reading: Reading, own: Mapping[str, float], references: list[_Reference]
) -> Iterator[PlausibilityWarning]:
    # Beside a flow too large to be in GW, a tiny one is a direction that was idle for once.
    is_not_in_gw = max(own.values(), default=0) * 1000 > two_sides.UNLIKELY_FLOW_MW
    beside = [each for each in references if each.slot == replace(slot, party=each.slot.party)]
    earlier = [each for each in references if each not in beside]
    # A neighbour's file is opened only where it reads a direction of this one.
    hourly = files.get_many_json({e.digest for e in beside if e.mean_mw.keys() & own}, Reading)
    for name in own:
        opposite = _opposite(name)
        mine = two_sides.Means(own[name], own.get(opposite))
        if mine == two_sides.Means(0, 0):
            continue
        # The nearest evidence decides: the same hours, or else the last earlier period.
        for group in (beside, earlier):
            near = [each for each in group if each.slot.party in ends(name)]
            same = next((each for each in near if name in each.mean_mw), None)
            other = next((each for each in near if opposite in each.mean_mw), None)
            usual = two_sides.Means(
                same.mean_mw[name] if same else None, other.mean_mw[opposite] if other else None
            )
            unit = two_sides.looks_like_another_unit(mine, usual)
            was_idle = unit == "GW" and group is earlier and len(own) > 1 and is_not_in_gw
            if same and unit and not was_idle:
                mw = f"{name} averages {own[name]:,.1f} MW, against {usual.same:,.1f} MW"
                words = f"{mw} in the {same.slot.title}. One of the two may be in {unit}."
                yield PlausibilityWarning(name, words)
                break
            theirs = hourly.get(same.digest) if same else None
            shift = theirs and two_sides.shift_from(reading.column(name), theirs.column(name))
            if same and shift:
                way = f"{counted(abs(shift), 'hour')} {'later' if shift > 0 else 'earlier'}"
                words = f"{name} has its values {way} than the {same.slot.title}."
                yield PlausibilityWarning(name, f"{words} One of the two has the wrong time zone.")
                break
            if theirs and {name, opposite} <= theirs.wh.keys():
                is_reversed = two_sides.follows_the_opposite(
                    reading.column(name), theirs.column(name), theirs.column(opposite)
                )
            else:
                is_reversed = two_sides.looks_reversed(mine, usual)
            if is_reversed and other:
                likeness = f"{name} looks like {opposite} in the {other.slot.title}"
                yield PlausibilityWarning(name, f"{likeness}. One of the two may be reversed.")
            if is_reversed or same:
                break


def _opposite(name: str) -> str:
    """Name the opposite direction, or return "" for a series that has no direction."""
    return direction(*ends(name)[::-1]) if ">" in name else ""


def _means(coverage: Coverage, hours: int) -> dict[str, float]:
    read = {
        name: hours - sum(end - start for start, end in each["missing"])
        for name, each in coverage.items()
    }
    return {name: coverage[name]["total_wh"] / WH_PER_MWH / n for name, n in read.items() if n > 0}


def _references(scope: ReportingScope, slot: Slot, parties: set[str]) -> list[_Reference]:
    """Find readings to compare with: the neighbours', then last year's, then the forecast's."""
    periods = [slot, replace(slot, year=slot.year - 1)]
    if slot.month:
        periods.append(replace(slot, basis=Basis.FORECAST, month=None))
    if slot.kind in _UNDIRECTED:
        parties = {slot.party}
    slots = [replace(each, party=party) for each in periods for party in sorted(parties)]
    topics = {each.topic: each for each in slots if each != slot}
    rows = ranked(Submission.objects.filter(approval__topic__in=topics))
    found = rows.values_list("approval__topic", "approval__digest", "coverage")
    latest = {topic: (digest, coverage or {}) for topic, digest, coverage in found}
    # Another year's hours differ by a day at most, which is nothing to these checks.
    return [
        _Reference(each, latest[topic][0], _means(latest[topic][1], scope.period(each.month).hours))
        for topic, each in topics.items()
        if topic in latest
    ]
