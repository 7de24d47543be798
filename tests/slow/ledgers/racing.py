"""Real processes that run one script at the same moment, with a guard or, as a control, without.

Each process waits for the others in the gap between its checks and its first write. A guard keeps
them from all getting there. With the guard off they all do, so the race happens every time.
"""

import gc
import json
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stdout, suppress
from io import StringIO
from pkgutil import resolve_name
from threading import BrokenBarrierError
from typing import NamedTuple
from unittest.mock import patch

from django.db import DatabaseError, connection

from settlements import ledger
from tests.installation import PATIENCE_S

PROCESSES = 8
# What a process answers, in a control, when the database itself has turned its write down.
COLLIDED = "collided"
_GUARDED_WAIT_S = 0.5


class Guard(NamedTuple):
    # The function that takes the guard, and those whose first call ends the gap.
    taken_by: str
    gap_ends_at: tuple[str, ...]


APPEND_LOCK = Guard(
    "auditing.locking._take_advisory_lock", ("auditing.sql.insert", "auditing.files._insert")
)


def race(place, script, guard=APPEND_LOCK, *, off=False, imports=""):
    """What each process printed. The script is given `ledger`, `admin` and its own `number`.

    `imports` runs once for all, for what each would otherwise take long to load.
    """
    printed = place.script(f"""
        {imports}
        from {__name__} import Guard, run_racers
        run_racers({script!r}, {guard!r}, {off})
    """)
    return json.loads(printed)


def collisions(place, script, guard=APPEND_LOCK):
    """How many processes end in a database error, with the guard off."""
    return race(place, script, guard, off=True).count(COLLIDED)


def run_racers(script, guard, off):
    """Forks them, so that Django starts once. Each makes its own connection."""
    global _race
    forking = multiprocessing.get_context("fork")
    _race = script, off, forking.Barrier(PROCESSES)
    _wait_in_gap(guard, forking.Barrier(PROCESSES), off)
    if off:
        _switch_off(guard)
    gc.freeze()
    with ProcessPoolExecutor(PROCESSES, forking) as pool:
        print(json.dumps(list(pool.map(_run, range(PROCESSES)))))


def _run(number):
    script, off, start = _race
    names = {"ledger": ledger, "admin": ledger.user_id("admin"), "number": number}
    start.wait(PATIENCE_S)
    with redirect_stdout(StringIO()) as printed:
        try:
            exec(script, names)
        except DatabaseError:
            if not off:
                raise
            return COLLIDED
    return printed.getvalue().strip()


def _wait_in_gap(guard, gap, off):
    has_waited = False

    def after_waiting(step):
        def waiting(*args, **kwargs):
            nonlocal has_waited
            if not has_waited:
                has_waited = True
                if off:
                    gap.wait(PATIENCE_S / 4)
                else:
                    with suppress(BrokenBarrierError):
                        gap.wait(_GUARDED_WAIT_S)
            return step(*args, **kwargs)

        return waiting

    for name in guard.gap_ends_at:
        patch(name, after_waiting(resolve_name(name))).start()


def _switch_off(guard):
    patch(guard.taken_by, return_value=True).start()
    if guard.taken_by == APPEND_LOCK.taken_by and connection.vendor == "sqlite":
        # There, the append lock is BEGIN IMMEDIATE.
        connection.settings_dict["OPTIONS"]["transaction_mode"] = "DEFERRED"
