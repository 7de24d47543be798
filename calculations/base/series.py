"""Hourly energy, in integer Wh."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from calculations.base.periods import Period

Energy = NDArray[np.int64]
Hours = NDArray[np.bool_]

WH_PER_MWH = 1_000_000
# Energy is never negative, so this cannot be mistaken for a reading.
GAP = -1
# Above Europe's peak load, and low enough that a year's sum over 500 borders fits 64 bits.
MAX_MW = 1_000_000


class SeriesKind(StrEnum):
    FLOWS = "flows"
    SCHEDULES = "schedules"
    LOAD = "load"
    GENERATION = "generation"

    @property
    def is_directed(self) -> bool:
        return self in (SeriesKind.FLOWS, SeriesKind.SCHEDULES)


@dataclass(frozen=True, eq=False)
class SeriesTable:
    """Series by name, each with one value for every hour of `period`, or GAP.

    A flow or schedule is named for its direction, as `A>B`; a load or a generation for its party.
    """

    period: Period
    wh: Mapping[str, Energy]

    def column(self, name: str) -> Energy:
        """The named series; all gaps if the table lacks it."""
        return self.wh[name] if name in self.wh else all_gaps(self.period)


def all_gaps(period: Period) -> Energy:
    return np.full(period.hours, GAP, dtype=np.int64)


def hours_in(spans: Iterable[Period], period: Period) -> Hours:
    hours = np.zeros(period.hours, dtype=np.bool_)
    for span in spans:
        hours[period.positions(span)] = True
    return hours


def stretches(hours: Hours) -> list[tuple[int, int]]:
    """Where each unbroken run of marked hours starts, and where it ends."""
    edges = np.flatnonzero(np.diff(hours, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def direction(exporter: str, importer: str) -> str:
    return f"{exporter}>{importer}"


def ends(name: str) -> list[str]:
    """Split a series' name, such as CZ>HU, into its parties' codes, the exporter first."""
    return name.split(">")


def mwh_of(wh: int) -> Decimal:
    whole, rest = divmod(abs(wh), WH_PER_MWH)
    return Decimal(f"{'-' if wh < 0 else ''}{whole}.{rest:06}".rstrip("0"))
