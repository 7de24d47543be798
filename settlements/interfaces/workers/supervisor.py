"""django-q2's sentinel, which starts the process that does the jobs and replaces it if it ends.

In django-q2's own cluster, a third process fetches jobs ahead into a pipe. They wait there while
other workers idle, and a process that is killed while it reads that pipe leaves it locked. So here
the process that does the jobs takes them from the broker itself.
"""

import os
import signal
import threading
import time
import uuid
from functools import partial
from multiprocessing import Value
from typing import Any

from django.conf import settings
from django_q.cluster import Sentinel
from django_q.signals import post_spawn
from django_q.worker import worker

from settlements.core.jobs import TOOK_TOO_LONG
from settlements.interfaces.workers.attempts import Attempts
from settlements.interfaces.workers.broker import STOPPED
from settlements.interfaces.workers.life import keep_beating
from settlements.interfaces.workers.stamper import keep_stamping

# What django-q2 leaves in a process's timer when its job has run out of time.
_TIMED_OUT = 0


class _Flag:
    """An event with no lock, so that a signal handler can set it. Each process has its own."""

    def __init__(self) -> None:
        self._is_set = False

    def set(self, *_: object) -> None:
        self._is_set = True

    def is_set(self) -> bool:
        return self._is_set

    def wait(self, seconds: float) -> bool:
        time.sleep(seconds)
        return self._is_set


class _NotNeeded:
    """Stands in for the processes that fetch jobs and save results, which the sentinel watches."""

    pid = 0

    def is_alive(self) -> bool:
        return True


class Supervisor(Sentinel):  # type: ignore[misc]
    """`start()` works until SIGTERM or SIGINT, and then lets the job in hand end."""

    def __init__(self, name: str, niceness: int) -> None:
        super().__init__(_Flag(), _Flag(), uuid.uuid4(), start=False)
        self._name, self._niceness = name, niceness
        self._attempts = Attempts(self.stop_event.is_set)
        for each in (signal.SIGINT, signal.SIGTERM):
            signal.signal(each, self.stop_event.set)
        post_spawn.connect(self._spawned)

    def spawn_worker(self) -> None:
        timer = self._attempts.timer = Value("f", -1)
        self.spawn_process(worker, self._attempts, self._attempts, timer, self.timeout)

    def spawn_pusher(self) -> _NotNeeded:
        return _NotNeeded()

    def spawn_monitor(self) -> Any:
        """The process that stamps takes this place, where the sentinel replaces it if it ends."""
        if settings.ITC_TIMESTAMP_URL:
            return self.spawn_process(keep_stamping, self._niceness)
        return _NotNeeded()

    def _spawned(self, **_: Any) -> None:
        """Start the heartbeat in the job process, so that its lease ends if it dies or freezes."""
        arguments = [self._name, self._attempts.renew_lease]
        threading.Thread(target=keep_beating, args=arguments, daemon=True).start()
        # Lowered any sooner, the priority could delay the first beat, and the worker seem dead.
        os.nice(self._niceness)

    def reincarnate(self, process: Any) -> None:
        """Start another process, which first puts back the job of the one that ended."""
        if process is self.monitor:
            super().reincarnate(process)
            return
        if process.timer.value == _TIMED_OUT:
            # django-q2 sends SIGTERM, which does not end a frozen process or free its locks.
            process.kill()
            failure = TOOK_TOO_LONG
        elif process.exitcode and process.exitcode < 0:
            failure = f"Its worker was ended by signal {-process.exitcode}."
        else:
            failure = STOPPED
        ended, self._attempts = self._attempts, Attempts(self.stop_event.is_set)
        self._attempts.unrecorded = partial(ended.broker.release, failure)
        super().reincarnate(process)

    def stop(self) -> None:
        if settings.ITC_TIMESTAMP_URL:
            self.monitor.kill()
        for process in self.pool:
            process.terminate()
            process.join(self.timeout)
            process.kill()
