"""Dates and times as they are written in tables."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from calculations.errors import InputError
from calculations.tables.options import ReadingOptions
from calculations.tables.problems import quoted

_MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES, 1)
    for spelling in (name, name[:3], name[:4], str(number), f"{number:02}")
}
_CLOCK = (
    r"(?:(?:t|,? |_)(?P<hour>\d\d?)(?::|(?=\d\d))(?P<minute>\d\d)"
    r"(?::?(?P<second>\d\d)(?:[.,]0+)?)?(?: ?(?P<half>[ap])m)?"
    r" ?(?P<zone>z|\(utc\)|(?:utc|gmt)?"
    r"(?:(?P<sign>[-+])(?P<offset_hours>[01]?\d)(?::?(?P<offset_minutes>[0-5]\d))?)?))?"
)
_OWN_SPELLING = re.compile(r"\d{4}-\d\d-\d\dT(?:[01]\d|2[0-3]):\d\dZ")
_SPELLINGS = [
    re.compile(day + _CLOCK, re.ASCII)
    for day in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4})",
        r"(?P<day>\d\d?)(?P<either>[-/])(?P<month>\d\d?)[-/](?P<year>\d{4})",
        r"(?:[a-z]+, )?(?P<day>\d\d?)\.?[- ](?P<month>[a-z]+)\.?[- ](?P<year>\d{4})",
        r"(?:[a-z]+, )?(?P<month>[a-z]+)\.? (?P<day>\d\d?),? (?P<year>\d{4})",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    )
]


class Order(IntEnum):
    DAY_FIRST = 0
    MONTH_FIRST = 1

    @classmethod
    def stated(cls, options: ReadingOptions) -> "Order | None":
        return cls[options.dates.name] if options.dates else None


class Stamp(NamedTuple):
    """A cell's time in each Order. The two differ only for spellings such as 03/04/2024."""

    moments: tuple[datetime | None, datetime | None]
    has_clock: bool = False
    # Whether it has an offset, or says that it is in UTC.
    has_zone: bool = False


def date_order(cells: Iterable[str]) -> Order | None:
    """The order that the dates show, if they all show the same."""
    shown = {
        Order.DAY_FIRST if day_first else Order.MONTH_FIRST
        for day_first, month_first in (read_stamp(cell).moments for cell in cells)
        if (day_first is None) != (month_first is None)
    }
    return shown.pop() if len(shown) == 1 else None


def parse_time(cell: str, order: Order | None, *, example: str) -> datetime:
    """The moment in UTC, which is also the zone of a cell that names none."""
    day_first, month_first = moments = read_stamp(cell).moments
    if order is None and day_first and month_first and day_first != month_first:
        raise InputError(
            f"{quoted(cell)} could be {day_first.day} {day_first:%B} or {month_first.day} "
            f"{month_first:%B}, and the file's other dates do not tell which. "
            f'Write it as {example}, or state the option "dates", as day-first or month-first.'
        )
    moment = day_first or month_first if order is None else moments[order]
    if moment is None:
        raise InputError(f"{quoted(cell)} is not a date or time. Write it as {example}.")
    return moment


def read_stamp(cell: str) -> Stamp:
    return _read_stamp(cell) if len(cell) < 100 else Stamp((None, None))


# Every file of a year repeats the same times, at most 35,136 quarter-hours.
@lru_cache(maxsize=2**16)
def _read_stamp(cell: str) -> Stamp:
    if _OWN_SPELLING.fullmatch(cell):
        with suppress(ValueError):
            return Stamp((datetime.fromisoformat(cell),) * 2, has_clock=True, has_zone=True)
    text = " ".join(cell.lower().split())
    for spelling in _SPELLINGS:
        if found := spelling.fullmatch(text):
            parts = found.groupdict("")
            moment = _moment(parts, parts["day"], parts["month"])
            swapped = _moment(parts, parts["month"], parts["day"]) if "either" in parts else moment
            return Stamp((moment, swapped), bool(parts["hour"]), bool(parts["zone"]))
    return Stamp((None, None))


def _moment(parts: dict[str, str], day: str, month: str) -> datetime | None:
    hour, minute, second = (int(parts[name] or 0) for name in ("hour", "minute", "second"))
    if parts["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if parts["half"] == "p" else 0)
    try:
        moment = datetime(
            int(parts["year"]), _MONTHS[month], int(day), hour, minute, second, 0, UTC
        )
        if not parts["sign"]:
            return moment
        offset = timedelta(
            hours=int(parts["offset_hours"]), minutes=int(parts["offset_minutes"] or 0)
        )
        return moment - offset if parts["sign"] == "+" else moment + offset
    except (KeyError, ValueError, OverflowError):
        return None
