"""Reads what a party submits as snapshots: a zip of grid models, with their line lengths."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from itertools import chain, islice
from pathlib import PurePosixPath
from typing import TYPE_CHECKING

from calculations.base.money import to_decimal
from calculations.base.periods import describe_hour, zone
from calculations.base.reader_versions import FIRST_READER_VERSION
from calculations.base.slow_work import slow_work
from calculations.errors import InputError
from calculations.grid.snapshots import GridFile, Snapshot, warnings_on_own_times
from calculations.grid.study_data import File, Losses, StudySpecification
from calculations.readers.case_files import LENGTHS, SNAPSHOTS
from calculations.readers.snapshot_lists import read_snapshot_list, snapshot_time
from calculations.tables.advice import without_options
from calculations.tables.archives import unpacked
from calculations.tables.options import NOTHING_STATED
from calculations.tables.problems import Problems, quoted
from calculations.tables.xml_elements import is_xml

if TYPE_CHECKING:
    from calculations.grid.study import Checked

MAX_WARNINGS = 20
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


@dataclass(frozen=True)
class Solved:
    """The size, transit and losses of one snapshot, summed over its separately solved models."""

    nodes: int
    branches: int
    transit_mw: Decimal
    losses_mw: Decimal
    transit_losses_mw: Decimal


@dataclass(frozen=True)
class Bundle:
    snapshots: tuple[Snapshot, ...]
    solved: tuple[Solved, ...]
    warnings: tuple[str, ...]


def members_of(name: str, content: bytes) -> Iterator[File]:
    """Each file of a zip, under its path there. A CGMES model stays a zip within it."""
    for inner, held in unpacked(name, content, may_nest=True):
        yield inner.removeprefix(f"{name}/"), held


def filed(name: str, content: bytes) -> GridFile:
    return GridFile(name, hashlib.sha256(content).hexdigest())


@slow_work
def read_bundle(name: str, content: bytes, wanted: Wanted) -> Bundle:
    models: dict[str, GridFile] = {}
    tables: dict[str, list[File]] = defaultdict(list)
    for member in members_of(name, content):
        path = PurePosixPath(member[0].lower())
        if path.suffix in _TABLES and path.stem in (SNAPSHOTS, LENGTHS):
            tables[path.stem].append(member)
        elif _is_one_profile(*member):
            raise InputError(
                f"{name}: {quoted(member[0])} is only one profile of a CGMES model. Put each "
                "model's EQ, SSH and TP profiles in a zip of their own, and send a zip of those."
            )
        elif models.setdefault(member[0], filed(*member)) != filed(*member):
            raise InputError(f"{name}: two of its files are called {quoted(member[0])}.")
    lengths = tuple(filed(*each) for each in tables[LENGTHS])
    snapshots = _as_agreed(name, _timed(name, models, tables[SNAPSHOTS], wanted), wanted)
    snapshots = [replace(each, lengths=lengths) for each in snapshots]
    return _checked(name, content, snapshots, tables[LENGTHS], wanted)


def _is_one_profile(name: str, content: bytes) -> bool:
    """Whether a file is named as a CGMES profile, and is one XML file, zipped or not."""
    if not _PROFILE.search(PurePosixPath(name).name):
        return False
    first, *others = islice(unpacked(name, content, may_nest=True), 2)
    return not others and is_xml(first[1])


def _timed(
    name: str, models: dict[str, GridFile], lists: list[File], wanted: Wanted
) -> list[Snapshot]:
    """Groups the models into snapshots, by the zip's own list or else by times in their names."""
    from calculations.grid.formats.files import time_in_name

    if len(lists) > 1:
        raise InputError(f"{name}: it has more than one list of snapshots. Keep only one.")
    problems = Problems()
    if lists:
        folder = PurePosixPath(lists[0][0]).parent

        def find(path: str) -> GridFile:
            if (model := models.get(str(folder / path))) is None:
                raise InputError(f"{quoted(path)} is not in {name}.")
            return model

        with without_options():
            listed = read_snapshot_list(lists[0], find, (), wanted.timezone, NOTHING_STATED)
        for model in sorted(set(models.values()) - {m for each in listed for m in each.models}):
            problems.add(f"{model.name}: {lists[0][0]} gives it no time. List it, or remove it.")
        problems.refuse_if_any()
        return list(listed)
    by_time = defaultdict(list)
    for model in sorted(models.values()):
        with problems.gathered(model.name):
            if named := time_in_name(PurePosixPath(model.name).name):
                by_time[snapshot_time(f"{named:%Y-%m-%d %H:%M}", wanted.timezone)].append(model)
            elif len(wanted.times) == len(models) == 1:
                by_time[wanted.times[0]].append(model)
            else:
                raise InputError("its name has no time, as in 20250115_1130_. Add snapshots.csv.")
    problems.refuse_if_any()
    return [Snapshot(time, tuple(own)) for time, own in by_time.items()]


