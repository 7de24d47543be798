"""Marks the work whose time grows with its input: reading, solving and clearing.

The ledger sets a guard that raises if any of it starts while its append lock is held.
"""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

# Each guard is called with the name of the work that is about to start.
guards: list[Callable[[str], None]] = []


def slow_work(work: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    @functools.wraps(work)
    def guarded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        for guard in guards:
            guard(f"{work.__module__}.{work.__name__}")
        return work(*args, **kwargs)

    return guarded
