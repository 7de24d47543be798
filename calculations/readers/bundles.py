"""Checks an upload of snapshots by solving its models, in parts that can be shared out."""

import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from calculations.base.money import to_decimal
from calculations.base.periods import describe_hour
from calculations.base.reader_versions import FIRST_READER_VERSION
from calculations.base.slow_work import slow_work
from calculations.errors import MAX_PROBLEMS_SHOWN, InputError
from calculations.grid.snapshots import (
    Content,
    GridFile,
    MissingSnapshot,
    Outcome,
    Snapshot,
    UnsolvableSnapshotError,
    warnings_on_own_times,
)
from calculations.grid.solving import solve_all
from calculations.grid.study_data import Losses, Study, StudySpecification
from calculations.grid.warnings import Warnings
from calculations.readers.bundle_lists import ModelArchive, Wanted, filed, list_snapshots
from calculations.tables.problems import Problems

MAX_WARNINGS = 20
# A part ends at either bound, so that it takes little time and memory.
SNAPSHOTS_A_PART = 32
BYTES_A_PART = 64 * 2**20
# It studies snapshots whose files it can get from the content.
Solver = Callable[[Content, Sequence[Snapshot], StudySpecification], Iterator[Outcome]]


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
    # The agreed times with no model, or none that can be solved. They fall to the nearest.
    missing: tuple[MissingSnapshot, ...] = ()


@dataclass(frozen=True)
class Finding:
    """What the check found in one snapshot: its figures, or else its faults."""

    snapshot: Snapshot
    solved: Solved | None = None
    warnings: tuple[str, ...] = ()
    faults: tuple[str, ...] = ()


def read_bundle(
    name: str,
    content: bytes,
    wanted: Wanted,
    solver: Solver = solve_all,
    *,
    allows_gaps: bool = False,
) -> Bundle:
    """Checks a whole upload at once. It must cover every time, unless it `allows_gaps`."""
    upload = ModelArchive(name, io.BytesIO(content))
    listed = list_snapshots(upload, wanted)
    if not allows_gaps and (absent := _absent_from(name, listed, wanted)):
        raise UnsolvableSnapshotError(*absent.values())
    parts = in_parts(upload, listed)
    findings = [each for part in parts for each in check_part(upload, part, wanted, solver)]
    bundle = bundle_of(name, findings, wanted)
    if not allows_gaps and bundle.missing:
        raise UnsolvableSnapshotError(*(fault for each in findings for fault in each.faults))
    return bundle


def in_parts(upload: ModelArchive, snapshots: Sequence[Snapshot]) -> list[list[Snapshot]]:
    parts, size = [list[Snapshot]()], 0
    for each in snapshots:
        if len(parts[-1]) == SNAPSHOTS_A_PART or size >= BYTES_A_PART:
            parts.append([])
            size = 0
        parts[-1].append(each)
        size += sum(upload.sizes[model.name] for model in each.models)
    return parts


@slow_work
def check_part(
    upload: ModelArchive, listed: Sequence[Snapshot], wanted: Wanted, solver: Solver = solve_all
) -> list[Finding]:
    """Reads and solves some of an upload's snapshots. `solver` studies those that are whole."""
    held: dict[str, bytes] = {}
    digested: dict[str, GridFile] = {}

    def with_digests(files: tuple[GridFile, ...]) -> tuple[GridFile, ...]:
        for name in (each.name for each in files if each.name not in held):
            held[name] = upload.read(name)
            digested[name] = filed(name, held[name])
        return tuple(digested[each.name] for each in files)

    snapshots = [
        replace(each, models=with_digests(each.models), lengths=with_digests(each.lengths))
        for each in listed
    ]
    solve = solver if wanted.is_whole else _check_own_models
    outcomes = solve(lambda file: held[file.name], snapshots, wanted.specification)
    return [_finding(*each, wanted) for each in zip(snapshots, outcomes, strict=True)]


