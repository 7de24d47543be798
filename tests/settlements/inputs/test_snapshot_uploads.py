"""Hourly snapshots through the ledger: checked in jobs, stored once and solved once."""

from dataclasses import replace
from decimal import Decimal
from unittest.mock import patch

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django_q.models import OrmQ

from auditing import files
from auditing.chain import sha256
from auditing.models import Event
from calculations.base.periods import utc_stamp
from calculations.compensation import methods
from calculations.grid import solving
from calculations.grid.snapshot_hours import times_in
from calculations.reports import calculate
from settlements import ledger
from settlements.clearing.runs.case_folder import case_files
from settlements.clearing.runs.provisos import snapshots_in
from settlements.clearing.runs.queries import get_run
from settlements.clearing.runs.recompute import check_runs
from settlements.inputs.grids import checking
from settlements.inputs.grids.checking import check_upload, get_upload
from settlements.inputs.submissions.needs import read_plan
from settlements.interfaces.workers.upkeep import upkeep
from settlements.oversight.audits.checks import checks_for
from tests.calculations.grid.examples import line, node, ucte
from tests.control import under_dual_control
from tests.database import drop_triggers, refused, sql
from tests.web import Api, Portal, tasks
from tests.world import YEAR, World, grid, models

pytestmark = pytest.mark.django_db

# In MW, for each thousandth of resistance.
HU_TRANSIT_LOSSES = Decimal("1.4")
HOURS = times_in("every hour", YEAR, "Europe/Brussels")[:744]
# Two days and two hours, which take two jobs.
SOME = HOURS[:50]
DATA = f"/years/{YEAR}/parties/CZ/data/"
BROKEN = grid().replace(b"2\t1\t0", b"2\t1\tx")


def hourly(times=SOME, kinds=5, **other):
    """The resistance goes from 1 to `kinds` thousandths in turn. `h7=None` leaves that hour out."""
    held = {f"h{n}": grid((n % kinds + 1) / 1000) for n in range(len(times))} | other
    rows = (f"h{n}.m,{utc_stamp(time)}\n" for n, time in enumerate(times) if held[f"h{n}"])
    named = {f"{name}.m": content for name, content in held.items() if content}
    return models(named | {"snapshots.csv": f"file,time\n{''.join(rows)}"})


@pytest.fixture
def world():
    world = World().opened(snapshots=True)
    world.times(SOME)
    world.forecast().authorised().series(1)
    return world


def result(run):
    status = ledger.run_status(run)
    assert status.result, status.detail
    return status.result


def queued():
    return [row.task["args"][0] for row in OrmQ.objects.order_by("id") if "check" in row.func()]


def findings():
    return [each for check in checks_for(recompute=True).values() for each in check()]


def test_an_hourly_month_is_checked_in_jobs_stored_once_solved_once_and_counts_in_full(world):
    world.times(pattern="every hour")
    content, api = hourly(HOURS), Api(world, "CZ")
    slot = {"year": YEAR, "party": "CZ", "basis": "actual", "month": 1}
    with patch.object(solving, "solve", wraps=solving.solve) as solve:
        file = SimpleUploadedFile("m.zip", content)
        response = api.post("/api/v1/submissions/snapshots/", {**slot, "file": file})
        assert response.status_code == 202
        answer = response.json()
        path = answer["url"].removeprefix("/api/v1/")
        assert (solve.call_count, len(queued())) == (0, 24)
        check_upload(queued()[3])
        check_upload(queued()[3])
        assert [api.read(path)[key] for key in ("state", "snapshots_checked")] == ["checking", 32]
        assert "32 of 744 snapshots are checked" in Portal(world, "CZ2").text(
            f"/snapshot-uploads/{answer['receipt']['seq']}/"
        )
        for argument in queued():
            check_upload(argument)
        done = api.read(path)
        ledger.confirm_submission(
            actor=world["CZ2"], submission_id=done["submission"], digest=done["digest"]
        )
        found = result(world.run("provisional", 1))
        assert solve.call_count == 5
    expected = sum(n % 5 + 1 for n in range(744)) * HU_TRANSIT_LOSSES
    assert found.parties[2].line("transit_losses").quantity_mwh == expected
    assert Event.objects.get(seq=done["submission"]).actor == world["CZ"]
    assert not files.exists(sha256(grid()))
    assert Api(world, "auditor").get(f"/api/v1/files/{sha256(grid())}/").getvalue() == grid()
    assert findings() == []


def test_a_check_in_jobs_records_what_a_check_at_once_does(world):
    upload = world.checked(world.send_snapshots(1, hourly(), in_jobs=True))
    assert upload.state == "submitted"
    with refused(ledger.OutOfOrder, "says the same already"):
        world.send_snapshots(1, hourly())


def test_a_mended_upload_solves_only_the_model_that_changed(world):
    world.snapshots(1, hourly())
    with patch.object(solving, "solve", wraps=solving.solve) as solve:
        world.checked(world.send_snapshots(1, hourly(h9=grid(0.5)), in_jobs=True))
    assert solve.call_count == 1


