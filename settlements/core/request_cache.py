"""The request cache: while a page only reads, a query that it repeats runs once."""

import functools
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

_answers: ContextVar[dict[Hashable, Any] | None] = ContextVar("answers", default=None)


@contextmanager
def request_cache() -> Iterator[None]:
    token = _answers.set({})
    try:
        yield
    finally:
        _answers.reset(token)


def request_cached(query: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """Cache a query's result for the request. Callers share it, so they must not change it."""

    @functools.wraps(query)
    def ask(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Answer:
        answers = _answers.get()
        if answers is None:
            return query(*args, **kwargs)
        if (key := (query, args, *kwargs.items())) not in answers:
            answers[key] = query(*args, **kwargs)
        answer: Answer = answers[key]
        return answer

    return ask
