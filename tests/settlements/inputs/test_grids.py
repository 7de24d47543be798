"""Snapshots and costs through the ledger, under each method."""

from dataclasses import replace
from decimal import Decimal
from unittest.mock import patch

import pytest
from django_q.models import OrmQ

from auditing.models import Event
from calculations.grid import solving
from settlements import ledger
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.recompute import check_runs
from settlements.clearing.runs.snapshot_jobs import solve_snapshot
from tests import worlds
from tests.calculations.grid.examples import line, node, ucte
from tests.database import refused
from tests.web import Portal
from tests.world import PARTIES, TIMES, YEAR, ZONES, World, grid, models, nets

pytestmark = pytest.mark.django_db

# In MW. With transit HU loses 0.45 + 0.9 + 0.2, and without it 0.05 + 0.1.
HU_TRANSIT_LOSSES = Decimal("1.4")
NAMES = ("20250115_1130_a.m", "20250119_0330_b.m", "20250716_1130_c.m")


def result(run):
    status = ledger.run_status(run)
    assert status.result, status.detail
    return status.result


def losses_mwh(run):
    return result(run).parties[2].line("transit_losses").quantity_mwh


def test_a_month_takes_the_forecast_losses_until_its_snapshots_are_in_and_the_year_needs_them():
    world, early = worlds.with_snapshots_and_twelve_months(), Run.objects.get(month=1).id
    assert losses_mwh(early) == 744
    world.figures("actual")
    with refused(ledger.OutOfOrder, "snapshots", "January"):
        world.cut_off()
    world.snapshots(1)
    assert ledger.run_status(early).stale
    assert losses_mwh(world.run("provisional", 1)) == 744 * HU_TRANSIT_LOSSES
    world.cut_off()
    assert losses_mwh(world.run("final")) == 8760 * HU_TRANSIT_LOSSES
    assert list(check_runs()) == []


@pytest.fixture
def world():
    world = World().opened("ergeg-2006")
    world.times([*TIMES, "2025-01-19T03:30+01:00", "2025-07-16T11:30+02:00"])
    files = dict(zip(NAMES, (grid(), grid(0.002), grid()), strict=True))
    world.forecast().snapshots(content=models(files))
    return world


def test_a_run_solves_nothing_that_its_upload_has_solved(world):
    assert Event.objects.filter(type="snapshot.solved").count() == 2
    with patch.object(solving, "solve", wraps=solving.solve) as solve:
        assert result(world.run("indicative")).grid.snapshots == 3
    assert not solve.called


def test_under_new_terms_each_differing_snapshot_is_one_job_and_is_solved_once(world):
    def jobs():
        tasks = (row.task for row in OrmQ.objects.order_by("id"))
        return [task["args"][0] for task in tasks if task["func"] == "snapshot"]

    world.terms(zones=ZONES | {"9": "GR"})
    run = world.request("indicative")
    queued = jobs()
    assert len(queued) == 2
    with patch.object(solving, "solve", wraps=solving.solve) as solve:
        solve_snapshot(queued[0])
        solve_snapshot(queued[0])
        assert solve.call_count == 1
        # The run's own job does not wait for a worker that never comes.
        ledger.execute_run(run)
        solve_snapshot(queued[1])
        world.cost("HU", "forecast", annual_eur=1)
        assert nets(world.run("indicative")) != nets(run)
        assert solve.call_count == 2
    assert jobs() == queued
    assert Event.objects.filter(type="snapshot.solved").count() == 2 + 2


def test_a_false_study_is_found_since_recomputing_solves_again(world):
    solve = solving.solve

    def false(*given):
        study = solve(*given)
        return replace(study, use_mw_km={k: v * 1.00001 for k, v in study.use_mw_km.items()})

    with patch.object(solving, "solve", false):
        world.snapshots(content=models({name: grid(0.003) for name in NAMES}))
        world.run("indicative")
    assert "does not recompute" in "".join(check_runs())


def test_times_that_change_after_the_models_came_hold_the_run_up(world):
    world.times([*TIMES, "2025-03-19T11:30+01:00"])
    with refused(ledger.OutOfOrder, "lack 1 of the agreed times, first 19 March 2025"):
        world.request("indicative")


def test_models_wait_for_every_regulator_and_a_fault_is_refused_with_its_place():
    world = World().opened("ergeg-2006")
    given = {"year": YEAR, "times": [{"time": TIMES[0]}], "merged_by": "CZ"}
    times = ledger.propose_snapshot_times(actor=world["GR"], **given).seq
    world.answer(ledger.approve_submission, "NORTH", times)
    with refused(ledger.OutOfOrder, "have not agreed"):
        world.snapshots()
    world.answer(ledger.approve_submission, "SOUTH", times)
    with refused(ledger.BadInput, "another party merges"):
        world.snapshots(party="HU")
    with refused(ledger.BadInput, "a.m, line 6, node"):
        world.snapshots(content=models({"a.m": grid().replace(b"2\t1\t0", b"2\t1\tx")}))
    with refused(ledger.BadInput, "needs its offset"):
        world.times(["2025-01-15T11:30"])


def test_each_party_sends_its_own_model_and_the_run_publishes_the_deviations():
    world = World().opened(snapshots=True)
    world.times(merged_by="")
    world.forecast().authorised().series(1)
    cz, hu, gr, north, south = "CNODE_11", "MNODE_11", "GNODE_11", "XNORTH11", "XSOUTH11"
    own = {
        "CZ": ([node(cz, gen=300), node(north, load=300)], [line(cz, north)]),
        "HU": (
            [node(hu, load=100), node(north, gen=300), node(south, load=200)],
            [line(hu, north), line(hu, south)],
        ),
        "GR": ([node(gr, load=170), node(south, gen=170)], [line(gr, south)]),
    }
    early = world.run("provisional", 1)
    for party in PARTIES:
        assert not ledger.run_status(early).stale
        world.snapshots(1, models(dict([ucte(*own[party])])), party)
    run = world.run("provisional", 1)
    found = {code: each.excessive_percent for code, each in result(run).grid.parties.items()}
    assert found == {"CZ": 0, "GR": 50, "HU": 25}
    assert "Excessive deviations" in " ".join(result(run).warnings)
    assert "25.0" in Portal(world, "CZ").text(f"/runs/{run}/snapshots/")
