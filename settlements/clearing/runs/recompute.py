"""Checking recorded results against a new calculation from their recorded inputs."""

import json
import operator
from collections.abc import Callable, Iterator
from decimal import Decimal, InvalidOperation
from typing import Any

import msgspec

from auditing import files
from auditing.errors import HistoryError
from calculations.base.progress import headed
from calculations.compensation.fewer_snapshots import on_a_subset
from calculations.compensation.loop_flows import circulating_wh
from calculations.compensation.methods import settle
from calculations.compensation.snapshot_losses import LossRecorder, SnapshotLosses, unpacked
from calculations.errors import InputError
from calculations.grid.solving import KeptStudies
from settlements.clearing.runs.assembly import assemble
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import RunOutcome, inputs_of
from settlements.inputs.batches.rereading import Rereader
from settlements.inputs.grids.stored_models import HeldModels, StoredModels
from settlements.inputs.submissions.contents import Reading
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.slots import NATIONAL, SubmissionKind


def check_runs(held: HeldModels | None = None) -> Iterator[str]:
    """Calculate every run again. Snapshots are solved again too, not read from recorded studies.

    The models that this finds in their uploads are added to `held`.
    """
    kept = KeptStudies()
    for run in Run.objects.select_related("approval").order_by("id"):
        if run.approval is None:
            continue
        try:
            recorded = json.loads(files.get(run.approval.digest))
            case = assemble(inputs_of(run), solver=kept.solve)
            recorder = LossRecorder(case, run.method_version)
            with headed(run.label):
                result = settle(recorder.case, run.method_version)
                in_losses = None
                if (snapshots_file := recorded.get("snapshots_file")) and result.grid:
                    losses = recorder.losses(result, on_a_subset(case, result, run.method_version))
                    in_losses = _difference_in_losses(snapshots_file, losses)
            if held is not None and case.grids and isinstance(case.grids.content, StoredModels):
                held |= case.grids.content.held
            circulating = circulating_wh(case) if "circulating_wh" in recorded else None
        except (HistoryError, InputError) as error:
            yield f"{run.label} cannot be recomputed: {error}"
            continue
        # Warnings are prose, which a later release may word otherwise.
        del recorded["result"]["warnings"]
        outcome = RunOutcome(
            run.inputs_file, run.method_version, result, circulating, snapshots_file
        )
        again = json.loads(msgspec.json.encode(outcome))
        agree = _are_close if result.grid else operator.eq
        if difference := next(_differences(recorded, again, "outcome", agree), in_losses):
            yield f"{run.label} does not recompute: {difference}."


def _difference_in_losses(snapshots_file: str, again: SnapshotLosses) -> str | None:
    """Give the first place where a run's stored losses by snapshot differ from recomputed ones."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(each) for key, each in value.items() if key != "warnings"}
        if isinstance(value, tuple):
            return list(value)
        return unpacked(value).tolist() if isinstance(value, bytes) else value

    recorded = files.get_json(snapshots_file, SnapshotLosses)
    if recorded == again:
        return None
    one, other = (plain(msgspec.to_builtins(e, builtin_types=(bytes,))) for e in (recorded, again))
    return next(_differences(one, other, "snapshots", _are_close), None)


def check_readings() -> Iterator[str]:
    """Read each upload again and compare it with the recorded reading, on which runs rest."""
    others = (*NATIONAL, SubmissionKind.SNAPSHOTS)
    uploads = Submission.objects.exclude(kind__in=others).select_related("approval")
    series = Rereader()
    for submission in uploads.order_by("pk").iterator():
        if submission.upload_file is None:
            continue
        label = submission.approval.label
        try:
            recorded = files.get_json(submission.approval.digest, Reading)
            again = series.reading(submission, recorded.period)
        except (HistoryError, InputError) as error:
            yield f"{label} cannot be read again: {error}"
            continue
        if again != recorded:
            yield f"{label}: the uploaded file does not give the recorded reading."


def _are_close(recorded: Any, again: Any) -> bool:
    """Compare after a load flow: to one part in a million, or a small figure to its last digit."""
    if recorded == again:
        return True
    least = 1 if type(recorded) is int else Decimal("0.001")
    try:
        one, other = (Decimal(0 if each is None else each) for each in (recorded, again))
    except (InvalidOperation, TypeError, ValueError):
        return False
    return abs(one - other) <= max(least, abs(one) / 10**6)


def _differences(
    recorded: Any, again: Any, place: str, agree: Callable[[Any, Any], bool]
) -> Iterator[str]:
    """List where a recomputed result differs from the recorded one, ignoring added keys."""
    if isinstance(recorded, dict) and isinstance(again, dict):
        for key, value in recorded.items():
            yield from _differences(value, again.get(key), f"{place}.{key}", agree)
    elif isinstance(recorded, list) and isinstance(again, list) and len(recorded) == len(again):
        for index, (one, other) in enumerate(zip(recorded, again, strict=True)):
            yield from _differences(one, other, f"{place}[{index}]", agree)
    elif not agree(recorded, again):
        yield f"{place} is recorded as {recorded!r:.80}, but comes to {again!r:.80}"
