"""The files that a case's parties would have uploaded."""

from collections.abc import Iterable
from functools import cache

from calculations.periods import Period
from calculations.series import GAP, WH_PER_MWH, SeriesTable


def wide_csv(table: SeriesTable, names: Iterable[str], period: Period) -> bytes:
    """The named series over `period`, as mean MW, with an empty cell in a gap."""
    hours = table.period.positions(period)
    columns = {"start_utc": _times(period)}
    for name in names:
        columns[name] = [_mw(wh) for wh in table.column(name)[hours].tolist()]
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    return "".join(",".join(row) + "\n" for row in rows).encode()


@cache
def _times(period: Period) -> list[str]:
    return [f"{period.hour(position):%Y-%m-%dT%H:%MZ}" for position in range(period.hours)]


def _mw(wh: int) -> str:
    if wh == GAP:
        return ""
    whole, rest = divmod(wh, WH_PER_MWH)
    # Never three decimals, which could be read as thousands.
    return f"{whole}.{rest:06}".removesuffix("0000") if rest else str(whole)
