"""Lists an upload of snapshots: which of its files is the model for which agreed time."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import islice
from pathlib import PurePosixPath
from typing import BinaryIO

from calculations.base.periods import check_year, describe_hour, zone
from calculations.base.slow_work import slow_work
from calculations.errors import MAX_ALIKE, InputError
from calculations.grid.snapshots import MAX_SNAPSHOTS, GridFile, Snapshot
from calculations.grid.study_data import StudySpecification
from calculations.readers.case_files import LENGTHS, SNAPSHOTS
from calculations.readers.snapshot_lists import read_snapshot_list
from calculations.tables.advice import without_options
from calculations.tables.archives import Archive, unpacked
from calculations.tables.options import NOTHING_STATED
from calculations.tables.problems import Problems, quoted
from calculations.tables.xml_elements import is_xml

# Models are unpacked a few at a time, so an upload of them may hold more than any other zip.
MAX_UNPACKED_BYTES = 16 * 2**30
_PROFILE = re.compile(r"(?:^|[_-])(?:eq|ssh|tp|sv)(?:_?bd)?[_.-]", re.IGNORECASE)
_TABLES = (".csv", ".xlsx", ".tsv")


@dataclass(frozen=True)
class Wanted:
    times: tuple[datetime, ...]
    timezone: str
    # For a forecast: a model of this year stands for the agreed time of the same day and hour.
    stand_in_year: int | None
    # Each must have a node in every snapshot.
    parties: tuple[str, ...]
    specification: StudySpecification
    # Whether its models make whole snapshots, and not one party's part of each.
    is_whole: bool = False
    # The parties that send their own models, and so should have no node in these.
    others: tuple[str, ...] = ()


class ModelArchive:
    """The files of an upload, by their paths in its zip. A CGMES model stays a zip within it."""

    def __init__(self, name: str, file: BinaryIO) -> None:
        self.name = name
        self._archive = Archive(name, file, max_files=MAX_SNAPSHOTS, max_bytes=MAX_UNPACKED_BYTES)
        self._positions: dict[str, int] = {}
        self.sizes: dict[str, int] = {}
        for position, (inner, size) in enumerate(self._archive.members):
            path = inner.removeprefix(f"{name}/")
            first, self.sizes[path] = self._positions.setdefault(path, position), size
            if first != position and self._archive.read(first) != self._archive.read(position):
                raise InputError(f"{name}: two of its files are called {quoted(path)}.")

    def read(self, path: str) -> bytes:
        return self._archive.read(self._positions[path])


def filed(name: str, content: bytes) -> GridFile:
    return GridFile(name, hashlib.sha256(content).hexdigest())


@slow_work
def list_snapshots(upload: ModelArchive, wanted: Wanted) -> list[Snapshot]:
    """The upload's snapshots at their agreed times. No model is read, so none has its digest."""
    models: dict[str, GridFile] = {}
    tables: dict[str, list[str]] = defaultdict(list)
    for name in upload.sizes:
        path = PurePosixPath(name.lower())
        if path.suffix in _TABLES and path.stem in (SNAPSHOTS, LENGTHS):
            tables[path.stem].append(name)
        elif _is_one_profile(upload, name):
            raise InputError(
                f"{upload.name}: {quoted(name)} is only one profile of a CGMES model. Put each "
                "model's EQ, SSH and TP profiles in a zip of their own, and send a zip of those."
            )
        else:
            models[name] = GridFile(name, "")
    if len(tables[SNAPSHOTS]) > 1:
        raise InputError(f"{upload.name}: it has more than one list of snapshots. Keep only one.")
    if tables[SNAPSHOTS]:
        timed = _by_list(upload, models, tables[SNAPSHOTS][0], wanted)
    else:
        timed = _by_names(models, wanted)
    lengths = tuple(GridFile(name, "") for name in tables[LENGTHS])
    agreed = _as_agreed(upload.name, timed, wanted)
    if not agreed:
        raise InputError(f"{upload.name}: it holds no model.")
    return [Snapshot(time, agreed[time], lengths) for time in sorted(agreed)]


