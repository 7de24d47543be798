"""A new reading laid over a slot's earlier one, so that part of a month wipes none of the rest."""

import numpy as np

from calculations.base.series import GAP, SeriesTable
from settlements.inputs.submissions.contents import Reading


def laid_over(new: SeriesTable, earlier: Reading) -> Reading:
    """Take each hour from the new series, and from the earlier ones where the new have no value.

    Which hours were total load is not recorded, so any that are kept bring that mark with them.
    """
    wh = {
        name: np.where(new.column(name) == GAP, earlier.column(name), new.column(name))
        for name in sorted({*new.wh, *earlier.wh})
    }
    return Reading.of(SeriesTable(new.period, wh), earlier.total_load)


def kept_hours(new: SeriesTable, earlier: Reading) -> dict[str, int]:
    """Count, for each series that has any, the hours that only the earlier reading has."""
    counts = {
        name: int(((new.column(name) == GAP) & (earlier.column(name) != GAP)).sum())
        for name in earlier.wh
    }
    return {name: count for name, count in counts.items() if count}


def differences(new: SeriesTable, earlier: Reading) -> tuple[int, int]:
    """Count the new values that fill a gap in the earlier reading, and those that change it."""
    filled = changed = 0
    for name, wh in new.wh.items():
        before = earlier.column(name)
        differs = (wh != GAP) & (wh != before)
        filled += int((differs & (before == GAP)).sum())
        changed += int((differs & (before != GAP)).sum())
    return filled, changed
