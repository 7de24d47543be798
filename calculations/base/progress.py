"""Tells whoever listens how far a long piece of work has come. It never changes a result."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import TypeVar

Item = TypeVar("Item")


@dataclass(frozen=True)
class WorkDone:
    done: int
    total: int
    # What is counted, in the plural.
    unit: str
    # The larger work that this is a part of, if any.
    heading: str = ""

    def __str__(self) -> str:
        counts = f"{self.done:,} of {self.total:,} {self.unit}"
        return f"{self.heading}: {counts}" if self.heading else counts


Listener = Callable[[WorkDone], None]
_listeners: ContextVar[tuple[Listener, ...]] = ContextVar("listeners", default=())


@contextmanager
def _told_to(*listeners: Listener) -> Iterator[None]:
    token = _listeners.set(listeners)
    try:
        yield
    finally:
        _listeners.reset(token)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    with _told_to(*_listeners.get(), listener):
        yield


@contextmanager
def headed(heading: str) -> Iterator[None]:
    """Puts a heading on all the progress that is made within the block."""
    outer = _listeners.get()
    with _told_to(lambda progress: _tell(outer, replace(progress, heading=heading))):
        yield


def with_progress(items: Iterable[Item], total: int, unit: str) -> Iterator[Item]:
    """Passes the items on, and counts each as done when it arrives."""
    for done, item in enumerate(items, 1):
        _tell(_listeners.get(), WorkDone(done, total, unit))
        yield item


def _tell(listeners: Iterable[Listener], progress: WorkDone) -> None:
    for listener in listeners:
        listener(progress)
