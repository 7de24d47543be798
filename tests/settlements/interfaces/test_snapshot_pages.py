"""A party's transit losses by snapshot, and what a run would come to on six a month."""

import io
import zipfile
from dataclasses import replace
from datetime import date
from decimal import Decimal
from unittest.mock import patch

import pytest

from calculations.compensation.snapshot_losses import LossRecorder, packed, unpacked
from calculations.grid import solving
from settlements import ledger
from settlements.clearing.runs import job
from settlements.clearing.runs.queries import get_run, outcome_of
from settlements.clearing.runs.recompute import check_runs
from settlements.inputs.grids import studies
from settlements.oversight.exports import as_party, export_for
from tests.settlements.inputs.test_snapshot_uploads import HOURS, HU_TRANSIT_LOSSES, SOME, hourly
from tests.web import Api, Portal
from tests.world import BORDERS, PARTIES, YEAR, World, grid

pytestmark = pytest.mark.django_db


def january(times=SOME, content=None, world=None, **more):
    world = world or World().opened(snapshots=True)
    world.times(times)
    world.forecast().authorised().series(1)
    world.snapshots(1, content or hourly(times), **more)
    return world


def with_a_gap():
    """The snapshot of 2 January 02:30 is lost, and that of the day before has a warning."""
    content = hourly(h26=None, h2=grid(-0.003))
    world = january(content=content, fall_to_nearest=True, reason="Lost.")
    return world, world.run("provisional", 1)


def steps(world, path):
    rows = Portal(world, "HU").table(path, "steps")
    return {each["Symbol"]: Decimal(each["Value"]) for each in rows}


def test_the_losses_line_leads_down_to_one_snapshot_and_no_page_reads_a_study():
    world, run = with_a_gap()
    portal = Portal(world, "HU")
    with patch.object(studies, "_recorded", side_effect=AssertionError):
        whole = portal.link(f"/runs/{run}/parties/HU/transit_losses/", "days and snapshots")
        assert whole == portal.link(f"/runs/{run}/snapshots/", "HU")
        assert "snapshot missing: fell to the nearest" in portal.text(whole)
        assert "Below zero, transit lowers the losses" in portal.text(whole)
        assert len(portal.table(f"{whole}?day=2", "snapshots")) == 23 + 1
        text = portal.text(portal.link(whole, "1 Jan 02:30 CET"))
    assert "HU in the snapshot of 1 January 2025 02:30 CET" in text
    assert "2 Jan 02:30 CET" in text
    *rows, total = portal.table(whole, "snapshots")
    recorded = ledger.run_status(run).result.grid.parties["HU"].transit_losses_mwh
    assert sum(Decimal(each["Transit losses (MWh)"]) for each in rows) == recorded
    assert (Decimal(total["Transit losses (MWh)"]), Decimal(total["Hours"])) == (recorded, 744)


def test_a_snapshot_says_why_it_has_its_hours_and_what_they_are_worth_after_a_reduction():
    borders = [BORDERS[0], BORDERS[1] | {"reduction": "0.25"}, BORDERS[2]]
    world = World().opened(snapshots=True, borders=borders)
    january(content=hourly(h26=None), world=world, fall_to_nearest=True, reason="Lost.")
    run = world.run("provisional", 1)
    found = steps(world, f"/runs/{run}/parties/HU/snapshots/3/")
    assert (found["h₁"], found["h₂"], found["h₄"], found["h"]) == (1, 29, 1, 31)
    assert found["L"] - found["L₀"] == found["ΔL"] == 3 * HU_TRANSIT_LOSSES
    assert found["Q"] == found["ΔL"] * 31 * Decimal("0.75") == found["W"] * found["T"] / found["T₀"]
    assert found["A"] == found["Q"] * found["p"] == Decimal("4882.50")
    answer = Api(world, "HU").read(f"runs/{run}/parties/HU/snapshots/3/")
    assert (answer["amount_cents"], answer["hours"]["fallen"]) == (488_250, "1")


def test_a_party_that_joins_within_the_month_counts_only_its_own_hours():
    world = World(starts=dict.fromkeys(PARTIES, date(YEAR, 1, 17))).opened(snapshots=True)
    run = january(world=world).run("provisional", 1)
    listed = Api(world, "GR").read(f"runs/{run}/parties/GR/snapshots/")["results"]
    assert sum(Decimal(each["hours"]) for each in listed) == 15 * 24
    shown = Api(world, "GR").read(f"runs/{run}/parties/GR/snapshots/11/")
    assert Decimal(shown["hours"]["share_taking_part"]) == round(Decimal(15) / 30, 12)


def test_a_forecast_that_stands_in_shows_the_year_and_the_months_share():
    world = World().opened("ergeg-2006", snapshots=True).forecast()
    world.snapshots()
    world.authorised().series(1)
    run = world.run("provisional", 1)
    path = f"/runs/{run}/parties/HU/snapshots/"
    assert "Transit losses of HU in the forecast for 2025" in Portal(world, "HU").text(path)
    found = steps(world, f"{path}1/")
    assert (found["h₁"], found["h₂"], found["h"]) == (1, 8759, 744)
    assert found["A"] * 100 == ledger.run_status(run).result.parties[2].losses_cents


