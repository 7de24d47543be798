"""Real workers that are busy, killed, frozen or locked out."""

import os
import signal
import subprocess
from contextlib import ExitStack, contextmanager, suppress

import pytest

from tests.installation import PATIENCE_S
from tests.slow.server import until

# Each job notes the process that it runs in, and then does what its name says.
JOBS = """
import os, signal, time
from pathlib import Path
from auditing.locking import locked
from settlements.core.jobs import alone_on, job

@job("trial_note")
def note(name):
    with open(name, "a") as file:
        print(os.getpid(), file=file)
    return len(Path(name).read_text().split())

@job("trial_wait")
def wait(name):
    note(name)
    while not Path("go").exists():
        time.sleep(0.05)

@job("trial_kill")
def kill(name):
    note(name)
    os.kill(os.getpid(), signal.SIGKILL)

@job("trial_freeze_once")
def freeze_once(name):
    with alone_on(1):
        if note(name) == 1:
            os.kill(os.getpid(), signal.SIGSTOP)

@job("trial_append")
def append(name):
    note(f"{name}-tried")
    with locked():
        note(name)
"""
# The real worker, with waits that a test can afford.
WORKER = """
from datetime import timedelta
from django_q.conf import Conf
from auditing import locking
from itc_ledger.cli import main
import trial_jobs
from settlements.core import jobs
from settlements.interfaces.workers import broker, life
broker.LEASE, broker.MAX_POSTPONEMENT_S = timedelta(seconds=3), 0
life.BEAT_S = jobs.WAIT_FOR_TWIN_S = 0.5
locking.WAIT_S = 0.1
{more}
main(["worker"])
"""


@pytest.fixture(scope="module")
def ledger(install, migrated):
    place = install(migrated)
    place.itc("init")
    place.environment["ITC_LOG_FORMAT"] = "json"
    (place.folder / "trial_jobs.py").write_text(JOBS)
    return place


@pytest.fixture
def place(ledger):
    (ledger.folder / "go").unlink(missing_ok=True)
    return ledger


def enqueue(place, **jobs):
    place.script(f"""
        import trial_jobs
        from django_q.models import OrmQ
        from settlements.core.jobs import enqueue
        OrmQ.objects.all().delete()
        for name, job in {jobs!r}.items():
            enqueue(getattr(trial_jobs, job), name)
    """)


def noted(place, name):
    path = place.folder / name
    return [int(pid) for pid in path.read_text().split()] if path.exists() else []


@contextmanager
def working(place, more=""):
    with (place.folder / "log").open("a") as log:
        script = WORKER.format(more=more)
        process = place.start_script(script, stdout=log, stderr=log, start_new_session=True)
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def test_a_busy_worker_leaves_the_next_jobs_to_another_and_ends_its_own_when_stopped(place):
    enqueue(place, long="wait", second="note", third="note")
    with working(place) as busy:
        until(lambda: noted(place, "long"))
        with working(place):
            until(lambda: noted(place, "third"))
            until(lambda: "Jobs queued: 1." in place.itc("status", status=2).stdout)
        assert noted(place, "second") == noted(place, "third") != noted(place, "long")
        os.killpg(busy.pid, signal.SIGTERM)
        (place.folder / "go").touch()
        assert busy.wait(PATIENCE_S) == 0
    assert len(noted(place, "long")) == 1
    assert "Jobs queued: 0." in place.itc("status", status=2).stdout


def test_a_job_that_kills_its_worker_is_tried_three_times_and_the_worker_goes_on(place):
    enqueue(place, killer="kill", after="note")
    with working(place):
        until(lambda: noted(place, "after"))
        assert len(noted(place, "killer")) == 3
        assert "ended by signal 9" in place.itc("status", status=2).stdout
        os.kill(noted(place, "after")[0], signal.SIGKILL)
        enqueue(place, after_an_idle_kill="note")
        until(lambda: noted(place, "after_an_idle_kill"))


def test_a_frozen_workers_job_is_done_by_another_though_it_keeps_its_lock(place):
    enqueue(place, frozen="freeze_once")
    with working(place), working(place):
        until(lambda: len(set(noted(place, "frozen"))) == 2)


def test_a_frozen_process_is_killed_once_its_job_is_out_of_time(place):
    enqueue(place, overdue="freeze_once")
    with working(place, "Conf.TIMEOUT = 1; jobs.WAIT_FOR_TWIN_S = 600"):
        until(lambda: len(set(noted(place, "overdue"))) == 2)


def test_a_worker_lives_through_a_held_append_lock_and_loses_no_attempt(place):
    enqueue(place, first="wait", locked_out="append")
    hold = """
        from auditing.locking import locked
        with locked(maintenance=True):
            print(flush=True)
            input()
    """
    log = place.folder / "log"
    with ExitStack() as stack:
        worker = stack.enter_context(working(place))
        until(lambda: noted(place, "first"))
        holder = stack.enter_context(place.start_script(hold, stdin=subprocess.PIPE))
        holder.stdout.readline()
        late = stack.enter_context(working(place))
        (place.folder / "go").touch()
        if place.environment["DATABASE_URL"]:
            until(lambda: len(noted(place, "locked_out-tried")) > 4)
        else:
            until(lambda: log.read_text().count("Waiting for the database") > 2)
        holder.communicate("\n")
        until(lambda: noted(place, "locked_out"))
        assert (worker.poll(), late.poll()) == (None, None)


def test_a_real_worker_does_runs_and_pdfs_even_after_the_secret_has_changed(install, migrated):
    place = install(migrated)
    run = place.script("""
        from tests.world import World
        world = World().opened().forecast().authorised().months([1])
        world.series(2)
        print(world.request("provisional", 2))
    """)
    (place.home / "secret-key").unlink()

    def has_rendered():
        assert worker.poll() is None
        return place.event_types().count("document.rendered") >= 3

    with place.start("-m", "itc_ledger", "worker") as worker:
        try:
            until(has_rendered)
        finally:
            worker.send_signal(signal.SIGTERM)
            _, log = worker.communicate(timeout=PATIENCE_S)
    assert "Queued 4 unfinished jobs again." in log
    assert place.script(f"print(ledger.run_status({run}).state)") == "completed"
    place.itc("verify", "--recompute")
