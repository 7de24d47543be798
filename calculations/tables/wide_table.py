from functools import lru_cache

from calculations.base.periods import Period, utc_stamp

TIME_COLUMN = "start_utc"


@lru_cache(maxsize=16)
def hourly_stamps(period: Period) -> tuple[str, ...]:
    return tuple(utc_stamp(period.hour(position)) for position in range(period.hours))
