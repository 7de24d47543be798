"""A demo that is killed, and a worker whose queue was lost."""

import signal
import time

from tests.installation import PATIENCE_S
from tests.itc_ledger.small_case import MARCH, write_case


def test_a_killed_demo_carries_on_to_the_same_books(install, tmp_path):
    case = write_case(tmp_path / "ring", gaps="interpolate", without=MARCH)
    place, demo = install(), install()
    demo.itc("demo", case, "--no-serve")
    for stop_at in ("Playing", "[ 1/14]", "[ 7/14]"):
        with place.start("-m", "itc_ledger", "demo", case, "--no-serve") as process:
            assert any(stop_at in line for line in process.stderr)
            process.kill()
    place.itc("demo", case, "--no-serve")
    assert place.balances() == demo.balances()
    assert place.event_types().count("invoice.issued") == 39
    place.itc("verify", "--recompute")


def test_a_real_worker_does_runs_and_pdfs_even_after_the_secret_has_changed(install, migrated):
    place = install(migrated)
    run = place.script("""
        from tests.world import World
        world = World().opened().forecast().authorised().months([1])
        world.series(2)
        print(world.request("provisional", 2))
    """)
    (place.home / "secret-key").unlink()
    with place.start("-m", "itc_ledger", "worker") as worker:
        try:
            deadline = time.monotonic() + PATIENCE_S
            while place.event_types().count("document.rendered") < 3:
                assert worker.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.2)
        finally:
            worker.send_signal(signal.SIGTERM)
            _, log = worker.communicate(timeout=PATIENCE_S)
    assert "Queued 4 unfinished jobs again." in log
    assert place.script(f"print(ledger.run_status({run}).state)") == "completed"
    place.itc("verify", "--recompute")
