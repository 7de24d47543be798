"""Queueing jobs with django-q2's ORM broker, and what jobs share. `workers` does them."""

import fcntl
import logging
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import IO, TypeVar

from django.conf import settings
from django.db import Error, InterfaceError, OperationalError, connection
from django.utils import timezone
from django_q.brokers.orm import ORM
from django_q.conf import Conf
from django_q.models import OrmQ, Schedule
from django_q.tasks import async_task

from auditing.locking import locked
from auditing.sql import IDLE_TOO_LONG, error_code, fetch_one

logger = logging.getLogger(__name__)

AnyJob = Callable[..., object]
Job = TypeVar("Job", bound=AnyJob)
T = TypeVar("T")

BACKGROUND_QUEUE = "itc-ledger-background"
MAX_ATTEMPTS: int = Conf.MAX_ATTEMPTS
WAIT_FOR_TWIN_S = 30
OUTAGE_PAUSE_S = 1
_LOCK_POLL_S = 0.05
_JOBS_A_TRANSACTION = 100

TOOK_TOO_LONG = "It took longer than a job may."
WORKER_KEPT_STOPPING = f"Its worker stopped in each of {MAX_ATTEMPTS} attempts."

# True while a worker does a job from the queue, whose attempts the queue counts.
from_the_queue: ContextVar[bool] = ContextVar("from_the_queue", default=False)


@dataclass(frozen=True)
class JobKind:
    function: AnyJob
    # The name under which the queue stores it, and then any that an older ledger's queue holds.
    names: tuple[str, ...]
    # What an operator sees, with {} in place of the job's argument.
    title: str
    # How to ask again for a job that was given up.
    remedy: str
    # Marks what the job was about as failed, with the reason.
    fail: Callable[[str, str], object] | None
    # Takes back an attempt that met an outage, where the job counts its own.
    excuse: Callable[[str], object] | None


JOB_KINDS: dict[str, JobKind] = {}


def job(
    name: str,
    title: str = "",
    *,
    formerly: str = "",
    remedy: str = "It is tried again at its next time.",
    fail: Callable[[str, str], object] | None = None,
    excuse: Callable[[str], object] | None = None,
) -> Callable[[Job], Job]:
    """Make a function a job. Queues and schedules store `name`, so it must never change.

    A job can be delivered more than once, so it first looks whether its work is recorded.
    """

    def register(function: Job) -> Job:
        names = (name, formerly) if formerly else (name,)
        kind = JobKind(function, names, title or name, remedy, fail, excuse)
        JOB_KINDS.update(dict.fromkeys(kind.names, kind))
        return function

    return register


def names_of(job: AnyJob) -> tuple[str, ...]:
    for kind in JOB_KINDS.values():
        if kind.function is job:
            return kind.names
    raise LookupError(f"{job.__name__} is not declared with `@job`.")


def stable_name(stored: str) -> str:
    return JOB_KINDS[stored].names[0] if stored in JOB_KINDS else stored


class _Queue(ORM):  # type: ignore[misc]
    """django-q2's broker, whose jobs fall due only after a pause."""

    def __init__(self, list_key: str | None, pause: timedelta) -> None:
        super().__init__(list_key)
        self.pause = pause

    def enqueue(self, task: str) -> int:
        due = timezone.now() + self.pause
        row_id: int = OrmQ.objects.create(key=self.list_key, payload=task, lock=due).pk
        return row_id


def enqueue(
    job: AnyJob, target_id: int | str, *, background: bool = False, after: timedelta = timedelta()
) -> None:
    """Queue a job in the caller's transaction, so that it exists if and only if the event does."""
    queue = _Queue(BACKGROUND_QUEUE if background else None, after)
    async_task(names_of(job)[0], target_id, broker=queue)


def enqueue_missing(
    job: AnyJob, target_ids: Iterable[int | str], *, background: bool = False
) -> int:
    """Queue what is not in the queue, as after a change of the secret key. Returns how many.

    The queue is read before the lock is taken. Under it, only the jobs that came since are read,
    so that workers which start together queue nothing twice.
    """
    wanted, count = list(target_ids), 0
    if not wanted:
        return 0
    queued, read_to = _queued_after(0, job)
    missing = [each for each in wanted if each not in queued]
    for start in range(0, len(missing), _JOBS_A_TRANSACTION):
        with locked():
            newly_queued, read_to = _queued_after(read_to, job)
            queued |= newly_queued
            for target_id in missing[start : start + _JOBS_A_TRANSACTION]:
                if target_id not in queued:
                    enqueue(job, target_id, background=background)
                    count += 1
    return count


def _queued_after(row_id: int, job: AnyJob) -> tuple[set[object], int]:
    """Return the arguments with which a job is queued after a row, and the last row's id."""
    rows = list(OrmQ.objects.filter(pk__gt=row_id).order_by("pk"))
    names = names_of(job)
    targets = {row.args()[0] for row in rows if row.task.get("func") in names}
    return targets, rows[-1].pk if rows else row_id


def repeat(job: Callable[[], object], *, minutes: int | None) -> None:
    """Schedule a job at this interval, or with None end its schedule."""
    with locked():
        names = names_of(job)
        Schedule.objects.filter(func__in=names).delete()
        if minutes:
            Schedule.objects.create(func=names[0], schedule_type=Schedule.MINUTES, minutes=minutes)


def through_outages(step: Callable[[], T], *, until: Callable[[], bool]) -> T:
    """Repeat a step while the database is away or locked. Raises that error once `until` holds."""
    while True:
        try:
            return step()
        except Error as error:
            is_away = isinstance(error, InterfaceError | OperationalError)
            may_pass = is_away or error_code(error) == IDLE_TOO_LONG
            if not may_pass or connection.in_atomic_block or until():
                raise
            logger.warning("Waiting for the database: %s", error)
            connection.close()
            time.sleep(OUTAGE_PAUSE_S)


@contextmanager
def alone_on(target_id: int, among: str = "jobs") -> Iterator[None]:
    """Wait for a process that works on the same target, so that the work is not done twice.

    The lock dies with the process that has it. A frozen process keeps it, so after a while the
    block runs without it: what must be recorded once has to be checked under the append lock.
    """
    if connection.vendor == "postgresql":
        # Negative, to keep clear of the append lock.
        is_held = _wait_for(partial(_ask, "SELECT pg_try_advisory_lock(%s)", -target_id))
        try:
            yield
        finally:
            if is_held:
                _ask("SELECT pg_advisory_unlock(%s)", -target_id)
    else:
        # SQLite's processes share a machine. Each target has one byte of this empty file. Closing
        # it ends all of a process's locks on it, so a lock within another needs its own.
        with (settings.ITC_HOME / f"{among}.lock").open("a") as file:
            _wait_for(partial(_lock_byte, file, target_id))
            yield


def _wait_for(take_lock: Callable[[], bool]) -> bool:
    deadline = time.monotonic() + WAIT_FOR_TWIN_S
    while not take_lock():
        if time.monotonic() >= deadline:
            logger.warning("Another process is stuck in the same job, so this one does it too.")
            return False
        time.sleep(_LOCK_POLL_S)
    return True


def _ask(question: str, key: int) -> bool:
    return fetch_one(question, key) == (True,)


def _lock_byte(file: IO[str], position: int) -> bool:
    try:
        fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, position)
    except (BlockingIOError, PermissionError):
        return False
    return True
