"""Real processes at one ledger at the same time."""

import subprocess

import pytest

from tests.installation import ROOT, finish

PROCESSES = 8


@pytest.fixture(scope="module")
def place(install):
    place = install()
    finish(place.start(ROOT / "manage.py", "migrate"))
    place.run = place.script("""
        from tests.world import World
        world = World().opened().forecast().with_leave()
        world.series(1)
        print(world.request("provisional", 1))
    """)
    return place


def race(place, script):
    """Each process's output, once all have been let go together."""
    ready = 'import sys; admin = ledger.user_id("admin"); print(flush=True); input()\n'
    racers = [
        place.start_script(ready + script, number, stdin=subprocess.PIPE)
        for number in range(PROCESSES)
    ]
    for racer in racers:
        racer.stdout.readline()
    for racer in racers:
        racer.stdin.write("go\n")
        racer.stdin.flush()
    return [finish(racer).stdout.strip() for racer in racers]


def test_racing_writers_lose_nothing_and_leave_no_gap(place):
    before = len(place.event_types())
    script = (
        "for n in range(20):\n"
        "    print(ledger.register_party(actor=admin, party=f'P{sys.argv[1]}_{n}', name='x').seq)"
    )
    numbers = sorted(int(seq) for output in race(place, script) for seq in output.split())
    assert numbers == list(range(before + 1, before + 1 + 20 * PROCESSES))


def test_racing_requests_with_one_key_get_one_answer(place):
    answers = race(place, "print(ledger.open_year.keyed('k')(actor=admin, year=2030))")
    assert len(set(answers)) == 1


def test_racing_jobs_record_one_result_and_racing_issues_one_set_of_invoices(place):
    race(place, f"ledger.execute_run({place.run})")
    script = (
        f"try: ledger.issue_invoices(actor=admin, run_id={place.run}); print('issued')\n"
        "except ledger.OutOfOrder: print('refused')"
    )
    assert sorted(race(place, script)) == ["issued", *["refused"] * (PROCESSES - 1)]
    types = place.event_types()
    assert [types.count(each) for each in ("run.started", "run.completed")] == [2, 2]
    assert types.count("invoice.issued") == 3
    place.itc("verify", "--recompute")


def test_workers_that_take_the_same_snapshots_solve_each_once(install):
    place = install()
    finish(place.start(ROOT / "manage.py", "migrate"))
    run = place.script("""
        from tests.world import World, grid, models
        world, days = World().opened("ergeg-2006"), range(1, 9)
        world.times([f"2025-0{n}-15T11:30Z" for n in days])
        listed = "file,time\\n" + "".join(f"{n}.m,2025-0{n}-15T11:30Z\\n" for n in days)
        files = {f"{n}.m": grid(n / 1000) for n in days} | {"snapshots.csv": listed}
        world.forecast().snapshots(content=models(files))
        print(world.request("indicative"))
    """)
    script = (
        "from settlements.inputs.grids import studies\n"
        "from settlements.clearing.runs.snapshot_jobs import solve_snapshot\n"
        "solve = studies.solve\n"
        "studies.solve = lambda *given: print('solved') or solve(*given)\n"
        f"for n in range(8): solve_snapshot(f'{run}/{{(n + 2 * int(sys.argv[1])) % 8}}')\n"
        f"ledger.execute_run({run})"
    )
    assert " ".join(race(place, script)).split() == ["solved"] * 8
    types = place.event_types()
    assert [types.count(each) for each in ("snapshot.solved", "run.completed")] == [8, 1]


def test_an_approval_that_races_a_resubmission_never_approves_the_other_data(place):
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
world, number = World.found(), int(sys.argv[1])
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
            print(first.subject.state, first.subject.closed_seq < second, wh)
    """)
    outcomes = printed.splitlines()
    assert len(outcomes) == 33
    assert set(outcomes) <= {"approved True 1000000", "superseded False None"}
    place.itc("verify")


def test_racing_signatures_give_one_decision_and_one_reconciliation(install):
    place = install()
    finish(place.start(ROOT / "manage.py", "migrate"))
    run = place.script("""
        from tests.world import World
        world = World().opened().forecast().with_leave().months().final_run()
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
    assert sorted(" ".join(race(place, script)).split()) == ["issue", "sign"]
    types = place.event_types()
    assert [types.count(each) for each in ("decision.signed", "invoice.issued")] == [1, 39]
    place.itc("verify")


def test_processes_that_start_together_on_an_old_ledger_migrate_it_once(install):
    place = install()
    place.itc("init")
    finish(place.start(ROOT / "manage.py", "migrate", "auditing", "0001"))
    script = "from settlements.management.base import migrate; migrate()"
    race(place, script)
    place.itc("verify")
