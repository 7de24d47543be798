"""Shares independent pieces of work among the machine's cores, and keeps their order."""

import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from typing import TypeVar

from calculations.errors import InputError

Task = TypeVar("Task")
Answer = TypeVar("Answer")

PROCESSES = "ITC_PROCESSES"
# A process is worth starting only for this many tasks.
_LEAST_TASKS_EACH = 6
_TASKS_A_MESSAGE = 3
# So many messages wait for each process, which keeps it busy and bounds the memory.
_MESSAGES_AHEAD = 3
# The id of the process that may start others, so that no child inherits the right.
_starter: ContextVar[int | None] = ContextVar("starter", default=None)


@contextmanager
def on_all_cores() -> Iterator[None]:
    """Lets work in this block start processes, which a web server or a worker must not."""
    token = _starter.set(os.getpid())
    try:
        yield
    finally:
        _starter.reset(token)


def _processes_allowed() -> int:
    """The number in ITC_PROCESSES, or else one for each core that this process may use."""
    stated = os.environ.get(PROCESSES, "").strip()
    if not stated:
        return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    if not (stated.isdecimal() and len(stated) < 4 and int(stated)):
        raise InputError(f"{PROCESSES}: give a whole number from 1 to 999, or leave it unset.")
    return int(stated)


def in_processes(
    work: Callable[[Task], Answer], tasks: Iterable[Task], count: int
) -> Iterator[Answer]:
    """Answers `count` tasks in their order. The work, tasks and answers must be picklable."""
    if _starter.get() == os.getpid():
        processes = min(_processes_allowed(), count // _LEAST_TASKS_EACH)
        if processes > 1:
            return _in_pool(work, iter(tasks), processes)
    return map(work, tasks)


def _in_pool(
    work: Callable[[Task], Answer], tasks: Iterator[Task], processes: int
) -> Iterator[Answer]:
    from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
    from multiprocessing import get_context

    # A fork starts at once, with the libraries loaded. pypowsybl's runtime does not survive one.
    can_fork = sys.platform == "linux" and "pypowsybl" not in sys.modules
    pool = ProcessPoolExecutor(processes, get_context("fork" if can_fork else "spawn"), _begin)
    waiting = deque[Future[list[Answer]]]()
    try:
        while some := list(islice(tasks, _TASKS_A_MESSAGE)):
            waiting.append(pool.submit(_answer, work, some))
            if len(waiting) > processes * _MESSAGES_AHEAD:
                yield from waiting.popleft().result()
        while waiting:
            yield from waiting.popleft().result()
    except BrokenExecutor:
        raise InputError(
            "A process that shared the work was ended, as happens when memory runs out. Try again, "
            f"with fewer than {processes} in {PROCESSES}."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _answer(work: Callable[[Task], Answer], tasks: list[Task]) -> list[Answer]:
    return [work(each) for each in tasks]


def _begin() -> None:
    """Leaves Ctrl-C to the parent, and ends this process when that ends, even by a kill."""
    from multiprocessing import parent_process

    def follow() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, daemon=True).start()
