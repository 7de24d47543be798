"""A month of meter readings: mean watts in each quarter-hour."""

import zlib
from dataclasses import dataclass
from datetime import timedelta
from enum import StrEnum

import numpy as np

from calculations.base.periods import Period
from calculations.base.series import GAP
from calculations.tables.columns import Integers
from calculations.tables.options import ReadingOptions

QUARTER = timedelta(minutes=15)
# The sum of quarter-hourly readings, in watts, that makes one MWh.
W_PER_MWH = 4 * 10**6


class Way(StrEnum):
    IMPORT = "import"
    EXPORT = "export"


@dataclass(frozen=True)
class Meter:
    total_w: int
    peak_w: int
    # zlib of little-endian 64-bit integers, with −1 in a gap. As JSON they would take 5 times more.
    packed: bytes

    @classmethod
    def of(cls, watts: Integers) -> "Meter":
        packed = zlib.compress(watts.astype("<i8").tobytes(), 1)
        return cls(int(watts[watts != GAP].sum()), int(watts.max()), packed)

    @property
    def watts(self) -> Integers:
        return np.frombuffer(zlib.decompress(self.packed), "<i8")

    def __eq__(self, other: object) -> bool:
        """Compares unpacked readings, since another zlib may pack the same ones differently."""
        same = isinstance(other, Meter) and np.array_equal(self.watts, other.watts)
        return same and vars(self) | {"packed": b""} == vars(other) | {"packed": b""}


@dataclass(frozen=True)
class Meters:
    period: Period
    options: ReadingOptions
    by_way: dict[Way, dict[str, Meter]]

    def watts(self, way: Way, connection: str) -> Integers:
        meter = self.by_way[way].get(connection)
        return meter.watts if meter else np.full(self.period.hours * 4, GAP, np.int64)
