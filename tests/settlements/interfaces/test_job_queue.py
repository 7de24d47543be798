"""The order of the queue, and what a job's attempts come to."""

from datetime import timedelta
from io import StringIO
from unittest.mock import patch

import pytest
from django.conf import settings
from django.core.management import call_command
from django.db import OperationalError, connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from django_q.brokers import get_broker
from django_q.models import OrmQ, Schedule
from django_q.signing import SignedPackage
from django_q.tasks import async_task

from settlements import ledger
from settlements.clearing.documents import rendering
from settlements.clearing.documents.models import Document
from settlements.clearing.runs import job as run_job
from settlements.clearing.runs.snapshot_jobs import solve_snapshot
from settlements.core import jobs
from settlements.core.access.models import User
from settlements.interfaces.workers.attempts import Attempts
from settlements.interfaces.workers.models import TakenJob
from settlements.interfaces.workers.upkeep import schedule_jobs, upkeep
from settlements.oversight.audits.job import verify
from settlements.oversight.audits.models import Verification
from settlements.oversight.what_ifs import job as what_if_job
from settlements.oversight.what_ifs.models import WhatIf
from tests import worlds
from tests.world import YEAR

pytestmark = pytest.mark.django_db


@pytest.fixture(scope="module")
def built(module_database):
    world = worlds.with_january()
    world.series(2)
    return world


@pytest.fixture
def world(built):
    OrmQ.objects.all().delete()
    return built


def worker():
    return Attempts(is_stopping=lambda: False)


def let_leases_end():
    OrmQ.objects.update(lock=timezone.now() - timedelta(seconds=1))


def do(task):
    task["func"](*task["args"])


def deliveries(then, at_most=8):
    """How often the queue hands a job out, when `then` is what each worker does with it."""
    count = 0
    while OrmQ.objects.exists() and count < at_most:
        let_leases_end()
        if task := worker().take():
            count += 1
            then(task)
    return count


def die(task):
    """A worker that is killed records nothing."""


def status():
    call_command("status", stdout=(printed := StringIO()))
    return printed.getvalue()


def what_if(run):
    asked = WhatIf.objects.create(
        requester=User.objects.get(username="CZ"), year=YEAR, run=run, assumptions="{}"
    )
    jobs.enqueue(what_if_job.answer_what_if, asked.pk)
    return asked


def test_jobs_are_taken_oldest_first_even_after_a_lease_has_ended(world):
    jobs.enqueue(rendering.render_document, 0, background=True)
    for number in range(1, 5):
        jobs.enqueue(verify, number)
    broker = get_broker()
    ((first, _),) = broker.dequeue()
    OrmQ.objects.filter(pk=first).update(lock=timezone.now())
    taken = [SignedPackage.loads(broker.dequeue()[0][1])["args"][0] for _ in range(5)]
    assert taken == [1, 2, 3, 4, 0]


def test_an_idle_worker_only_reads(world):
    idle = worker()
    with CaptureQueriesContext(connection) as queries:
        assert idle.take() is None
        idle.renew_lease()
    assert {each["sql"].split()[0] for each in queries} == {"SELECT"}


def test_a_run_that_kills_its_workers_fails_and_can_be_requested_again(world):
    run = world.request("provisional", 2)
    assert deliveries(die) == 3
    assert ledger.run_status(run).state == "failed"
    assert "3 attempts. Its worker stopped." in ledger.run_status(run).detail
    assert f"Run {run}  given up" in status()
    again = world.request("provisional", 2)
    assert deliveries(do) == 1
    assert ledger.run_status(again).state == "completed"


def test_a_snapshot_that_kills_its_workers_fails_its_run(world):
    run = world.request("provisional", 2)
    OrmQ.objects.all().delete()
    jobs.enqueue(solve_snapshot, f"{run}/4")
    assert deliveries(die) == 3
    assert "snapshot number 5 could not be solved" in ledger.run_status(run).detail


def test_a_what_if_and_a_verification_that_kill_their_workers_are_failed(world):
    asked = what_if(run=1)
    check = Verification.objects.create(requester=asked.requester, recompute=False)
    jobs.enqueue(verify, check.pk)
    assert deliveries(die) == 6
    asked.refresh_from_db()
    check.refresh_from_db()
    assert (asked.state, check.state) == ("failed", "failed")
    assert "3 attempts" in asked.failure


def test_a_pdf_that_was_given_up_stays_so_until_somebody_asks_again(world):
    assert upkeep() == 3
    with patch.object(rendering, "render_pdf", side_effect=MemoryError("too large")):
        assert deliveries(do, at_most=12) == 9
    TakenJob.objects.update(given_up_at=timezone.now() - timedelta(days=400))
    assert upkeep() == 0
    assert status().count("MemoryError: too large. `itc-ledger retry`") == 3
    pdf = rendering.render_pdf(Document.objects.earliest("id"))
    with patch.object(rendering, "render_pdf", return_value=pdf):
        rendering.pdf_of(Document.objects.earliest("id").id)
        assert status().count("given up") == 2
        call_command("retry", stdout=StringIO())
        assert deliveries(do) == 2
    assert not Document.objects.filter(pdf_file=None).exists()
    assert not TakenJob.objects.exists()


