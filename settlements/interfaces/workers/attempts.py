"""One process's attempts at jobs: it takes one when it is free, and records how that ended."""

import logging
import signal
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from django.db import Error
from django_q.conf import Conf
from django_q.signing import SignedPackage

from calculations.base.progress import WorkDone, listening
from settlements.core.jobs import JOB_KINDS, MAX_ATTEMPTS, from_the_queue, through_outages
from settlements.core.outages import outage
from settlements.interfaces.workers.broker import AFTER_A_FAULT, RunsFirstBroker
from settlements.interfaces.workers.models import TakenJob

logger = logging.getLogger(__name__)

Task = dict[str, Any]
MAX_FAILURE_CHARS = 500
# As django-q2 has it, so that a job can end by itself before it is killed.
_SUPERVISORS_GRACE_S = 3


class Attempts:
    """Stands in for both queues of django-q2's worker loop, so that no job is fetched ahead."""

    def __init__(self, is_stopping: Callable[[], bool]) -> None:
        self.broker = RunsFirstBroker()
        self.is_stopping = is_stopping
        # Records how the last attempt ended. It is kept until the database has accepted that.
        self.unrecorded: Callable[[], None] | None = None
        self._leased: tuple[int, str] | None = None
        # The seconds that the supervisor still gives the job in hand.
        self.timer: Any = None

    def get(self) -> Task | str:
        """Wait for the next job, or return "STOP", which ends django-q2's loop."""
        try:
            while not self.is_stopping():
                if task := through_outages(self.take, until=self.is_stopping):
                    return task
        except Error:
            if not self.is_stopping():
                raise
        return "STOP"

    def put(self, task: Task) -> None:
        """Drop django-q2's result, since the attempt has recorded its own."""

    def renew_lease(self) -> None:
        if leased := self._leased:
            self.broker.renew(leased[0])

    def take(self) -> Task | None:
        """Lease a due job, as a task that attempts it. After an outage, call this again."""
        self._record()
        if not self._leased:
            self._leased = next(iter(self.broker.dequeue() or ()), None)
        if not self._leased:
            return None
        job_id, payload = self._leased
        job = TakenJob.objects.filter(pk=job_id, holder=self.broker.holder).first()
        if job and job.attempts <= MAX_ATTEMPTS:
            task: Task = SignedPackage.loads(payload)
            return task | {"func": self._attempt, "args": (job, task), "kwargs": {}}
        if job:
            self._give_up(job)
        self._leased = None
        return None

    def _attempt(self, job: TakenJob, task: Task) -> None:
        """Do a job. A timeout is not caught: it ends the process, and the next records it."""
        token, success = from_the_queue.set(True), False
        try:
            if job.func not in JOB_KINDS:
                raise LookupError(f"This release has no job {job.func}.")
            with listening(self._give_more_time):
                JOB_KINDS[job.func].function(*task["args"], **task["kwargs"])
        except Exception as error:
            failure = " ".join(f"{type(error).__name__}: {error}".split())[:MAX_FAILURE_CHARS]
            if outage(error):
                logger.warning("Job %s(%s) is postponed. %s", job.func, job.subject, failure)
                self.unrecorded = partial(self._postpone, job, failure)
            else:
                logger.exception("Job %s(%s) failed", job.func, job.subject)
                self.unrecorded = partial(self.broker.release, failure, AFTER_A_FAULT)
        else:
            self.unrecorded, success = partial(self.broker.finish, job), True
        finally:
            from_the_queue.reset(token)
            logger.info("Did a job", extra={"func": job.func, "success": success})
        # If this fails, `take` records the outcome before the next job.
        with suppress(Error):
            self._record()

    def _give_more_time(self, progress: WorkDone) -> None:
        """Start a job's time limit anew with each step that it reports. It has two timers."""
        if self.timer is not None and signal.alarm(0):
            signal.alarm(Conf.TIMEOUT)
            self.timer.value = Conf.TIMEOUT + _SUPERVISORS_GRACE_S

    def _record(self) -> None:
        if self.unrecorded:
            self.unrecorded()
            self.unrecorded = self._leased = None

    def _postpone(self, job: TakenJob, cause: str) -> None:
        if (kind := JOB_KINDS.get(job.func)) and kind.excuse:
            kind.excuse(job.subject)
        self.broker.postpone(job, cause)

    def _give_up(self, job: TakenJob) -> None:
        reason = f"It was given up after {MAX_ATTEMPTS} attempts. {job.failure}"
        try:
            if (kind := JOB_KINDS.get(job.func)) and kind.fail:
                kind.fail(job.subject, reason)
        except Exception as error:
            if outage(error):
                raise
            logger.exception("The subject of job %s(%s) cannot be failed", job.func, job.subject)
        self.broker.give_up(job)
        logger.error("Job %s(%s): %s", job.func, job.subject, reason)
