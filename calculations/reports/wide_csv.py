from collections.abc import Collection

import numpy as np

from calculations.base.periods import Period
from calculations.base.series import GAP, WH_PER_MWH, SeriesTable
from calculations.tables.wide_table import TIME_COLUMN, hourly_stamps


def wide_csv(table: SeriesTable, names: Collection[str], period: Period) -> bytes:
    """The named series over `period`, as mean MW, with an empty cell in a gap."""
    wh = np.array([table.column(name)[table.period.positions(period)] for name in names]).T
    places = 6 if (wh[wh != GAP] % (WH_PER_MWH // 100)).any() else 2
    # A float holds the 13 digits of any reading, so the text is exact.
    mw = np.where(wh == GAP, np.nan, wh / WH_PER_MWH)
    cells = f",%.{places}f" * len(names) + "\n"
    body = (cells.join(hourly_stamps(period)) + cells) % tuple(mw.ravel().tolist())
    return (",".join([TIME_COLUMN, *names]) + "\n" + body.replace("nan", "")).encode()
