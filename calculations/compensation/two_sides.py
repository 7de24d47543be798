"""Compares two readings of a border, to find differences and a wrong unit or direction."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from calculations.base.series import GAP, WH_PER_MWH, Energy, Hours

# A wrong unit is off by 1,000, and no real change is as large as this factor.
_UNIT_FACTOR = 100
_STEADY_FACTOR, _FLOW_FACTOR = 2, 8
_LEAST_MW = 1
# More than any border carries, and than any country in Europe takes.
UNLIKELY_FLOW_MW, UNLIKELY_LOAD_MW = 25_000, 200_000


@dataclass(frozen=True)
class Tolerance:
    """Two readings of an hour agree if they differ by no more than either of these."""

    mwh: Decimal = Decimal(5)
    # A percentage of the larger reading.
    percent: Decimal = Decimal(1)


def beyond(tolerance: Tolerance, one: Energy, other: Energy) -> Hours:
    """The hours in which both readings have a value and differ by more than the tolerance."""
    differ: Hours = (one != GAP) & (other != GAP) & _apart(tolerance, one, other)
    return differ


def _apart(tolerance: Tolerance, one: Energy, other: Energy) -> Hours:
    apart, larger = np.abs(one - other), np.maximum(np.abs(one), np.abs(other))
    share = Fraction(tolerance.percent) / 100
    differ: Hours = (apart > int(tolerance.mwh * WH_PER_MWH)) & (
        apart * share.denominator > larger * share.numerator
    )
    return differ


@dataclass(frozen=True, eq=False)
class BothWays:
    """One side's reading of a border: from its first party to its second, and back."""

    there: Energy
    back: Energy


def agree(tolerance: Tolerance, first: BothWays, second: BothWays) -> Hours:
    """The hours in which both sides read both directions, and agree in substance.

    They do if their net flows are within the tolerance, as when only one of them nets the
    directions within the hour. They also do if each direction is.
    """
    is_read = np.min([first.there, first.back, second.there, second.back], axis=0) != GAP
    nets_differ = _apart(tolerance, first.there - first.back, second.there - second.back)
    there_differs = _apart(tolerance, first.there, second.there)
    back_differs = _apart(tolerance, first.back, second.back)
    agreeing: Hours = is_read & ~(nets_differ & (there_differs | back_differs))
    return agreeing


def reports_less(first: BothWays, second: BothWays) -> Hours:
    """The hours in which the first party's gross flow is the smaller.

    A tie goes to the net exporter by both readings together, and if there is none to the first.
    """
    own, other = first.there + first.back, second.there + second.back
    exports = first.there + second.there >= first.back + second.back
    return np.where(own == other, exports, own < other)


@dataclass(frozen=True)
class Means:
    """Mean MW of a series, and of its opposite direction. None where there is no reading."""

    same: float | None
    opposite: float | None = None


def looks_like_another_unit(own: Means, reference: Means) -> str | None:
    """Guesses "kW" or "GW" from the size. Both directions count, since an idle one can grow."""
    if own.same is None or reference.same is None:
        return None
    usual = reference.same + (reference.opposite or 0)
    if usual >= _LEAST_MW and own.same > _UNIT_FACTOR * usual:
        return "kW"
    whole = own.same + (own.opposite or 0)
    is_large = reference.same >= _UNIT_FACTOR * _LEAST_MW
    return "GW" if is_large and 0 < whole * _UNIT_FACTOR < reference.same else None


def is_of_another_size(own_mw: float, usual_mw: float, *, is_steady: bool) -> bool:
    """Whether a file's mean is far from an earlier one's.

    Load and generation are steady, and seldom halve or double. Flows can stop, and swing widely.
    """
    if is_steady:
        return not usual_mw / _STEADY_FACTOR <= own_mw <= usual_mw * _STEADY_FACTOR
    return usual_mw >= _UNIT_FACTOR * _LEAST_MW and own_mw > usual_mw * _FLOW_FACTOR


def looks_reversed(own: Means, reference: Means) -> bool:
    """Whether a mean fits the opposite direction, on a border that is used mostly one way."""
    if own.same is None or reference.opposite is None:
        return False
    if reference.same is None:
        # Two directions are as good as never equal by chance.
        return own.same >= _LEAST_MW and abs(own.same - reference.opposite) < own.same / 1000
    less, more = sorted((reference.same, reference.opposite))
    if more < max(10 * less, _LEAST_MW):
        return False
    if own.opposite is not None:
        swapped = (own.same, own.opposite) if reference.same == less else (own.opposite, own.same)
        return swapped[0] >= max(10 * swapped[1], _LEAST_MW)
    return reference.same == less and abs(own.same - more) < abs(own.same - less) / 4


def shift_from(own: Energy, other: Energy) -> int:
    """Find by how many hours a reading runs behind another of the same flow, as from a wrong zone.

    It is negative if it runs ahead, and zero unless the shifted hours fit four times better.
    """

    def mean_apart_wh(hours: int) -> float:
        ours, theirs = own[2 + hours : len(own) - 2 + hours], other[2:-2]
        known = (ours != GAP) & (theirs != GAP)
        return float(np.abs(ours - theirs)[known].mean()) if known.any() else 0

    best, unshifted = min((1, -1, 2, -2), key=mean_apart_wh), mean_apart_wh(0)
    return best if unshifted > max(4 * mean_apart_wh(best), _LEAST_MW * WH_PER_MWH) else 0


def follows_the_opposite(own: Energy, same: Energy, opposite: Energy) -> bool:
    """Whether a series follows the opposite direction hour by hour, even if their means agree."""
    known = (own != GAP) & (same != GAP) & (opposite != GAP)
    off_same, off_opposite = (int(np.abs(own - each)[known].sum()) for each in (same, opposite))
    return off_same > known.sum() * _LEAST_MW * WH_PER_MWH and off_opposite * 4 < off_same