def _is_one_profile(upload: ModelArchive, name: str) -> bool:
    """Whether a file is named as a CGMES profile, and is one XML file, zipped or not."""
    if not _PROFILE.search(PurePosixPath(name).name):
        return False
    first, *others = islice(unpacked(name, upload.read(name), may_nest=True), 2)
    return not others and is_xml(first[1])


def _by_list(
    upload: ModelArchive, models: dict[str, GridFile], table: str, wanted: Wanted
) -> list[Snapshot]:
    folder, problems = PurePosixPath(table).parent, Problems()

    def find(path: str) -> GridFile:
        if (model := models.get(str(folder / path))) is None:
            raise InputError(f"{quoted(path)} is not in {upload.name}.")
        return model

    with without_options():
        file = table, upload.read(table)
        listed, _ = read_snapshot_list(file, find, (), wanted.timezone, NOTHING_STATED)
    for model in sorted(set(models.values()) - {m for each in listed for m in each.models}):
        problems.add(f"{model.name}: {table} gives it no time. List it, or remove it.")
    problems.refuse_if_any()
    return list(listed)


def _by_names(models: dict[str, GridFile], wanted: Wanted) -> list[Snapshot]:
    from calculations.grid.formats.files import time_in_name

    problems, by_time, unnamed = Problems(), defaultdict(list), []
    for model in sorted(models.values()):
        if named := time_in_name(PurePosixPath(model.name).name):
            with problems.gathered(model.name):
                by_time[_in_utc(named, wanted.timezone)].append(model)
        elif len(wanted.times) == len(models) == 1:
            by_time[wanted.times[0]].append(model)
        else:
            unnamed.append(model.name)
    if unnamed:
        problems.add(
            f"{unnamed[0]}: its name has no time, as in 20250115_1130_. Rename a model or list it "
            "in snapshots.csv, take out any other file, and unpack a zip of several models."
            + (f" Such files: {len(unnamed):,}." if unnamed[1:] else "")
        )
    problems.refuse_if_any()
    return [Snapshot(time, tuple(own)) for time, own in by_time.items()]


def _in_utc(named: datetime, timezone: str) -> datetime:
    check_year(named.year)
    time = named.replace(tzinfo=zone(timezone)).astimezone(UTC)
    if time.astimezone(zone(timezone)).replace(tzinfo=None) != named:
        raise InputError(f"the clocks skip {named:%H:%M} on that day. Give it its right time.")
    return time


def _as_agreed(
    name: str, snapshots: list[Snapshot], wanted: Wanted
) -> dict[datetime, tuple[GridFile, ...]]:
    def day_and_hour(time: datetime) -> str:
        return f"{time.astimezone(zone(wanted.timezone)):%m-%d %H:%M}"

    def span(times: Sequence[datetime]) -> str:
        first, last = (describe_hour(each(times), wanted.timezone) for each in (min, max))
        return f"from {first} to {last}"

    agreed, alike = set(wanted.times), {day_and_hour(time): time for time in wanted.times}
    found, strange = dict[datetime, tuple[GridFile, ...]](), list[Snapshot]()
    for each in snapshots:
        time: datetime | None = each.time
        if time not in agreed:
            stands_in = each.time.astimezone(zone(wanted.timezone)).year == wanted.stand_in_year
            time = alike.get(day_and_hour(each.time)) if stands_in else None
        if time is None or time in found:
            strange.append(each)
        else:
            found[time] = each.models
    if len(strange) > MAX_ALIKE:
        raise InputError(
            f"{name}: {len(strange):,} of its {len(snapshots):,} snapshots are not of the agreed "
            f"times of this period, first {strange[0].models[0].name}. They run "
            f"{span([each.time for each in strange])}, and the {len(agreed):,} agreed times "
            f"{span(wanted.times)}."
        )
    if strange:
        raise InputError(
            *(
                f"{each.models[0].name}: {describe_hour(each.time, wanted.timezone)} is not one of "
                "the agreed times of this period, or that has another model."
                for each in strange
            )
        )
    return found
