"""A worker's signs of life: its heartbeat, and the leases on the jobs that it holds.

A lease is short and is renewed while its job runs. So a job whose process was killed, or that
failed because the database was away, comes back within half a minute.
"""

import logging
import mmap
import os
import socket
import threading
import time
from datetime import datetime, timedelta
from typing import Any

from django.db import Error, connection
from django.utils import timezone
from django_q.brokers.orm import ORM
from django_q.models import OrmQ
from django_q.signals import post_execute_in_worker, post_spawn, pre_execute

from settlements.jobs import BACKGROUND_QUEUE
from settlements.workers.models import Heartbeat

logger = logging.getLogger(__name__)

BEAT_S = 4
LEASE = timedelta(seconds=24)
SILENCE = timedelta(seconds=20)
# The last jobs that were taken: one that runs, and two that django-q2 fetches ahead. The process
# that takes them and the one that does them are forks, which share this memory.
_taken = memoryview(mmap.mmap(-1, 3 * 8)).cast("q")
_running: list[int] = []


class _Leasing(ORM):  # type: ignore[misc]
    def timeout(self, task: OrmQ) -> datetime:
        return timezone.now() + LEASE


class RunsFirstBroker(_Leasing):
    """Takes background jobs only while no other waits: a run is not held up by 400 PDFs."""

    def dequeue(self) -> list[tuple[int, str]] | None:
        jobs: list[tuple[int, str]] | None = (
            super().dequeue() or _Leasing(BACKGROUND_QUEUE).dequeue()
        )
        for job_id, _ in jobs or ():
            _taken[0], _taken[1], _taken[2] = _taken[1], _taken[2], job_id
        return jobs


def alive() -> int:
    return Heartbeat.objects.filter(at__gt=timezone.now() - SILENCE).count()


def name_of(pid: int) -> str:
    return f"{socket.gethostname()}:{pid}"


def beat(name: str) -> None:
    Heartbeat.objects.bulk_create(
        [Heartbeat(name=name, at=timezone.now())],
        update_conflicts=True,
        update_fields=["at"],
        unique_fields=["name"],
    )


def show_signs_of_life(niceness: int = 0) -> str:
    """Call it before the cluster forks. Returns the worker's name."""
    name = name_of(os.getpid())
    Heartbeat.objects.filter(at__lt=timezone.now() - timedelta(days=1)).delete()

    def spawned(**_: Any) -> None:
        threading.Thread(target=_keep_beating, args=[name], daemon=True).start()
        # Only now, or a busy machine would hold up the start, and the worker would seem dead.
        os.nice(niceness)

    post_spawn.connect(spawned, weak=False)
    pre_execute.connect(_started)
    post_execute_in_worker.connect(_ended)
    return name


def _started(task: dict[str, Any], **_: Any) -> None:
    _running[:] = [task["ack_id"]]


def _ended(task: dict[str, Any], **_: Any) -> None:
    _running.clear()
    logger.info("Did a job", extra={key: task[key] for key in ("func", "success")})


def _keep_beating(name: str) -> None:
    """In the process that does the jobs, so that it ends when that does."""
    while True:
        try:
            now, taken = timezone.now(), _taken.tolist()
            for job_id in list(_running):
                held = taken[taken.index(job_id) :] if job_id in taken else [job_id]
                OrmQ.objects.filter(pk__in=held).update(lock=now + LEASE)
            beat(name)
        except Error as error:
            logger.warning("The heartbeat cannot be recorded: %s", error)
            connection.close()
        time.sleep(BEAT_S)


def sign_off(name: str) -> None:
    Heartbeat.objects.filter(name=name).delete()