def test_hours_are_for_those_who_see_the_party_and_file_names_for_those_who_see_the_upload():
    world, run = with_a_gap()
    path = f"/runs/{run}/parties/HU/snapshots/3/"
    Portal(world, "CZ").text(path, 403)
    own, all_seeing = (Portal(world, who).text(path) for who in ("HU", "auditor"))
    assert "the resistance is negative" in own
    assert ("h2.m" in own, "h2.m" in all_seeing) == (False, True)
    assert "h2.m" not in str(Api(world, "HU").read(path.lstrip("/")))
    assert (
        "/parties/HU/snapshots/"
        not in Portal(world, "CZ").get(f"/runs/{run}/snapshots/").content.decode()
    )
    cause = Portal(world, "HU").table(f"/runs/{run}/snapshots/", "replaced")[0]["Cause"]
    assert cause.endswith("of CZ, has no model for it that can be solved.")
    assert "m.zip" not in own + str(Api(world, "HU").read(f"runs/{run}/result/"))
    stored = f"files/{outcome_of(get_run(run)).snapshots_file}"
    for viewer, is_in in ((as_party("HU"), False), (None, True)):
        export = zipfile.ZipFile(io.BytesIO(b"".join(export_for(viewer)[1])))
        assert (stored in export.namelist()) == is_in


@pytest.mark.parametrize("tail", ["0/", "51/", "?month=2", "?month=13", "?day=32", "?day=0"])
def test_a_snapshot_month_or_day_that_the_run_lacks_is_not_found(tail):
    world = january()
    path = f"/runs/{world.run('provisional', 1)}/parties/HU/snapshots/{tail}"
    assert Portal(world, "HU").get(path).status_code == 404


def test_the_missing_snapshots_are_listed_in_pages_and_the_run_says_so():
    content = hourly(HOURS[:70], **{f"h{n}": None for n in range(10, 70)})
    world = january(HOURS[:70], content, fall_to_nearest=True, reason="Lost.")
    run, portal = world.run("provisional", 1), Portal(world, "GR")
    listed = portal.link(f"/runs/{run}/", "See which").partition("#")[0]
    assert "1 to 50 of 60" in portal.text(listed)
    assert "51 to 60 of 60" in portal.text(portal.link(listed, "Next"))
    first = portal.table(listed, "replaced")[0]
    assert (first["Time"], first["Replaced by"]) == ("2025-01-01T09:30Z", "2025-01-01T08:30Z")


def test_a_month_on_its_six_is_what_a_run_on_only_those_gives_and_nothing_is_solved_twice():
    world = World().opened(snapshots=True)
    january(HOURS[240:360], world=world)
    with patch.object(solving, "solve", wraps=solving.solve) as solve:
        run = world.run("provisional", 1)
        fewer = Api(world, "GR").read(f"runs/{run}/fewer-snapshots/")["fewer_snapshots"]
        assert solve.call_count == 0
        assert (list(check_runs()), solve.call_count) == ([], 5)
    assert "With 6 snapshots in place of 120" in Portal(world, "GR").text(f"/runs/{run}/snapshots/")
    six = [n for day in (11, 14) for n in (day * 24 + 3, day * 24 + 11, day * 24 + 19)]
    world.times([HOURS[n] for n in six])
    kept = {f"h{place}": grid((n % 5 + 1) / 1000) for place, n in enumerate(six)}
    world.snapshots(1, hourly([HOURS[n] for n in six], **kept))
    on_six = world.run("provisional", 1)
    nets = [each.net_cents for each in ledger.run_status(on_six).result.parties]
    assert [each["fewer_net_cents"] for each in fewer["parties"]] == nets
    assert (fewer["chosen"], fewer["moved_cents"] > 0) == ("six a month", True)
    assert Api(world, "GR").read(f"runs/{on_six}/fewer-snapshots/") == {"fewer_snapshots": None}


def test_a_run_that_stored_no_losses_shows_the_same_and_recomputes():
    world = january()
    newer = world.run("provisional", 1)
    world.snapshots(1, hourly(kinds=2))
    world.run("provisional", 1)
    world.snapshots(1, hourly())
    complete = job._complete
    with patch.object(job, "_complete", lambda run, outcome, _: complete(run, outcome, None)):
        older = world.run("provisional", 1)
    assert outcome_of(get_run(older)).snapshots_file is None
    api = Api(world, "HU")
    for path in ("fewer-snapshots/", "parties/HU/snapshots/", "parties/HU/snapshots/7/"):
        old, new = (api.read(f"runs/{run}/{path}") for run in (older, newer))
        by_submission = {"models": None, "sources": None}
        assert old | by_submission == new | by_submission
    assert list(check_runs()) == []


@pytest.mark.parametrize(("factor", "findings"), [(1 + 1e-8, 0), (1.01, 1)])
def test_stored_losses_are_checked_to_one_part_in_a_million(factor, findings):
    def moved(*arguments):
        losses = true_losses(*arguments)
        own = losses.parties["HU"]
        own = replace(own, losses_mw=packed(unpacked(own.losses_mw) * factor))
        return replace(losses, parties=losses.parties | {"HU": own})

    world, true_losses = january(), LossRecorder.losses
    with patch.object(LossRecorder, "losses", moved):
        run = world.run("provisional", 1)
    found = list(check_runs())
    assert ["snapshots.parties.HU.losses_mw[0]" in each for each in found] == [True] * findings
    text = Portal(world, "HU").text(f"/runs/{run}/parties/HU/snapshots/")
    assert ("do not add up" in text) == bool(findings)
