"""A summary of what a reading holds, so that lists and deadlines need not open its file."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypedDict

import numpy as np

from calculations.base.periods import Period
from calculations.base.series import Hours, SeriesKind, stretches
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
    coverage: Coverage, kind: SeriesKind, obligation: Mapping[str, Hours], period: Period
) -> list[Gap]:
    """Find the hours of a reporting obligation that a reading lacks."""
    gaps = []
    for name, owed in obligation.items():
        if absent := coverage[name]["missing"] if name in coverage else [[0, period.hours]]:
            missing = np.zeros(period.hours, np.bool_)
            for start, end in absent:
                missing[start:end] = owed[start:end]
            if missing.any():
                gaps.append(Gap(kind, name, spans_of(missing, period)))
    return gaps