def test_a_job_that_hit_a_fault_waits_before_its_next_attempt(world):
    async_task("settlements.no_such_job")
    do(worker().take())
    assert worker().take() is None
    assert "1 of 3 attempts used  LookupError: This release has no job" in status()


def test_a_job_whose_subject_is_gone_is_given_up_and_holds_nothing_up(world):
    jobs.enqueue(ledger.execute_run, 10**9)
    assert deliveries(do) == 3


def test_outages_use_up_no_attempts(world):
    run = world.request("provisional", 2)
    with patch.object(run_job, "settle", side_effect=OperationalError("lock timeout")):
        assert deliveries(do) == 8
    assert "0 of 3 attempts used  OperationalError: lock timeout" in status()
    assert deliveries(do) == 1
    assert ledger.run_status(run).state == "completed"

    asked = what_if(run)
    with patch.object(what_if_job, "get_run", side_effect=OperationalError):
        assert deliveries(do) == 8
    assert deliveries(do) == 1
    asked.refresh_from_db()
    assert (asked.state, asked.failure) == ("completed", "")


def test_an_outcome_that_the_database_missed_is_recorded_before_the_next_job(world):
    world.request("provisional", 2)
    one = worker()
    with patch.object(one.broker, "delete", side_effect=OperationalError):
        do(one.take())
    assert OrmQ.objects.count() == 1
    assert one.take() is None
    assert not OrmQ.objects.exists()


def test_a_worker_that_thaws_leaves_the_lease_to_the_one_that_took_over(world):
    async_task("settlements.no_such_job")
    frozen, other = worker(), worker()
    task = frozen.take()
    let_leases_end()
    assert other.take()
    lease = OrmQ.objects.get().lock
    frozen.renew_lease()
    do(task)
    assert OrmQ.objects.get().lock == lease
    other.renew_lease()
    assert OrmQ.objects.get().lock > lease


def test_upkeep_takes_no_lock_when_nothing_is_missing(world):
    upkeep()
    with patch.object(jobs, "locked", side_effect=AssertionError):
        assert upkeep() == 0


def test_a_job_that_another_worker_queues_meanwhile_is_not_queued_twice(world):
    locked = jobs.locked

    def overtaken():
        jobs.enqueue(verify, 1)
        return locked()

    with patch.object(jobs, "locked", overtaken):
        assert jobs.enqueue_missing(verify, [1, 2]) == 1
    assert [row.args() for row in OrmQ.objects.order_by("pk")] == [(1,), (2,)]


FORMER_NAMES = {
    "settlements.runs.job.execute_run": "run",
    "settlements.runs.snapshot_jobs.solve_snapshot": "snapshot",
    "settlements.whatif.job.answer_what_if": "what_if",
    "settlements.audits.job.verify": "verification",
    "settlements.documents.rendering.render_document": "pdf",
    "settlements.access.recovery.mail_reset_link": "reset_link",
    "settlements.banking.booking.book_the_rest": "bank_statement",
    "settlements.access.recovery.mail_links": "mail_links",
    "settlements.history.notices.mail_notices": "mail_notices",
    "settlements.payments.reminders.remind": "remind",
    "settlements.workers.upkeep.upkeep": "upkeep",
}


def test_every_name_that_a_queue_can_hold_is_still_a_job():
    assert {name: jobs.stable_name(name) for name in FORMER_NAMES} == FORMER_NAMES


def test_a_run_that_an_older_release_queued_is_done_and_not_queued_again(world):
    run = world.request("provisional", 2)
    OrmQ.objects.all().delete()
    async_task("settlements.runs.job.execute_run", run)
    assert jobs.enqueue_missing(ledger.execute_run, [run]) == 0
    assert deliveries(do) == 1
    assert ledger.run_status(run).state == "completed"


def test_a_pdf_that_an_older_release_gave_up_stays_given_up(world):
    document = Document.objects.filter(pdf_file=None).earliest("id").id
    TakenJob.objects.create(
        id=10**6,
        func="settlements.documents.rendering.render_document",
        subject=str(document),
        failure="It broke.",
        given_up_at=timezone.now(),
    )
    upkeep()
    queued = {row.args() for row in OrmQ.objects.all() if row.func() == "pdf"}
    assert queued
    assert (document,) not in queued
    assert f"PDF of document {document}  given up" in status()


def test_the_schedules_of_an_older_release_are_replaced(world):
    for name in ("settlements.workers.upkeep.upkeep", "settlements.history.notices.mail_notices"):
        Schedule.objects.create(func=name, schedule_type=Schedule.MINUTES, minutes=1)
    schedule_jobs()
    wanted = ["remind", "upkeep", *(["mail_links", "mail_notices"] if settings.ITC_MAILS else [])]
    assert sorted(Schedule.objects.values_list("func", flat=True)) == sorted(wanted)