def _as_agreed(name: str, snapshots: list[Snapshot], wanted: Wanted) -> list[Snapshot]:
    def day_and_hour(time: datetime) -> str:
        return f"{time.astimezone(zone(wanted.timezone)):%m-%d %H:%M}"

    agreed, alike = set(wanted.times), {day_and_hour(time): time for time in wanted.times}
    problems, found = Problems(), dict[datetime, Snapshot]()
    for each in snapshots:
        time: datetime | None = each.time
        if time not in agreed:
            stands_in = each.time.astimezone(zone(wanted.timezone)).year == wanted.stand_in_year
            time = alike.get(day_and_hour(each.time)) if stands_in else None
        if time is None or time in found:
            problems.add(
                f"{each.models[0].name}: {describe_hour(each.time, wanted.timezone)} is not one of "
                "the agreed times of this period, or that has another model."
            )
        else:
            found[time] = Snapshot(time, each.models)
    for time in sorted(agreed - found.keys()):
        problems.add(f"{name}: there is no model for {describe_hour(time, wanted.timezone)}.")
    problems.refuse_if_any()
    return [found[time] for time in sorted(found)]


def _checked(
    name: str, content: bytes, snapshots: list[Snapshot], lengths: list[File], wanted: Wanted
) -> Bundle:
    from calculations.grid.study import check_model

    digests = {model.name: model.sha256 for each in snapshots for model in each.models}
    problems, checked, tried = Problems(), {}, set()
    for member in members_of(name, content):
        if (digest := digests.get(member[0])) and digest not in tried:
            tried.add(digest)
            with problems.gathered():
                checked[digest] = check_model(member, lengths, wanted.specification)
    problems.refuse_if_any()
    solved, on_times = [], []
    for each in snapshots:
        own = [checked[model.sha256] for model in each.models]
        if wanted.specification.reader_version != FIRST_READER_VERSION:
            with problems.gathered():
                on_times += _check_together(each, own, wanted)
        losses = {code: figures for model in own for code, figures in model.losses.items()}
        if lacking := [code for code in wanted.parties if code not in losses]:
            problems.add(
                f"{each.models[0].name}: it has no node of {lacking[0]}. Its zones are "
                f"{', '.join(sorted(losses)):.200}, and the terms can give a zone to a party."
            )
        else:
            sizes = sum(model.nodes for model in own), sum(model.branches for model in own)
            solved.append(Solved(*sizes, *_sums([losses[code] for code in wanted.parties])))
    problems.refuse_if_any()
    warnings = dict.fromkeys(chain(on_times, *(each.warnings for each in checked.values())))
    return Bundle(tuple(snapshots), tuple(solved), tuple(warnings)[:MAX_WARNINGS])


def _check_together(snapshot: Snapshot, checked: list["Checked"], wanted: Wanted) -> list[str]:
    """Refuses two models of one party or of two times, and warns if their time is not its own."""
    from calculations.grid.merging import check_one_time

    named = [(file.name, model) for file, model in zip(snapshot.models, checked, strict=True)]
    first: dict[str, str] = {}
    for name, model in named:
        for entity in model.losses:
            if first.setdefault(entity, name) != name:
                raise InputError(
                    f"{name}: {entity} is also in {first[entity]}, of the same time. Give one "
                    "merged model, or one model a party."
                )
    check_one_time([(name, model.time) for name, model in named])
    time = next((model.time for model in checked if model.time), None)
    is_forecast = wanted.stand_in_year is not None
    return warnings_on_own_times(snapshot, time, wanted.timezone, in_any_year=is_forecast)


def _sums(losses: list[Losses]) -> list[Decimal]:
    rows = ((e.transit_mw, e.losses_mw, e.losses_mw - e.losses_without_transit_mw) for e in losses)
    return [to_decimal(Fraction(sum(column)), 3) for column in zip(*rows, strict=True)]
