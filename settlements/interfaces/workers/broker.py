"""django-q2's ORM broker, with an order, short leases and a count of attempts.

A lease is renewed while its job runs. So the job of a worker that was killed or frozen comes back
within half a minute.
"""

import logging
import time
import uuid
from datetime import timedelta

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone
from django_q.brokers.orm import ORM
from django_q.conf import Conf
from django_q.models import OrmQ

from settlements.core.jobs import BACKGROUND_QUEUE, JOB_KINDS, stable_name
from settlements.interfaces.workers.models import TakenJob

logger = logging.getLogger(__name__)

LEASE = timedelta(seconds=24)
AFTER_A_FAULT = timedelta(seconds=10)
MAX_POSTPONEMENT_S = 60
STOPPED = "Its worker stopped."


class RunsFirstBroker(ORM):  # type: ignore[misc]
    """Gives the oldest job, and a background job only while no other waits."""

    def __init__(self, list_key: str | None = None) -> None:
        super().__init__(list_key)
        self.holder = uuid.uuid4().hex

    def dequeue(self) -> list[tuple[int, str]] | None:
        """Lease one job and count the attempt, before anything of it can kill the worker."""
        for key in (self.list_key, BACKGROUND_QUEUE):
            due = OrmQ.objects.filter(key=key, lock__lte=timezone.now()).order_by("pk")
            # Only a read, since on SQLite a transaction takes the database's one write lock.
            while due.exists():
                with transaction.atomic():
                    row = due.select_for_update(skip_locked=True).first()
                    if row is None:
                        break
                    if self._lease(row):
                        return [(row.pk, row.payload)]
        time.sleep(Conf.POLL)
        return None

    def _lease(self, row: OrmQ) -> bool:
        if "func" not in row.task:
            logger.warning("Job %s was signed with another secret key, and is dropped.", row.pk)
            self.delete(row.pk)
            return False
        OrmQ.objects.filter(pk=row.pk).update(lock=timezone.now() + LEASE)
        named = {"func": stable_name(row.func()), "subject": "".join(map(str, row.args()))}
        job, _ = TakenJob.objects.select_for_update().get_or_create(pk=row.pk, defaults=named)
        if job.holder:
            job.failure = STOPPED
        job.holder, job.attempts = self.holder, job.attempts + 1
        job.save()
        return True

    def renew(self, job_id: int) -> None:
        held = self._held().filter(pk=job_id)
        OrmQ.objects.filter(pk__in=held.values("pk")).update(lock=timezone.now() + LEASE)

    def delete(self, task_id: int) -> None:
        with transaction.atomic():
            OrmQ.objects.filter(pk=task_id).delete()
            TakenJob.objects.filter(pk=task_id).delete()

    def finish(self, job: TakenJob) -> None:
        """Take a job that is done off the queue, and forget that it was ever given up."""
        with transaction.atomic():
            self.delete(job.pk)
            _given_up_before(job).delete()

    def give_up(self, job: TakenJob) -> None:
        with transaction.atomic():
            OrmQ.objects.filter(pk=job.pk).delete()
            _given_up_before(job).delete()
            TakenJob.objects.filter(pk=job.pk).update(
                holder="", attempts=job.attempts - 1, given_up_at=timezone.now()
            )

    def release(self, failure: str, wait: timedelta = timedelta()) -> None:
        """Put back the job that this process holds, unless another has taken it over."""
        with transaction.atomic():
            held = OrmQ.objects.filter(pk__in=self._held().values("pk"))
            held.update(lock=timezone.now() + wait)
            self._held().update(holder="", failure=failure)

    def postpone(self, job: TakenJob, cause: str) -> None:
        """Put back a job that met an outage, and give it its attempt back."""
        wait = timedelta(seconds=min(2**job.postponements, MAX_POSTPONEMENT_S))
        with transaction.atomic():
            self.release(cause, wait)
            TakenJob.objects.filter(pk=job.pk, given_up_at=None, attempts__gt=0).update(
                attempts=F("attempts") - 1, postponements=F("postponements") + 1
            )

    def _held(self) -> QuerySet[TakenJob]:
        return TakenJob.objects.filter(holder=self.holder)


def _given_up_before(job: TakenJob) -> QuerySet[TakenJob]:
    names = JOB_KINDS[job.func].names if job.func in JOB_KINDS else [job.func]
    same = TakenJob.objects.filter(func__in=names, subject=job.subject).exclude(pk=job.pk)
    return same.exclude(given_up_at=None)
