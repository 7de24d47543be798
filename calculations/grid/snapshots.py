"""A case's grid snapshots, and the hours that each stands for."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from calculations.base.periods import Period, describe_hour, zone
from calculations.base.reader_versions import FIRST_READER_VERSION, GRID_READER_VERSION
from calculations.grid.study_data import STUDY_VERSION, DcLink, Study, StudySpecification

MAX_SNAPSHOTS = 40_000
_SECONDS_A_DAY = 24 * 3600


@dataclass(frozen=True, order=True)
class GridFile:
    name: str
    sha256: str


@dataclass(frozen=True)
class Snapshot:
    time: datetime
    # One merged model, or one for each party.
    models: tuple[GridFile, ...]
    lengths: tuple[GridFile, ...] = ()
    # The hours of a year that it stands for, if they are stated.
    hours: Decimal | None = None

    def key(self, specification: StudySpecification) -> str:
        """A digest of everything that its study depends on, by which the study is reused."""
        import msgspec

        files = [sorted({each.sha256 for each in own}) for own in (self.models, self.lengths)]
        asked = dict(vars(specification))
        # The studies that were recorded before readers had versions keep their keys.
        if specification.reader_version == FIRST_READER_VERSION:
            del asked["reader_version"]
        encoded = msgspec.json.encode([STUDY_VERSION, files, asked], order="sorted")
        return hashlib.sha256(encoded).hexdigest()


Content = Callable[[GridFile], bytes]
Studier = Callable[[Snapshot, StudySpecification], Study]


@dataclass(frozen=True, eq=False)
class Grids:
    """A case's snapshots. Files are read on demand, so memory does not grow with their number."""

    # In the order of their times.
    snapshots: tuple[Snapshot, ...]
    content: Content
    study: Studier
    zones: dict[str, str] = field(default_factory=dict)
    links: tuple[DcLink, ...] = ()
    # Whether these are the whole year's forecast, standing in for a month's own.
    stand_in: bool = False
    reader_version: int = GRID_READER_VERSION


def solve(content: Content, snapshot: Snapshot, specification: StudySpecification) -> Study:
    from calculations.grid.study import study

    models, lengths = (
        [(each.name, content(each)) for each in own] for own in (snapshot.models, snapshot.lengths)
    )
    return study(models, lengths, specification)


def cached_studier(studier: Studier, most: int = 100) -> Studier:
    """Caches studies in memory, so that snapshots which name the same files are solved once."""
    known: dict[str, Study] = {}

    def study(snapshot: Snapshot, specification: StudySpecification) -> Study:
        if (key := snapshot.key(specification)) not in known:
            if len(known) >= most:
                known.popitem()
            known[key] = studier(snapshot, specification)
        return known[key]

    return study


def belonging(times: Sequence[datetime], period: Period, timezone: str) -> NDArray[np.int64]:
    """For each hour, the position of its snapshot among `times`, which are in order.

    That is the nearest in local time: by month, then weekday or weekend, then time of day from the
    hour's middle, and then the earliest. Months and times of day lie on rings.
    """

    def on_ring(apart: NDArray[np.int64], size: int) -> NDArray[np.int64]:
        return np.minimum(apart % size, -apart % size)

    months, weekends, seconds = np.array([_kind(each, timezone) for each in times], np.int64).T
    hours = _kinds_of_hours(period, timezone)
    nearest = {
        (month, weekend, second): np.argmin(
            (on_ring(months - month, 12) * 2 + (weekends != weekend)) * _SECONDS_A_DAY
            + on_ring(seconds - second, _SECONDS_A_DAY)
        )
        for month, weekend, second in set(hours)
    }
    return np.array([nearest[each] for each in hours], np.int64)


def _kind(moment: datetime, timezone: str, later_s: int = 0) -> tuple[int, bool, int]:
    local = moment.astimezone(zone(timezone))
    seconds = local.hour * 3600 + local.minute * 60 + local.second + later_s
    return local.month, local.weekday() >= 5, seconds


@lru_cache(maxsize=16)
def _kinds_of_hours(period: Period, timezone: str) -> list[tuple[int, bool, int]]:
    return [_kind(period.hour(position), timezone, 1800) for position in range(period.hours)]


def warnings_on_times(times: Sequence[datetime], year: Period, timezone: str) -> list[str]:
    if not (outside := [each for each in times if not year.start <= each < year.end]):
        return []
    return [
        f"Snapshots outside the year: {len(outside):,}, first "
        f"{describe_hour(outside[0], timezone)}. They count by month, day and time."
    ]


def warnings_on_own_times(
    snapshot: Snapshot, scenario_time: datetime | None, timezone: str, *, in_any_year: bool
) -> list[str]:
    """Warns where a model's name or header gives another time than its snapshot's.

    With `in_any_year`, a model of the same day and hour in another year will do, as in a forecast.
    """
    from calculations.grid.formats.files import time_in_name

    local, form = zone(timezone), "%m-%d %H:%M" if in_any_year else "%Y-%m-%d %H:%M"
    own = [(each.name, "name", time_in_name(each.name)) for each in snapshot.models]
    if scenario_time:
        own.append((snapshot.models[0].name, "scenario time", scenario_time.astimezone(local)))
    return [
        f"{name}: its {source} says {time.day} {time:%B %Y %H:%M}, but it stands for "
        f"{describe_hour(snapshot.time, timezone)}. Check that it is the right model."
        for name, source, time in own
        if time and f"{time:{form}}" != f"{snapshot.time.astimezone(local):{form}}"
    ]


def warnings_on_hours(hours: float, year: Period) -> list[str]:
    if abs(hours - year.hours) <= 0.5:
        return []
    return [
        f"The snapshots' hours add up to {hours:,.0f}, and the year has {year.hours:,}. "
        "Losses are counted for those hours only."
    ]
