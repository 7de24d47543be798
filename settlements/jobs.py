"""The job queue: django-q2 on the ORM broker."""

import fcntl
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from django.db import connection
from django_q.brokers.orm import ORM
from django_q.models import OrmQ, Schedule
from django_q.tasks import async_task

from auditing.locking import locked
from auditing.sql import fetch_one

Job = Callable[[Any], None]

# The actor of the events that jobs record.
WORKER = "worker"
# The actor of what is recorded from the command line, by whoever can open the database.
OPERATOR = "operator"
BACKGROUND_QUEUE = "itc-ledger-background"


def enqueue(job: Job, subject_id: int | str, *, background: bool = False) -> None:
    """Queue a job in the caller's transaction, so that it exists if and only if the event does.

    A job can be delivered more than once, so it first looks whether its work is recorded.
    """
    async_task(_path(job), subject_id, broker=ORM(BACKGROUND_QUEUE) if background else None)


def enqueue_missing(job: Job, subject_ids: Iterable[int], *, background: bool = False) -> int:
    """Queue what is not in the queue, as after a change of the secret key. Returns how many."""
    with locked():
        tasks = (row.task for row in OrmQ.objects.all())
        queued = {task["args"][0] for task in tasks if task.get("func") == _path(job)}
        missing = [each for each in subject_ids if each not in queued]
        for subject_id in missing:
            enqueue(job, subject_id, background=background)
    return len(missing)


def repeat(job: Callable[[], object], *, minutes: int | None) -> None:
    """Have the workers do a job so often, or no longer."""
    with locked():
        Schedule.objects.filter(func=_path(job)).delete()
        if minutes:
            Schedule.objects.create(
                func=_path(job), schedule_type=Schedule.MINUTES, minutes=minutes
            )


@contextmanager
def alone_on(subject_id: int, among: str = "jobs") -> Iterator[None]:
    """Wait until no other process works on a subject. The lock dies with the process that has it.

    Without it, a job that is delivered to two workers would count as an attempt that crashed.
    """
    if connection.vendor == "postgresql":
        # Negative, to keep clear of the append lock.
        fetch_one("SELECT pg_advisory_lock(%s)", -subject_id)
        try:
            yield
        finally:
            fetch_one("SELECT pg_advisory_unlock(%s)", -subject_id)
    else:
        # SQLite's processes share a machine. Each subject has one byte of this empty file. Closing
        # it ends all of a process's locks on it, so a lock within another needs its own.
        with (settings.ITC_HOME / f"{among}.lock").open("a") as file:
            fcntl.lockf(file, fcntl.LOCK_EX, 1, subject_id)
            yield


def _path(job: Callable[..., object]) -> str:
    return f"{job.__module__}.{job.__name__}"
