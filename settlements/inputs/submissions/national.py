"""The stored contents of the submissions for tariffs and congestion, and reading them again."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Generic, TypeVar

from django.db.models import Model, QuerySet

from auditing import files
from auditing.errors import HistoryError
from auditing.models import Event
from calculations.base.reader_versions import FIRST_READER_VERSION
from calculations.errors import InputError
from calculations.grid.study_data import File
from calculations.tables.options import ReadingOptions, stated_options
from calculations.tables.row_types import AnyRow, Row
from calculations.tables.rows import read_rows
from settlements.core.refusals import Refusal
from settlements.inputs.submissions.events import InputReference
from settlements.inputs.submissions.models import Submission

Value = TypeVar("Value")
Stored = TypeVar("Stored", bound=Model)


@dataclass(frozen=True)
class ReadTable(Generic[AnyRow]):
    """The rows of an uploaded table, and the options with which they were read."""

    rows: tuple[AnyRow, ...]
    options: ReadingOptions


def read_submitted_table(
    name: str,
    content: bytes,
    shape: type[AnyRow],
    options: ReadingOptions,
    max_rows: int | None = None,
) -> ReadTable[AnyRow]:
    checked = stated_options(vars(options))
    return ReadTable(read_rows(name, content, shape, checked, max_rows), checked)


def content_of(submission: Submission, shape: type[Value]) -> Value:
    own: Value = _stored(submission.approval.digest, shape)  # type: ignore[arg-type]
    return own


def table_of(submission: Submission, shape: type[AnyRow]) -> ReadTable[AnyRow]:
    return content_of(submission, ReadTable[shape])  # type: ignore[valid-type]


def rows_of(submission: Submission | None, shape: type[AnyRow]) -> tuple[AnyRow, ...]:
    return table_of(submission, shape).rows if submission else ()


def by_ids(ids: Iterable[int]) -> list[Submission]:
    rows = Submission.objects.filter(pk__in=list(ids))
    return list(rows.select_related("approval").order_by("pk"))


def upload_of(submission: Submission) -> File:
    return submission.upload_name, files.get(submission.upload_file or "")


def reader_version_of(submission: Submission) -> int:
    """The version of the readers that took an upload, by which it is read again."""
    return reader_versions_of(Submission.objects.filter(pk=submission.pk))[submission.pk]


def reader_versions_of(submissions: QuerySet[Submission]) -> dict[int, int]:
    made = Event.objects.filter(seq__in=submissions.values("pk")).values_list("seq", "payload")
    return {
        seq: json.loads(payload).get("reader_version", FIRST_READER_VERSION)
        for seq, payload in made
    }


def read_again(submission: Submission, table: ReadTable[Any], shape: type[Row]) -> bool:
    return read_submitted_table(*upload_of(submission), shape, table.options) == table


def differing(rows: QuerySet[Stored], is_sound: Callable[[Stored], bool]) -> Iterator[str]:
    """Recompute each row with `is_sound`, and yield a finding for each that differs or fails."""
    for each in rows.order_by("pk").iterator():
        try:
            if not is_sound(each):
                yield f"Event {each.pk}: its recorded inputs do not give what it recorded."
        except (HistoryError, InputError, Refusal) as error:
            yield f"Event {each.pk} cannot be recomputed: {error}"


@lru_cache(maxsize=128)
def _stored(digest: str, shape: Any) -> Any:
    return files.get_json(digest, shape)


def references_to(submissions: Iterable[Submission]) -> tuple[InputReference, ...]:
    in_order = sorted(submissions, key=lambda each: each.pk)
    return tuple(InputReference(each.pk, each.approval.digest) for each in in_order)
