"""The ratios and phase shifts of UCTE-DEF transformers, from their rated voltages and taps."""

import numpy as np

from calculations.grid.formats.ucte_records import Records
from calculations.grid.model import Flags, Floats
from calculations.tables.problems import quoted

# The bounds of a usable ratio, per unit, for a transformer and for its tap changer.
_RATIOS = (0.01, 100.0)


def rated_ratios(transformers: Records, kv: Floats, far_kv: Floats) -> Floats:
    """Each transformer's ratio of rated voltages, per unit of its two nodes' voltages."""
    rated_kv, far_rated_kv = (transformers.number(at, at + 4, "rated kV") for at in (23, 29))
    ratio = np.zeros(len(transformers))
    np.divide(rated_kv, far_rated_kv, out=ratio, where=far_rated_kv > 0)
    ratio = ratio * far_kv / kv
    transformers.refuse(
        ~_is_usable(ratio), "the rated voltages do not fit the nodes. Give both in kV."
    )
    return ratio


def regulated(regulations: Records) -> tuple[Floats, Floats]:
    """What each regulation divides its transformer's ratio by, and the angle that it adds."""
    divisor = 1 + _tapped(regulations, (21, 25), (27, 28), (30, 32))
    added = _tapped(regulations, (40, 44), (52, 53), (55, 57))
    angle_rad = np.zeros(len(regulations))
    if (shifts := added != 0).any():
        shifters = regulations.only(shifts, 46, 68)
        theta = np.radians(shifters.number(46, 50, "angle"))
        along, across = 1 + added[shifts] * np.cos(theta), added[shifts] * np.sin(theta)
        is_symmetrical = _is_symmetrical(shifters)
        angle_rad[shifts] = np.where(
            is_symmetrical, 2 * np.arctan2(across / 2, along), np.arctan2(across, along)
        )
        divisor[shifts] *= np.where(is_symmetrical, 1.0, np.hypot(across, along))
    is_usable = _is_usable(divisor)
    regulations.refuse(
        ~is_usable, "the taps give no usable ratio. Check their steps and positions."
    )
    return np.where(is_usable, divisor, 1.0), angle_rad


def _is_usable(ratio: Floats) -> Flags:
    return (ratio > _RATIOS[0]) & (ratio < _RATIOS[1])


def _is_symmetrical(shifters: Records) -> Flags:
    shifters.field(65, 68)
    kinds = [each.strip().upper() for each in shifters.texts(65, 68).tolist()]
    shifters.refuse_field(
        np.array([kind not in ("SYMM", "ASYM", "") for kind in kinds]),
        65,
        68,
        lambda kind: f"the type {quoted(kind.upper())} is not known. Give ASYM or SYMM.",
    )
    return np.array([kind == "SYMM" for kind in kinds])


def _tapped(regulations: Records, *columns: tuple[int, int]) -> Floats:
    """The voltage that a tap changer adds, per unit: step in percent × tap / 100."""
    step, taps, tap = (
        regulations.optional(*each, what)
        for each, what in zip(columns, ("step", "number of taps", "tap"), strict=True)
    )
    # A blank is NaN, which is neither more nor less than any number.
    has_step, has_tap = np.abs(step) > 0, np.abs(tap) > 0
    regulations.refuse(
        (has_step & np.isnan(tap)) | (has_tap & np.isnan(step)),
        "a tap changer lacks its step or its tap. Give both.",
    )
    regulations.warn(
        has_tap & (np.abs(tap) > taps), "the tap is beyond the number of taps, and counts as given"
    )
    return np.where(has_step & has_tap, step * tap / 100, 0.0)