def test_gaps_are_refused_at_once_without_the_rule_and_the_rule_needs_a_reason(world):
    with refused(ledger.BadInput, "no model for 2 January 2025 02:30", "give fall_to_nearest"):
        world.send_snapshots(1, hourly(h26=None))
    with refused(ledger.BadInput, "h27.m, line 6, node", "give fall_to_nearest"):
        world.send_snapshots(1, hourly(h27=BROKEN))
    with refused(ledger.BadInput, "reason"):
        world.send_snapshots(1, hourly(h26=None), fall_to_nearest=True)
    assert world.snapshots(1, hourly(h26=None), fall_to_nearest=True, reason="Lost.")


def test_gaps_wait_for_a_reason_and_a_colleague_and_then_show_in_every_result(world, tmp_path):
    upload = world.checked(world.send_snapshots(1, hourly(h26=None, h27=BROKEN), in_jobs=True))
    assert (upload.state, upload.missing, upload.submission_id) == ("checked", 2, None)
    notice = "January 2025), and solved 48 snapshots. Times with no model that can be solved: 2."
    assert notice in str(Api(world, "CZ").read("me/notices/"))
    assert [each for each in tasks(world, "CZ2") if "snapshots" in each] == [
        "Mend or submit the snapshots of CZ for January 2025, of which some are missing"
    ]
    assert "m.zip 49 49 to review" in Portal(world, "CZ").text(DATA)
    page = Portal(world, "CZ").text(f"/snapshot-uploads/{upload.id}/")
    assert "2 Jan 03:30 CET 1 Jan 03:30 CET h27.m, line 6" in page
    with refused(ledger.BadInput, "reason"):
        ledger.submit_checked_snapshots(actor=world["CZ"], upload_id=upload.id)
    sent = ledger.submit_checked_snapshots(actor=world["CZ"], upload_id=upload.id, reason="Lost.")
    assert result(world.run("provisional", 1)).grid is None
    page = Portal(world, "CZ2").text(f"/submissions/{sent.seq}/")
    assert "Of the 50 agreed times, this has no model that can be solved for 2." in page
    world.confirm("CZ", sent.seq)
    found = result(run := world.run("provisional", 1))
    assert [each.time for each in found.grid.replaced] == SOME[26:28]
    assert "stand in for 2 missing or unsolvable snapshots, in" in snapshots_in(found)[0]
    for name, content in case_files(get_run(run)):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content)
    assert calculate(tmp_path)[1].parties == found.parties
    assert findings() == []


def test_an_upload_of_which_nothing_can_be_solved_is_refused_with_the_places(world):
    content = hourly(**{f"h{n}": BROKEN for n in range(50)})
    upload = world.checked(world.send_snapshots(1, content, in_jobs=True))
    assert (upload.state, upload.failure[:18]) == ("refused", "h0.m, line 6, node")
    page = Portal(world, "CZ").text(f"/snapshot-uploads/{upload.id}/")
    assert ("h0.m, line 6, node" in page, "None of the 50 snapshots" in page) == (True, True)
    assert "refused" in Portal(world, "CZ").text(DATA)
    world.send_snapshots(1, hourly())
    assert "refused" not in Portal(world, "CZ").text(DATA)


@pytest.mark.parametrize(("resistance", "doubts"), [(0.024, 0), (0.026, 1)])
def test_an_hour_with_losses_far_above_the_others_is_doubted(world, resistance, doubts):
    sent = world.send_snapshots(1, hourly(h7=grid(resistance)))
    found = Api(world, "CZ2").read(f"submissions/{sent}/")["doubts"]
    assert (
        len([each for each in found if each.startswith("h7.m, of 1 January 2025 07:30")]) == doubts
    )


def test_a_merged_model_has_a_warning_where_each_party_sends_its_own(world):
    world.times(SOME, merged_by="")
    page = Portal(world, "CZ2").text(f"/submissions/{world.send_snapshots(1, hourly())}/")
    assert "h0.m: it has nodes of GR, which sends its own model, so a run would refuse" in page


def test_a_slow_check_cannot_put_an_earlier_file_after_a_later_one(world):
    slow = world.send_snapshots(1, hourly(), in_jobs=True)
    later = world.checked(world.send_snapshots(1, hourly(kinds=2), in_jobs=True))
    assert (world.checked(slow).state, later.state) == ("superseded", "submitted")


@pytest.mark.parametrize("change", ["role", "times"])
def test_an_upload_is_not_submitted_for_a_sender_or_times_that_no_longer_hold(world, change):
    upload = world.send_snapshots(1, hourly(), in_jobs=True)
    if change == "role":
        ledger.revoke_role(actor=world.admin, user=world["CZ"])
    else:
        world.times(SOME[:-1])
    upload = world.checked(upload)
    assert (upload.state, upload.submission_id) == ("refused", None)
    assert {"role": "no role", "times": "Send it again"}[change] in upload.failure


