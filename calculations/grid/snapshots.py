"""A case's grid snapshots, and what is unusual about their times."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from calculations.base.periods import Period, describe_hour, zone
from calculations.base.reader_versions import FIRST_READER_VERSION, GRID_READER_VERSION
from calculations.errors import InputError
from calculations.grid.study_data import STUDY_VERSION, DcLink, Study, StudySpecification

MAX_SNAPSHOTS = 40_000


@dataclass(frozen=True, order=True, slots=True)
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


@dataclass(frozen=True)
class MissingSnapshot:
    """A time that has no model, or none that can be solved."""

    time: datetime
    cause: str
    hours: Decimal | None = None


class UnsolvableSnapshotError(InputError):
    """A snapshot is absent or cannot be solved, and no rule gives its hours to another."""


Content = Callable[[GridFile], bytes]
Outcome = Study | InputError
# It gives an outcome for each snapshot, in their order.
Studier = Callable[[Sequence[Snapshot], StudySpecification], Iterator[Outcome]]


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
    # The times whose hours a rule gives to the nearest snapshots.
    missing: tuple[MissingSnapshot, ...] = ()
    # Whether that rule also covers any snapshot that turns out to be unsolvable.
    skips_unsolvable: bool = False
    # Whether an hour belongs to the snapshot taken in it. A method's version decides this.
    own_hours: bool = True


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
