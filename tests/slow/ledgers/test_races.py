"""Real processes at one ledger at the same time.

Each test first shows its race with the lock off, on a copy. The chain still cannot fork then: all
pass their checks on one state, and the database turns down every write but the first.
"""

from functools import partial

import pytest

from tests.slow.ledgers.racing import APPEND_LOCK, PROCESSES, Guard, collisions, race

ALL_BUT_ONE = PROCESSES - 1
JOB_LOCK = Guard("settlements.core.jobs._wait_for", ("settlements.clearing.runs.job._calculate",))
SNAPSHOT_LOCK = JOB_LOCK._replace(gap_ends_at=("settlements.inputs.grids.studies.solve_all",))
MIGRATION_LOCK = APPEND_LOCK._replace(
    gap_ends_at=("django.db.migrations.executor.MigrationExecutor.apply_migration",)
)


@pytest.fixture(scope="module")
def requested(install, migrated):
    place = install(migrated)
    place.run = place.script("""
        from tests.world import World
        world = World().opened().forecast().authorised()
        world.series(1)
        print(world.request("provisional", 1))
    """)
    return place


@pytest.fixture
def place(install, requested):
    place = install(requested)
    place.run = requested.run
    return place


def test_racing_writers_lose_nothing_and_leave_no_gap(install, place):
    before = len(place.event_types())
    script = (
        "for n in range(20):\n"
        "    print(ledger.register_party(actor=admin, party=f'P{number}_{n}', name='x').seq)"
    )
    assert collisions(install(place), script) == ALL_BUT_ONE
    numbers = sorted(int(seq) for output in race(place, script) for seq in output.split())
    assert numbers == list(range(before + 1, before + 1 + 20 * PROCESSES))


def test_racing_requests_with_one_key_get_one_answer(install, place):
    script = "print(ledger.open_year.keyed('k')(actor=admin, year=2030))"
    assert collisions(install(place), script) == ALL_BUT_ONE
    answers = race(place, script)
    assert len(set(answers)) == 1


def test_racing_jobs_record_one_result_and_racing_issues_one_set_of_invoices(install, place):
    script = f"ledger.execute_run({place.run})"
    # As jobs of the queue, or the fourth start would give the run up.
    queued = "from settlements.core.jobs import from_the_queue; from_the_queue.set(True)\n"
    race(control := install(place), queued + script, JOB_LOCK, off=True)
    assert control.event_types().count("run.started") == 1 + PROCESSES
    race(place, script, JOB_LOCK)
    script = (
        f"try: ledger.issue_invoices(actor=admin, run_id={place.run}); print('issued')\n"
        "except ledger.OutOfOrder: print('refused')"
    )
    assert collisions(install(place), script) == ALL_BUT_ONE
    assert sorted(race(place, script)) == ["issued", *["refused"] * (PROCESSES - 1)]
    types = place.event_types()
    assert [types.count(each) for each in ("run.started", "run.completed")] == [2, 2]
    assert types.count("invoice.issued") == 3
    place.itc("verify", "--recompute")


def test_workers_that_take_the_same_snapshots_solve_each_once(install, migrated):
    place = install(migrated)
    run = place.script("""
        from tests.world import ZONES, World, grid, models
        world, days = World().opened("ergeg-2006"), range(1, 9)
        world.times([f"2025-0{n}-15T11:30Z" for n in days])
        listed = "file,time\\n" + "".join(f"{n}.m,2025-0{n}-15T11:30Z\\n" for n in days)
        files = {f"{n}.m": grid(n / 1000) for n in days} | {"snapshots.csv": listed}
        world.forecast().snapshots(content=models(files))
        # Under other zones, the studies of the upload do not serve.
        world.terms(zones=ZONES | {"9": "GR"})
        print(world.request("indicative"))
    """)
    script = (
        "from calculations.grid import solving\n"
        "from settlements.clearing.runs.snapshot_jobs import solve_snapshot\n"
        "solve = solving.solve\n"
        "solving.solve = lambda *given: print('solved') or solve(*given)\n"
        f"for n in range(8): solve_snapshot(f'{run}/{{(n + 2 * number) % 8}}')\n"
        f"ledger.execute_run({run})"
    )
    solving = partial(race, script=script, guard=SNAPSHOT_LOCK)
    assert " ".join(solving(install(place), off=True)).count("solved") > 8
    assert " ".join(solving(place)).split() == ["solved"] * 8
    types = place.event_types()
    assert [types.count(each) for each in ("snapshot.solved", "run.completed")] == [8 + 8, 1]


def test_an_approval_that_races_a_resubmission_never_approves_the_other_data(install, place):
    """Each pair of processes has a party, and goes through its months."""
    place.script("""
        from tests.world import World
        world = World.found()
        for party in ("CZ", "GR", "HU"):
            for month in range(2, 13):
                world.submit(party, "load", month, mw={party: 1})
    """)
    script = """
from settlements.inputs.submissions.models import Submission
from tests.world import World
world = World.found()
party = ("CZ", "GR", "HU", "CZ")[number // 2]
for first in Submission.objects.filter(party=party, kind="load", month__gt=1, version=1):
    try:
        if number % 2:
            world.confirm(party, first.pk)
        else:
            world.submit(party, "load", first.month, mw={party: 2 + number})
    except ledger.OutOfOrder:
        pass
"""
    assert collisions(install(place), script) == ALL_BUT_ONE
    race(place, script)
    printed = place.script("""
        from auditing import files
        from settlements.inputs.submissions.contents import Reading
        from settlements.inputs.submissions.models import Submission
        from settlements.inputs.submissions.versions import in_force
        sent = Submission.objects.filter(kind="load", month__gt=1)
        for first in sent.filter(version=1):
            second = sent.get(party=first.party, month=first.month, version=2).pk
            counts = in_force([first.slot]).get(first.slot)
            wh = counts and files.get_json(counts.digest, Reading).wh[first.party][0]
            print(first.approval.state, first.approval.closed_seq < second, wh)
    """)
    outcomes = printed.splitlines()
    assert len(outcomes) == 33
    assert set(outcomes) <= {"approved True 1000000", "superseded False None"}
    place.itc("verify")


def test_racing_signatures_give_one_decision_and_one_reconciliation(install, migrated):
    place = install(migrated)
    run = place.script("""
        from tests.world import World
        world = World().opened().forecast().authorised().months().final_run()
        world.hear_all(world.final)
        print(world.final)
    """)
    script = f"""
from tests.world import World
world = World.found()
for step in (world.sign, world.issue):
    try: step({run}); print(step.__name__)
    except ledger.OutOfOrder: pass
"""
    assert collisions(install(place), script) == ALL_BUT_ONE
    assert sorted(" ".join(race(place, script)).split()) == ["issue", "sign"]
    types = place.event_types()
    assert [types.count(each) for each in ("decision.signed", "invoice.issued")] == [1, 39]
    place.itc("verify")


def test_processes_that_start_together_on_an_old_ledger_migrate_it_once(install, migrated):
    place = install(migrated)
    place.itc("init")
    place.manage("migrate", "auditing", "0001")
    script = "from settlements.management.base import migrate; migrate()"
    assert collisions(install(place), script, MIGRATION_LOCK) == ALL_BUT_ONE
    race(place, script, MIGRATION_LOCK)
    place.itc("verify")
