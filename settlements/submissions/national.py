"""What the submissions for tariffs and congestion share."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache
from pathlib import PureWindowsPath
from typing import Any, Generic, TypeVar

from django.db.models import Model, QuerySet

from auditing import files
from auditing.errors import HistoryError
from calculations.errors import InputError
from calculations.grid.findings import File
from calculations.readers.options import ReadingOptions, stated_options
from calculations.readers.rows import read_rows
from calculations.rows import AnyRow, Row
from settlements.access.command import Preparation
from settlements.approvals.models import State
from settlements.refusals import Refusal
from settlements.submissions.models import Submission
from settlements.submissions.slots import Slot
from settlements.wording import checked_text

Value = TypeVar("Value")
Stored = TypeVar("Stored", bound=Model)


@dataclass(frozen=True)
class ReadTable(Generic[AnyRow]):
    """A table as it was read."""

    rows: tuple[AnyRow, ...]
    options: ReadingOptions


@dataclass(frozen=True)
class Ground:
    """A submission or billing that a result rests on."""

    seq: int
    digest: str


def cited(submissions: Iterable[Submission]) -> tuple[Ground, ...]:
    return tuple(Ground(e.pk, e.subject.digest) for e in sorted(submissions, key=lambda e: e.pk))


def bare_name(file_name: str) -> str:
    """A folder can hold its owner's name, which does not belong in an event."""
    return checked_text(PureWindowsPath(file_name).name, "file_name")


def read_sheet(
    name: str, content: bytes, shape: type[AnyRow], options: ReadingOptions
) -> ReadTable[AnyRow]:
    checked = stated_options(vars(options))
    return ReadTable(read_rows(name, content, shape, checked), checked)


def approved(rows: QuerySet[Submission]) -> dict[Slot, Submission]:
    """The version in force of each slot."""
    ordered = rows.filter(subject__state=State.APPROVED).order_by("subject__closed_seq")
    return {each.slot: each for each in ordered.select_related("subject")}


def content_of(submission: Submission, shape: type[Value]) -> Value:
    own: Value = _stored(submission.subject.digest, shape)  # type: ignore[arg-type]
    return own


def sheet_of(submission: Submission, shape: type[AnyRow]) -> ReadTable[AnyRow]:
    return content_of(submission, ReadTable[shape])  # type: ignore[valid-type]


def rows_of(submission: Submission | None, shape: type[AnyRow]) -> tuple[AnyRow, ...]:
    return sheet_of(submission, shape).rows if submission else ()


def by_ids(ids: Iterable[int]) -> list[Submission]:
    return list(
        Submission.objects.filter(pk__in=list(ids)).select_related("subject").order_by("pk")
    )


def upload_of(submission: Submission) -> File:
    return submission.upload_name, files.get(submission.upload_file or "")


def read_again(submission: Submission, sheet: ReadTable[Any], shape: type[Row]) -> bool:
    return read_sheet(*upload_of(submission), shape, sheet.options) == sheet


def differing(rows: QuerySet[Stored], is_sound: Callable[[Stored], bool]) -> Iterator[str]:
    """The findings of a check that calculates each again."""
    for each in rows.order_by("pk").iterator():
        try:
            if not is_sound(each):
                yield f"Event {each.pk}: its recorded inputs do not give what it recorded."
        except (HistoryError, InputError, Refusal) as error:
            yield f"Event {each.pk} cannot be recomputed: {error}"


@lru_cache(maxsize=128)
def _stored(digest: str, shape: Any) -> Any:
    return files.get_json(digest, shape)


_done: ContextVar[dict[Hashable, object] | None] = ContextVar("done", default=None)


def ahead(read: Callable[[Mapping[str, Any]], object]) -> Preparation:
    """Tries `read` before the lock is taken. Under it, `once` then gives the same answers."""

    @contextmanager
    def prepared(given: Mapping[str, Any]) -> Iterator[None]:
        token = _done.set({})
        try:
            with suppress(InputError, Refusal):
                read(given)
            yield
        finally:
            _done.reset(token)

    return prepared


def once(work: Callable[..., Value], *arguments: Hashable) -> Value:
    done: dict[Hashable, Any] | None = _done.get()
    if done is None:
        return work(*arguments)
    if (key := (work, *arguments)) not in done:
        try:
            done[key] = work(*arguments)
        except InputError as error:
            done[key] = error
    if isinstance(answer := done[key], InputError):
        raise answer
    return answer  # type: ignore[no-any-return]
