"""kill -9 and a database that crashes, at moments that ITC_TEST_SEED chooses."""

import json
import os
import random
import signal
import subprocess
import threading
import time
from collections import Counter
from contextlib import closing, suppress

import pytest

from tests.installation import Installation
from tests.itc_ledger.small_case import write_case
from tests.slow.clerk import Clerk, authorised
from tests.slow.server import free_port

SEED = int(os.environ.get("ITC_TEST_SEED", 1))
# The real worker, but slow enough in each run that a fault can be aimed at it.
SLOW_WORKER = """
    import time
    from itc_ledger.cli import main
    from settlements.clearing.runs import job
    settle = job.settle
    job.settle = lambda *given: time.sleep(0.6) or settle(*given)
    main(["worker"])
"""


def business(place):
    """How often each type was recorded, but for those that tell of a job's attempts."""
    jobs = ("run.started", "run.requested", "run.failed", "document.rendered", "seal.named")
    return Counter(each for each in place.event_types() if each not in jobs), place.balances()


class Service:
    def __init__(self, start, log):
        self.start = lambda: start(stdout=log, stderr=log, start_new_session=True)
        self.process, self.turn = self.start(), threading.Lock()

    def close(self):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def crash(self):
        with self.turn:
            self.close()
            time.sleep(0.3)
            self.process = self.start()


class Unlucky(Clerk):
    def __init__(self, tokens, url, in_requests, in_runs):
        super().__init__(tokens, [url])
        self.chance, self.timers = random.Random(SEED), []
        moments = self.chance.sample(range(5, 195, 5), len(in_requests))
        self.in_requests = dict(zip(moments, in_requests, strict=True))
        self.in_runs = [*in_runs, *[None] * (9 - len(in_runs))]
        self.chance.shuffle(self.in_runs)

    def settle_down(self):
        while self.timers:
            self.timers.pop().join()

    def before_sending(self):
        if fault := self.in_requests.pop(len(self.answers), None):
            self.settle_down()
            self.timers.append(threading.Timer(self.chance.uniform(0, 0.04), fault))
            self.timers[-1].start()

    def while_running(self):
        self.settle_down()
        if self.in_runs and (fault := self.in_runs.pop()):
            fault()


@pytest.fixture(scope="module")
def undisturbed(install):
    place = install()
    authorised(place)
    place.script("""
        from tests.world import World
        World.found().months().final_run().reconciled()
    """)
    return business(place)


def test_a_year_through_crashes_loses_and_doubles_nothing(anywhere, undisturbed):
    place, port, tokens = anywhere, free_port(), authorised(anywhere)
    serve = "-m", "itc_ledger", "serve", "--no-worker", "--port", port
    with (
        (place.folder / "log").open("w") as log,
        closing(Service(lambda **more: place.start(*serve, **more), log)) as web,
        closing(Service(lambda **more: place.start_script(SLOW_WORKER, **more), log)) as worker,
    ):

        def restart_the_database():
            place.cluster.crash()
            place.cluster.start()

        outage = [restart_the_database] * bool(place.cluster)
        in_requests = [*[web.crash] * 8, worker.crash, *outage * 2]
        clerk = Unlucky(tokens, f"http://127.0.0.1:{port}", in_requests, [worker.crash, *outage])
        try:
            clerk.year()
        finally:
            clerk.settle_down()
    assert not any([*clerk.in_requests, *clerk.in_runs])
    assert clerk.unanswered >= 8

    recorded = place.script("""
        from auditing.models import Event
        print(*Event.objects.order_by("seq").values_list("hash", flat=True))
    """).split()
    assert all(recorded[e["receipt"]["seq"] - 1] == e["receipt"]["hash"] for e in clerk.answers)
    assert place.event_types().count("run.started") > 14
    assert business(place) == undisturbed
    (kept := place.folder / "kept.json").write_text(json.dumps(clerk.answers))
    place.itc("verify", "--recompute", "--checkpoint", kept)


@pytest.fixture(scope="module")
def calm(tmp_path_factory):
    """A demo that nothing disturbed, with its case and how long it took."""
    place = Installation(tmp_path_factory.mktemp("calm"))
    place.case, start = write_case(place.folder / "case"), time.monotonic()
    place.itc("demo", place.case, "--no-serve")
    place.whole_s = time.monotonic() - start
    return place


def test_a_demo_that_is_killed_again_and_again_ends_on_the_same_books(anywhere, calm):
    case, chance, killed = calm.case, random.Random(SEED), 0
    for share in sorted(chance.uniform(0.1, 0.6) for _ in range(10)):
        with anywhere.start("-m", "itc_ledger", "demo", case, "--no-serve") as process:
            try:
                process.wait(share * calm.whole_s)
            except subprocess.TimeoutExpired:
                process.kill()
                killed += 1
            assert "Traceback" not in process.communicate()[1]
    assert killed >= 3
    anywhere.itc("demo", case, "--no-serve")
    assert business(anywhere) == business(calm)
    anywhere.itc("verify", "--recompute")


@pytest.mark.parametrize(
    "where",
    [
        "django.db.migrations.recorder.MigrationRecorder.record_applied",
        "auditing.triggers.install",
        "settlements.management.commands.init.sign",
    ],
)
def test_a_kill_while_the_tables_are_made_leaves_nothing_in_the_way(anywhere, where):
    script = f"""
        import os
        from unittest.mock import patch
        from itc_ledger.cli import main
        patch({where!r}, lambda *a, **k: os.kill(os.getpid(), 9)).start()
        main(["init"])
    """
    anywhere.script(script, -signal.SIGKILL)
    anywhere.itc("init")
    anywhere.itc("verify")
    assert "[ ]" not in anywhere.manage("showmigrations").stdout
