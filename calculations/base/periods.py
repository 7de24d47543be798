"""Periods: half-open, in UTC, and counted in real hours."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from calculations.errors import InputError

HOUR = timedelta(hours=1)
DEFAULT_TIMEZONE = "Europe/Brussels"
YEARS = range(1990, 2200)
MONTHS = range(1, 13)


@dataclass(frozen=True)
class Period:
    start: datetime
    end: datetime

    @property
    def hours(self) -> int:
        return (self.end - self.start) // HOUR

    def hour(self, position: int) -> datetime:
        return self.start + position * HOUR

    def overlap(self, other: "Period") -> "Period | None":
        start, end = max(self.start, other.start), min(self.end, other.end)
        return Period(start, end) if start < end else None

    def positions(self, other: "Period") -> slice:
        """Where the hours that `other` shares with this period lie in it."""
        shared = self.overlap(other)
        if shared is None:
            return slice(0, 0)
        return slice((shared.start - self.start) // HOUR, (shared.end - self.start) // HOUR)


def zone(timezone: str) -> ZoneInfo:
    try:
        # These two name the machine's own zone, which would give other cents elsewhere.
        if timezone in ("localtime", "posixrules"):
            raise ZoneInfoNotFoundError(timezone)
        return ZoneInfo(timezone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f'"{timezone}" is not a time zone. Use a name such as {DEFAULT_TIMEZONE} or UTC.'
        ) from None


@lru_cache(maxsize=1024)
def midnight(day: date, timezone: str) -> datetime:
    moment = datetime(day.year, day.month, day.day, tzinfo=zone(timezone)).astimezone(UTC)
    if moment.minute or moment.second:
        raise InputError(f"The time zone {timezone} is not a whole number of hours from UTC.")
    return moment


def days_period(first: date, until: date, timezone: str) -> Period:
    return Period(midnight(first, timezone), midnight(until, timezone))


def days_within(year: int, start: date, end: date | None) -> tuple[date, date] | None:
    """The first day that a span has in a year, and the day after its last; None if it has none."""
    first, until = max(start, date(year, 1, 1)), min(end or date.max, date(year + 1, 1, 1))
    return (first, until) if first < until else None


def check_year(year: int, place: str = "") -> None:
    if year not in YEARS:
        cause = f"{year} is not a year from {YEARS[0]} to {YEARS[-1]}."
        raise InputError(f"{place}: {cause}" if place else cause)


def year_period(year: int, timezone: str) -> Period:
    check_year(year)
    return days_period(date(year, 1, 1), date(year + 1, 1, 1), timezone)


def month_period(year: int, month: int, timezone: str) -> Period:
    if month not in MONTHS:
        raise InputError(f"{month} is not a month from 1 to 12.")
    return days_period(date(year, month, 1), date(year + month // 12, month % 12 + 1, 1), timezone)


def add_months(day: date, months: int) -> date:
    """The same day of the month, or the last of a shorter one."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def utc_stamp(moment: datetime) -> str:
    """A moment in UTC as our own files spell it: 2024-03-12T08:00Z."""
    return f"{moment:%Y-%m-%dT%H:%MZ}"


def describe_hour(moment: datetime, timezone: str) -> str:
    """An hour as people name it: 12 March 2024 09:00 CET."""
    local = moment.astimezone(zone(timezone))
    return f"{local.day} {local:%B %Y %H:%M %Z}"