def _finding(snapshot: Snapshot, outcome: Outcome, wanted: Wanted) -> Finding:
    if isinstance(outcome, InputError):
        return Finding(snapshot, faults=tuple(outcome.lines[:MAX_PROBLEMS_SHOWN]))
    if lacking := [code for code in wanted.parties if code not in outcome.losses]:
        fault = (
            f"{snapshot.models[0].name}: it has no node of {lacking[0]}. Its zones are "
            f"{', '.join(sorted(outcome.losses)):.200}, and the terms can give a zone to a party."
        )
        return Finding(snapshot, faults=(fault,))
    not_its_own = [
        f"{snapshot.models[0].name}: it has nodes of {code}, which sends its own model, so a run "
        f"would refuse both. Give only the grid of {wanted.parties[0]}, ending at X-nodes."
        for code in wanted.others
        if code in outcome.losses
    ]
    on_times = []
    if wanted.specification.reader_version != FIRST_READER_VERSION:
        is_forecast = wanted.stand_in_year is not None
        on_times = warnings_on_own_times(
            snapshot, outcome.time, wanted.timezone, in_any_year=is_forecast
        )
    sums = _sums([outcome.losses[code] for code in wanted.parties])
    solved = Solved(outcome.nodes, outcome.branches, *sums)
    return Finding(snapshot, solved, (*not_its_own[:1], *on_times, *outcome.warnings))


def _check_own_models(
    content: Content, snapshots: Sequence[Snapshot], specification: StudySpecification
) -> Iterator[Outcome]:
    """Solves one party's models by themselves, since the other parties' may not be in yet."""
    for each in snapshots:
        try:
            yield _own_models(content, each, specification)
        except InputError as refusal:
            yield InputError(*refusal.problems)


def _own_models(content: Content, snapshot: Snapshot, specification: StudySpecification) -> Study:
    from calculations.grid.study import check_model

    lengths = [(each.name, content(each)) for each in snapshot.lengths]
    problems, checked = Problems(), {}
    for each in snapshot.models:
        with problems.gathered():
            checked[each.name] = check_model((each.name, content(each)), lengths, specification)
    problems.refuse_if_any()
    if specification.reader_version != FIRST_READER_VERSION:
        _check_together(checked)
    models = checked.values()
    return Study(
        losses={code: figures for model in models for code, figures in model.losses.items()},
        warnings=tuple(text for model in models for text in model.warnings),
        time=next((model.time for model in models if model.time), None),
        nodes=sum(model.nodes for model in models),
        branches=sum(model.branches for model in models),
    )


def _check_together(checked: dict[str, Study]) -> None:
    """Refuses two models of one party, and models of two times."""
    from calculations.grid.merging import check_one_time

    first: dict[str, str] = {}
    for name, model in checked.items():
        for entity in model.losses:
            if first.setdefault(entity, name) != name:
                raise InputError(
                    f"{name}: {entity} is also in {first[entity]}, of the same time. Give one "
                    "merged model, or one model a party."
                )
    check_one_time([(name, model.time) for name, model in checked.items()])


def _sums(losses: list[Losses]) -> list[Decimal]:
    rows = ((e.transit_mw, e.losses_mw, e.losses_mw - e.losses_without_transit_mw) for e in losses)
    return [to_decimal(Fraction(sum(column)), 3) for column in zip(*rows, strict=True)]


def _absent_from(name: str, snapshots: Sequence[Snapshot], wanted: Wanted) -> dict[datetime, str]:
    """The agreed times that have no model, each with a sentence that says so."""
    return {
        time: f"{name}: there is no model for {describe_hour(time, wanted.timezone)}."
        for time in sorted(set(wanted.times) - {each.time for each in snapshots})
    }


def bundle_of(name: str, findings: Sequence[Finding], wanted: Wanted) -> Bundle:
    """Puts the findings of all parts together. It refuses if no snapshot can be solved."""
    if not (sound := [each for each in findings if each.solved]):
        refusal = InputError(*(fault for each in findings for fault in each.faults))
        whole = f"None of the {len(findings):,} snapshots in {name} can be used."
        raise refusal.with_advice(whole) if findings[1:] else refusal
    causes = _absent_from(name, [each.snapshot for each in findings], wanted)
    causes |= {each.snapshot.time: each.faults[0] for each in findings if each.faults}
    warnings = Warnings(MAX_WARNINGS)
    for each in sound:
        warnings.add(*each.warnings)
    return Bundle(
        snapshots=tuple(each.snapshot for each in sound),
        solved=tuple(each.solved for each in sound if each.solved),
        warnings=warnings.listed,
        missing=tuple(MissingSnapshot(time, causes[time]) for time in sorted(causes)),
    )