def test_lost_jobs_are_queued_again_also_between_the_check_and_its_submission(world):
    upload = world.send_snapshots(1, hourly(), in_jobs=True)
    check_upload(f"{upload}/0")
    OrmQ.objects.all().delete()
    upkeep()
    assert queued() == [f"{upload}/1"]
    with (
        patch.object(checking, "submit_checked_snapshots", side_effect=SystemExit),
        pytest.raises(SystemExit),
    ):
        check_upload(queued()[0])
    OrmQ.objects.all().delete()
    upkeep()
    check_upload(*queued())
    assert get_upload(upload).state == "submitted"


@pytest.mark.parametrize("in_jobs", [False, True])
def test_the_commissions_substitute_needs_its_own_word_and_a_second_person(world, in_jobs):
    under_dual_control(world)
    act = world.send_snapshots(1, hourly(), by="commission", in_jobs=in_jobs, reason="None came.")
    if in_jobs:
        assert world.checked(act).state == "checked"
        with refused(ledger.NotAllowed, "whoever sent"):
            ledger.submit_checked_snapshots(actor=world["CZ"], upload_id=act)
        act = ledger.submit_checked_snapshots(actor=world.commission, upload_id=act).seq
    assert result(world.run("provisional", 1)).grid is None
    world.answer(ledger.countersign, "commission2", act)
    assert result(world.run("provisional", 1)).grid.snapshots == 50
    assert findings() == []


def test_a_time_that_one_party_lacks_falls_to_the_nearest_for_all(world):
    world.times(SOME[:2], merged_by="")
    cz, hu, gr, north, south = "CNODE_11", "MNODE_11", "GNODE_11", "XNORTH11", "XSOUTH11"
    own = {
        "CZ": ([node(cz, gen=300), node(north, load=300)], [line(cz, north)]),
        "HU": (
            [node(hu, load=100), node(north, gen=300), node(south, load=200)],
            [line(hu, north), line(hu, south)],
        ),
        "GR": ([node(gr, load=200), node(south, gen=200)], [line(gr, south)]),
    }
    for party, parts in own.items():
        model = ucte(*parts)[1]
        content = hourly(SOME[:2], h0=None if party == "GR" else model, h1=model)
        rule = {"fall_to_nearest": True, "reason": "Lost.", "in_jobs": True}
        upload = world.checked(world.send_snapshots(1, content, party, **rule))
        world.confirm(party, upload.submission_id)
    found = result(world.run("provisional", 1)).grid
    assert found.snapshots == 1
    assert found.replaced[0].cause.endswith("of GR, has no model for it that can be solved.")


@pytest.mark.parametrize("hour", ["h0", "h5"])
def test_a_model_that_was_swapped_within_its_zip_is_found(world, hour):
    sent = world.send_snapshots(1, content := hourly())
    world.confirm("CZ", sent)
    world.run("provisional", 1)
    drop_triggers()
    forged = hourly(**{hour: grid(0.9)})
    sql("UPDATE auditing_storedfile SET content = %s WHERE sha256 = %s", forged, sha256(content))
    assert "does not hold the recorded models" in "".join(findings())
    # Unless a model with the same digest was solved before, its run cannot be recomputed either.
    assert ("does not hold the recorded h0.m" in "".join(check_runs())) == (hour == "h0")


@pytest.mark.parametrize(("times", "is_stale"), [(SOME, True), (SOME[:24], False)])
def test_a_run_of_the_earlier_version_recomputes_and_is_stale_only_if_its_hours_move(
    world, times, is_stale
):
    world.times([*times, HOURS[-1].replace(month=2, day=1)])
    world.snapshots(1, hourly(times))
    with patch.object(methods, "METHODS", [replace(methods.find_method("eu-838", 2))]):
        run = world.run("provisional", 1)
    stale = ledger.run_status(run).stale
    assert ("snapshot taken in it" in str(stale)) == is_stale
    assert list(check_runs()) == []


def test_times_are_proposed_as_a_pattern_or_a_list_and_never_as_both(world):
    given = {"actor": world["CZ"], "year": YEAR, "merged_by": "CZ"}
    with refused(ledger.BadInput, "not both"):
        ledger.propose_snapshot_times(**given, pattern="every hour", times=[{"time": SOME[0]}])
    with refused(ledger.BadInput, "pattern: ", "Use one of"):
        ledger.propose_snapshot_times(**given, pattern="often")
    with refused(ledger.BadInput, "or a pattern"):
        ledger.propose_snapshot_times(**given)
    portal = Portal(world, "GR")
    address = portal.link(f"/years/{YEAR}/grids/", "Propose snapshot times")
    portal.post(address, {"pattern": "six a month", "times": "", "merged_by": "CZ"})
    seq = Event.objects.filter(type="submission.made").latest("seq").seq
    assert len(read_plan(ledger.digest_of(seq)).times) == 72
    assert "The times: six a month" in Portal(world, "NORTH").text(f"/submissions/{seq}/")
