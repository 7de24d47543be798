"""A run records what circulates, and its page and the API show that."""

from unittest.mock import patch

import pytest

from auditing import files
from settlements.clearing.runs import job
from settlements.clearing.runs.recompute import check_runs
from settlements.oversight.explanations import loop_flows
from tests.web import Api, Portal
from tests.world import World

pytestmark = pytest.mark.django_db

# In each of January's 744 hours, 30 MW go from CZ to HU and back.
ROWS = [("CZ", 22_320, 22_320), ("GR", 37_200, 0), ("HU", 171_120, 22_320)]


@pytest.fixture
def world():
    world = World().opened().forecast().authorised()
    world.series(1)
    world.confirm(
        "HU", world.submit("HU", "flows", 1, mw={"HU>CZ": 30, "HU>GR": 200}, reason="A correction.")
    )
    return world


def listed(world, run):
    rows = Api(world, "GR").read(f"runs/{run}/loop-flows/")["results"]
    return [(e["party"], float(e["transit_mwh"]), float(e["circulating_mwh"])) for e in rows]


def test_a_run_shows_its_loop_flows_without_reading_a_series(world):
    run = world.run("provisional", 1)
    with patch.object(loop_flows, "assemble", side_effect=AssertionError):
        assert listed(world, run) == ROWS
        assert "171,120 22,320 13.0" in Portal(world, "GR").text(f"/runs/{run}/loop-flows/")
    assert list(check_runs()) == []


def test_a_run_that_recorded_none_shows_the_same_and_recomputes(world):
    def as_before(outcome):
        return files.put(files.as_json_without_empty(outcome, "circulating_wh"))

    with (
        patch.object(job, "circulating_wh", return_value=None),
        patch.object(job, "files", put_json=as_before),
    ):
        run = world.run("provisional", 1)
    assert listed(world, run) == ROWS
    assert list(check_runs()) == []


def test_a_recorded_figure_that_the_flows_do_not_give_is_found(world):
    with patch.object(job, "circulating_wh", return_value={"CZ": 1, "GR": 0, "HU": 1}):
        world.run("provisional", 1)
    (finding,) = check_runs()
    assert "outcome.circulating_wh.CZ is recorded as 1, but comes to 22320000000" in finding
