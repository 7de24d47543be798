"""Checking recorded results against a new calculation from their recorded inputs."""

import json
from collections.abc import Iterator
from typing import Any

import msgspec

from auditing import files
from auditing.errors import HistoryError
from calculations.compensation.methods import settle
from calculations.errors import InputError
from calculations.readers.series import PLAIN, read_series
from calculations.series import SeriesKind
from settlements.runs.assembly import assemble
from settlements.runs.models import Run
from settlements.runs.queries import Outcome, inputs_of
from settlements.submissions.contents import Reading
from settlements.submissions.models import Submission
from settlements.submissions.queries import intake_of


def check_runs() -> Iterator[str]:
    for run in Run.objects.select_related("subject").order_by("id"):
        if run.subject is None:
            continue
        try:
            recorded = json.loads(files.get(run.subject.digest))
            result = settle(assemble(inputs_of(run)), run.method_version)
        except (HistoryError, InputError) as error:
            yield f"{run.label} cannot be recomputed: {error}"
            continue
        # Warnings are prose, which a later release may word otherwise.
        del recorded["result"]["warnings"]
        again = json.loads(
            msgspec.json.encode(Outcome(run.inputs_file, run.method_version, result))
        )
        if difference := next(_differences(recorded, again, "outcome"), None):
            yield f"{run.label} does not recompute: {difference}."


def check_readings() -> Iterator[str]:
    """Runs rest on how each upload was read, so that is checked against the bytes as sent."""
    uploads = Submission.objects.select_related("subject").order_by("pk")
    for submission in uploads.iterator():
        if submission.upload_file is None:
            continue
        label = submission.subject.label
        try:
            recorded = files.get_json(submission.subject.digest, Reading)
            table = read_series(
                submission.upload_name,
                files.get(submission.upload_file),
                kind=SeriesKind(submission.kind),
                period=recorded.period,
                refuse_name=lambda name: None,
                setting=intake.setting if (intake := intake_of(submission)) else PLAIN,
            )
        except (HistoryError, InputError) as error:
            yield f"{label} cannot be read again: {error}"
            continue
        if Reading.of(table) != recorded:
            yield f"{label}: the uploaded file does not give the recorded reading."


def _differences(recorded: Any, again: Any, place: str) -> Iterator[str]:
    """Where a recorded value is not found again. A later release may add keys."""
    if isinstance(recorded, dict) and isinstance(again, dict):
        for key, value in recorded.items():
            yield from _differences(value, again.get(key), f"{place}.{key}")
    elif isinstance(recorded, list) and isinstance(again, list) and len(recorded) == len(again):
        for index, pair in enumerate(zip(recorded, again, strict=True)):
            yield from _differences(*pair, f"{place}[{index}]")
    elif recorded != again:
        yield f"{place} is recorded as {recorded!r:.80}, but comes to {again!r:.80}"
