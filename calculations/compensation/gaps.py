"""Which hours a calculation needs, which of them are missing, and how a rule fills them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from calculations.base.money import round_half_away
from calculations.base.periods import Period, describe_hour
from calculations.base.series import (
    GAP,
    Energy,
    Hours,
    SeriesKind,
    SeriesTable,
    ends,
    hours_in,
    stretches,
)
from calculations.base.slow_work import slow_work
from calculations.compensation.case import Border, Case, CaseParty, Counting, Fill, GapRule
from calculations.errors import InputError

MAX_SPANS_NAMED = 4


@dataclass(frozen=True)
class Gap:
    """The missing hours of one series, and the rule that filled them, if any."""

    kind: SeriesKind
    series: str
    spans: tuple[Period, ...]
    fill: Fill | None = None

    @property
    def hours(self) -> int:
        return sum(span.hours for span in self.spans)

    def describe(self, timezone: str) -> str:
        return f"{self.kind}: {self.describe_hours(timezone)}"

    def describe_hours(self, timezone: str) -> str:
        named = [
            f"{span.hours:,} h from {describe_hour(span.start, timezone)}"
            for span in self.spans[:MAX_SPANS_NAMED]
        ]
        if len(self.spans) == 1:
            named = [f"from {describe_hour(self.spans[0].start, timezone)}"]
        elif len(self.spans) > len(named):
            named.append(f"{len(self.spans) - len(named):,} more")
        hours, verb = ("1 hour", "is") if self.hours == 1 else (f"{self.hours:,} hours", "are")
        state = f'filled by the rule "{self.fill}"' if self.fill else "missing"
        return f"{hours} of {self.series} {verb} {state}, {'; '.join(named)}."


def needed_hours(
    parties: Iterable[CaseParty], borders: Iterable[Border], period: Period, counting: Counting
) -> dict[tuple[SeriesKind, str], Hours]:
    """The series that a calculation reads, with their hours.

    A load counts while its party takes part, a flow while either end does, and a schedule
    while exactly one end does.
    """
    member = {party.code: party.takes_part(period) for party in parties}
    needed = {(SeriesKind.LOAD, code): hours for code, hours in member.items()}
    needed |= {(SeriesKind.GENERATION, c): member[c] for c in counting.generation if c in member}
    for border in borders:
        for name in border.directions:
            needed[SeriesKind.FLOWS, name] = member[border.a] | member[border.b]
            if counting.schedules:
                needed[SeriesKind.SCHEDULES, name] = member[border.a] ^ member[border.b]
    return {key: needed[key] for key in sorted(needed) if needed[key].any()}


def spans_of(hours: Hours, period: Period) -> tuple[Period, ...]:
    return tuple(Period(period.hour(start), period.hour(end)) for start, end in stretches(hours))


@slow_work
def fill_gaps(case: Case, only: str | None = None) -> tuple[Case, tuple[Gap, ...]]:
    """Fills the gaps in the series that a case needs. Returns that case, and what was filled.

    Hours that are not needed become zero. A needed hour that no rule fills is refused. With `only`,
    just the series that name that party are kept.
    """
    rules = rules_by_series(case)
    columns: dict[SeriesKind, dict[str, Energy]] = {kind: {} for kind in SeriesKind}
    filled, problems = [], []
    wanted = needed_hours(case.parties, case.borders, case.period, case.counting)
    for (kind, name), needed in wanted.items():
        if only and only not in ends(name):
            continue
        # A reading from an hour that does not count is no basis for interpolating either.
        readings = np.where(needed, case.series[kind].column(name), GAP)
        complete, gaps = fill_series(readings, needed, rules[kind, name], case.period)
        columns[kind][name] = np.where(needed, complete, 0)
        filled += gaps
        if (missing := needed & (complete == GAP)).any():
            gap = Gap(kind, name, spans_of(missing, case.period))
            is_in_vain = (readings == GAP).all() and any(
                rule.fill == Fill.INTERPOLATE and needed[case.period.positions(rule.period)].any()
                for rule in rules[kind, name]
            )
            advice = " The series has no reading to interpolate from." if is_in_vain else ""
            problems.append(gap.describe(case.timezone) + advice)
    if problems:
        raise GapError(*problems)
    series = {kind: SeriesTable(case.period, wh) for kind, wh in columns.items()}
    return replace(case, series=series), tuple(filled)


def rules_by_series(case: Case) -> defaultdict[tuple[SeriesKind, str], list[GapRule]]:
    rules = defaultdict(list)
    for rule in case.gap_rules:
        rules[rule.kind, rule.series].append(rule)
    return rules


def fill_series(
    readings: Energy, wanted: Hours, rules: Sequence[GapRule], period: Period
) -> tuple[Energy, list[Gap]]:
    """Fills the wanted hours of one series by its rules. An hour that none fills stays a gap."""
    missing = wanted & (readings == GAP)
    if not missing.any():
        return readings, []
    complete, filled = readings.copy(), []
    for fill in Fill:
        own = [rule for rule in rules if rule.fill == fill]
        covered = missing & hours_in((rule.period for rule in own), period)
        if not covered.any() or (fill == Fill.INTERPOLATE and (readings == GAP).all()):
            continue
        if fill == Fill.INTERPOLATE:
            complete[covered] = _interpolate(readings, covered)
        else:
            given = np.zeros_like(complete)
            for rule in own if fill == Fill.NEIGHBOUR else ():
                given[period.positions(rule.period)] = rule.wh
            complete[covered] = given[covered]
        filled.append(Gap(own[0].kind, own[0].series, spans_of(covered, period), fill))
        missing &= ~covered
    return complete, filled


def with_estimates(readings: Energy, period: Period, gap: Gap, given: Sequence[int]) -> Energy:
    """Fills one gap of a series by its rule, or with zero if there is nothing to interpolate."""
    covered, filled = hours_in(gap.spans, period), readings.copy()
    filled[covered] = given if gap.fill == Fill.NEIGHBOUR else 0
    if gap.fill == Fill.INTERPOLATE and (readings != GAP).any():
        filled[covered] = _interpolate(readings, covered)
    return filled


class GapError(InputError):
    """Hours are missing. How to mend that depends on where the case came from."""


def _interpolate(readings: Energy, wanted: Hours) -> list[int]:
    """Interpolates between the nearest readings. Beyond the first or last, it repeats that one."""
    known = np.flatnonzero(readings != GAP)
    hours = np.flatnonzero(wanted)
    following = np.searchsorted(known, hours)
    before = known[np.maximum(following - 1, 0)].tolist()
    after = known[np.minimum(following, len(known) - 1)].tolist()
    wh: list[int] = readings.tolist()
    return [
        wh[a] if a == b else round_half_away(Fraction(wh[a] * (b - h) + wh[b] * (h - a), b - a))
        for h, a, b in zip(hours.tolist(), before, after, strict=True)
    ]
