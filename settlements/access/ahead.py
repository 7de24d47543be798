"""Reading a large file before the append lock is taken, so that others can record meanwhile."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, TypeVar

from calculations.errors import InputError
from settlements.access.command import Preparation
from settlements.refusals import Refusal

Value = TypeVar("Value")
# Each call, with its answer or its refusal.
_done: ContextVar[list[tuple[object, Any]] | None] = ContextVar("done", default=None)


def ahead(read: Callable[[Mapping[str, Any]], object]) -> Preparation:
    """Tries `read` on a command's arguments. The command itself refuses, in its own order."""

    @contextmanager
    def prepared(given: Mapping[str, Any]) -> Iterator[None]:
        token = _done.set([])
        try:
            with suppress(InputError, Refusal):
                read(given)
            yield
        finally:
            _done.reset(token)

    return prepared


def once(work: Callable[..., Value], *arguments: object) -> Value:
    """Under the lock, it is done again only if an argument has changed since `ahead`."""
    done, call = _done.get(), (work, *arguments)
    if done is None:
        return work(*arguments)
    if not any(each == call for each, _ in done):
        try:
            done.append((call, work(*arguments)))
        except InputError as error:
            done.append((call, error))
    answer: Value = next(answer for each, answer in done if each == call)
    if isinstance(answer, InputError):
        raise answer
    return answer
