"""Which snapshot each hour belongs to, and the patterns in which snapshots are taken."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from calculations.base.periods import HOUR, MONTHS, Period, year_period, zone
from calculations.errors import InputError
from calculations.tables.problems import quoted

EVERY_HOUR, SIX_A_MONTH = "every hour", "six a month"
_EVERY_FEW_HOURS = {f"every {hours} hours": hours for hours in (2, 3, 4, 6, 8, 12)}
PATTERNS = (EVERY_HOUR, *_EVERY_FEW_HOURS, SIX_A_MONTH)
_TIMES_OF_DAY = (time(3, 30), time(11, 30), time(19, 30))
_WEDNESDAY = 2
_SECONDS_A_DAY = 24 * 3600
# A moment's local month, whether it is on a weekend, and its second of the day.
Kind = tuple[int, bool, int]


def belonging(
    times: Sequence[datetime], period: Period, timezone: str, *, own_hours: bool = True
) -> NDArray[np.int64]:
    """For each hour, the position of its snapshot among `times`, which are in order.

    An hour in which a snapshot was taken belongs to it, or of several to the one nearest to its
    middle. Any other hour belongs to the `nearest`, and so does every hour without `own_hours`.
    """
    owners = np.full(period.hours, -1, np.int64)
    if own_hours:
        seconds = np.array([(each - period.start).total_seconds() for each in times], np.int64)
        hours, past_s = np.divmod(seconds, 3600)
        inside = np.flatnonzero((hours >= 0) & (hours < period.hours))
        inside = inside[np.argsort(np.abs(past_s[inside] - 1800), kind="stable")]
        taken, first = np.unique(hours[inside], return_index=True)
        owners[taken] = inside[first]
    if len(others := np.flatnonzero(owners < 0)):
        kinds = _kinds_of_hours(period, timezone)
        owners[others] = _nearest(times, [kinds[each] for each in others], timezone)
    return owners


def nearest(times: Sequence[datetime], moments: Sequence[datetime], timezone: str) -> list[int]:
    """For the hour of each moment, the position among `times` of the nearest in local time.

    That goes by month, then weekday or weekend, then time of day from the hour's middle, and then
    the earliest. Months and times of day lie on rings.
    """
    middles = (each.replace(minute=30, second=0) for each in moments)
    return _nearest(times, [_kind(each, timezone) for each in middles], timezone)


def _nearest(times: Sequence[datetime], kinds: Sequence[Kind], timezone: str) -> list[int]:
    def on_ring(apart: NDArray[np.int64], size: int) -> NDArray[np.int64]:
        return np.minimum(apart % size, -apart % size)

    months, weekends, seconds = np.array([_kind(each, timezone) for each in times], np.int64).T
    found = {
        (month, weekend, second): np.argmin(
            (on_ring(months - month, 12) * 2 + (weekends != weekend)) * _SECONDS_A_DAY
            + on_ring(seconds - second, _SECONDS_A_DAY)
        )
        for month, weekend, second in set(kinds)
    }
    return [int(found[each]) for each in kinds]


def _kind(moment: datetime, timezone: str) -> Kind:
    local = moment.astimezone(zone(timezone))
    return local.month, local.weekday() >= 5, local.hour * 3600 + local.minute * 60 + local.second


@lru_cache(maxsize=16)
def _kinds_of_hours(period: Period, timezone: str) -> list[Kind]:
    return [_kind(period.hour(position) + HOUR / 2, timezone) for position in range(period.hours)]


def pattern_named(text: str) -> str:
    name = re.sub(r"[\s_-]+", " ", text).strip().lower()
    if name not in PATTERNS:
        raise InputError(f"{quoted(text)} is not a pattern. Use one of: {', '.join(PATTERNS)}.")
    return name


def times_in(pattern: str, year: int, timezone: str) -> list[datetime]:
    """The times of a pattern in a year, in UTC. Each is in the middle of its hour.

    Six a month are at 03:30, 11:30 and 19:30, on the third Wednesday and on the Sunday before it.
    """
    local = zone(timezone)
    if pattern == SIX_A_MONTH:
        fifteenths = (date(year, month, 15) for month in MONTHS)
        wednesdays = (each + timedelta((_WEDNESDAY - each.weekday()) % 7) for each in fifteenths)
        days = (day for each in wednesdays for day in (each - timedelta(3), each))
        return [datetime.combine(d, t, local).astimezone(UTC) for d in days for t in _TIMES_OF_DAY]
    period, step = year_period(year, timezone), _EVERY_FEW_HOURS.get(pattern, 1)
    middles = (period.hour(position) + HOUR / 2 for position in range(period.hours))
    return [each for each in middles if each.astimezone(local).hour % step == 0]
