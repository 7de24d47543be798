"""A table's columns as codes, so that each different cell is read once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calculations.tables.numbers import StoredNumber

Integers = NDArray[np.int64]
_MAX_COUNTED = 2**22


@dataclass(frozen=True, eq=False)
class Coded:
    """A column in which row r holds `values[codes[r]]`. A value may be listed more than once."""

    values: Sequence[str]
    codes: NDArray[np.int32]

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Coded":
        # A workbook's number and the same digits as text can mean different things.
        if len(set(cells)) == len(cells) or StoredNumber in set(map(type, cells)):
            return cls(cells, np.arange(len(cells), dtype=np.int32))
        found: dict[str, int] = {}
        codes = [found.setdefault(cell, len(found)) for cell in cells]
        return cls(list(found), np.array(codes, dtype=np.int32))

    def cell(self, row: int) -> str:
        return self.values[int(self.codes[row])]


def grouped(columns: Sequence[Coded], rows: int) -> tuple[Integers, Integers]:
    """Sorts rows, stably, so that equal ones lie together. Returns the order and group starts."""
    key, size = np.zeros(rows, np.int64), 1
    for column in columns:
        spelt = [" ".join(value.upper().split()) for value in column.values]
        found: dict[str, int] = {}
        same = np.array([found.setdefault(each, len(found)) for each in spelt], np.int64)
        key, size = key * len(found) + same[column.codes], size * len(found)
        if size <= _MAX_COUNTED:
            is_used = np.bincount(key, minlength=1) > 0
            key, size = (np.cumsum(is_used) - 1)[key], int(is_used.sum())
        else:
            used, key = np.unique(key, return_inverse=True)
            size = len(used)
    # numpy sorts 16-bit keys in linear time.
    order = np.argsort(key.astype(np.uint16) if size <= 2**16 else key, kind="stable")
    counts = np.bincount(key)
    return order, np.cumsum(counts) - counts
