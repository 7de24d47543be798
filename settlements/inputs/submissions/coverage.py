"""A summary of what a reading holds, so that lists and deadlines need not open its file."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypedDict

import numpy as np

from calculations.base.periods import HOUR, Period
from calculations.base.series import Hours, SeriesKind, hours_in, stretches
from calculations.compensation.case import Fill
from calculations.compensation.gaps import Gap, spans_of


class SeriesCoverage(TypedDict):
    total_wh: int
    # The positions at which each stretch of missing hours starts and ends.
    missing: list[list[int]]


Coverage = Mapping[str, SeriesCoverage]


def coverage_of(wh: Mapping[str, Sequence[int | None]]) -> Coverage:
    coverage = {}
    for name, column in wh.items():
        gapped = stretches(np.array([each is None for each in column])) if None in column else []
        missing = [list(each) for each in gapped]
        coverage[name] = SeriesCoverage(total_wh=sum(filter(None, column)), missing=missing)
    return coverage


def unread(coverage: Coverage, names: Iterable[str], period: Period) -> list[str]:
    """List the named series that have no value at all."""
    return [n for n in names if n not in coverage or coverage[n]["missing"] == [[0, period.hours]]]


def has_imports(party: str, names: Iterable[str]) -> bool:
    return any(name.endswith(f">{party}") for name in names)


def gaps_against(
    coverage: Coverage,
    kind: SeriesKind,
    obligation: Mapping[str, Hours],
    period: Period,
    ruled: Sequence[Gap] = (),
) -> list[Gap]:
    """Find the hours of a reporting obligation that a reading lacks.

    A series is left out if a gap rule, whose gaps are `ruled`, fills all that it lacks.
    """
    gaps, rules = [], {each.series: each for each in ruled} if ruled else {}
    for name, owed in obligation.items():
        absent = coverage[name]["missing"] if name in coverage else [[0, period.hours]]
        if not absent or (name in rules and _fills(rules[name], absent, owed, period)):
            continue
        if (missing := _owed_among(absent, owed)).any():
            gaps.append(Gap(kind, name, spans_of(missing, period)))
    return gaps


def _fills(rule: Gap, absent: list[list[int]], owed: Hours, period: Period) -> bool:
    """Whether a rule covers every owed hour that is absent, and has a reading if it needs one."""
    first = period.start
    spans = [[(each.start - first) // HOUR, (each.end - first) // HOUR] for each in rule.spans]
    # Most rules name just the absent hours, which is much quicker to see than to compare hours.
    if spans != absent and (_owed_among(absent, owed) & ~hours_in(rule.spans, period)).any():
        return False
    if rule.fill != Fill.INTERPOLATE:
        return True
    return bool(np.count_nonzero(_owed_among(absent, owed)) < np.count_nonzero(owed))


def _owed_among(absent: list[list[int]], owed: Hours) -> Hours:
    missing = np.zeros(len(owed), np.bool_)
    for start, end in absent:
        missing[start:end] = owed[start:end]
    return missing
