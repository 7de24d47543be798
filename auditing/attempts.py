"""Slow work in a write, without holding up anybody else.

A write makes its checks under the lock. When it comes to slow work, it gives the lock up and rolls
back. The work is done, and the write starts again and finds the answer. So every check holds at
the moment of recording, and the work is done twice only if its arguments changed meanwhile.
"""

from collections.abc import Callable
from contextlib import nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, ParamSpec, TypeVar

from django.db import transaction

from auditing.locking import holds_others_up, require_unlocked

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

MAX_ATTEMPTS = 12


class KeptChangingError(Exception):
    """A write gave up, as the inputs of its slow work changed during every attempt."""


@dataclass(frozen=True)
class _Call:
    work: Callable[..., Any]
    args: tuple[Any, ...]
    kwargs: dict[str, Any]

    def __call__(self) -> Any:
        return self.work(*self.args, **self.kwargs)


@dataclass
class _Attempts:
    answers: list[tuple[_Call, Any]] = field(default_factory=list)
    first_step: _Call | None = None


class _StartAgain(BaseException):
    """Restarts a write. It is no Exception, so that no handler takes it for a refusal."""

    def __init__(self, slow_work: _Call | None = None) -> None:
        self.slow_work = slow_work


_current: ContextVar[_Attempts | None] = ContextVar("attempts", default=None)


def in_attempts(write: Callable[[], Value]) -> Value:
    """Call `write`, which takes the lock, until it has all the slow work that it asks for."""
    attempts = _Attempts()
    for _ in range(MAX_ATTEMPTS):
        token = _current.set(attempts)
        try:
            with transaction.atomic() if attempts.first_step else nullcontext():
                if attempts.first_step:
                    attempts.first_step()
                return write()
        except _StartAgain as again:
            call = again.slow_work
        finally:
            _current.reset(token)
        if call:
            attempts.answers.append((call, call()))
    raise KeptChangingError


def outside_lock(
    work: Callable[Arguments, Value], *args: Arguments.args, **kwargs: Arguments.kwargs
) -> Value:
    """The answer of `work`, which runs while the lock is free.

    The arguments must compare by value, and hold all that the answer depends on and that can
    change. An error that the work raises ends the write.
    """
    attempts, call = _current.get(), _Call(work, args, kwargs)
    if attempts is None or not holds_others_up():
        require_unlocked(work.__name__)
        return work(*args, **kwargs)
    answer: Value
    for done, answer in attempts.answers:
        if done == call:
            return answer
    raise _StartAgain(call)


def can_leave_lock() -> bool:
    return _current.get() is not None and holds_others_up()


def before_lock(step: Callable[..., None], *args: object) -> None:
    """Have a slow insert made in the write's own transaction, but before it takes the lock.

    A write has one such step. It is of no use on SQLite, where every insert takes the lock.
    """
    attempts, call = _current.get(), _Call(step, args, {})
    assert attempts is not None
    if attempts.first_step != call:
        attempts.first_step = call
        raise _StartAgain
