"""The mark of total load, from an upload to the run, the invoices and the decision."""

import io
from datetime import date

import msgspec
import pytest

from auditing import files
from auditing.models import Event
from auditing.verification import check_projections
from calculations.base.periods import month_period
from calculations.reports import calculate
from calculations.tables.options import ReadingOptions, stated_options
from settlements import ledger
from settlements.clearing.documents.models import Document
from settlements.clearing.documents.rendering import pdf_of
from settlements.clearing.runs.recompute import check_readings, check_runs
from settlements.core.reading_version import reading_by
from settlements.interfaces.demo.actor import DemoActor
from settlements.interfaces.demo.scenario import YearData, from_folder
from settlements.interfaces.demo.year import DemoYear
from settlements.oversight.audits.older_uploads import notes_on_older_uploads
from tests import worlds
from tests.calculations.entsoe import EIC, document, period, time_series
from tests.calculations.examples import FOLDER, write_folder
from tests.control import under_dual_control
from tests.installation import pdf_text
from tests.settlements.clearing.test_case_folders import downloaded
from tests.settlements.inputs.test_batches import confirm, open_year, send
from tests.web import Api, Portal
from tests.world import PARTIES, YEAR, ZONE, World, csv, nets

pytestmark = pytest.mark.django_db
NOTE = "The load of CZ is total load. Regulation 838/2010 counts only what leaves"
STATED = ReadingOptions(total_load=True)


def download(month, mw=1000):
    """The load of CZ in a month, as the platform gives it."""
    hours, area = month_period(YEAR, month, ZONE), "outBiddingZone_Domain.mRID"
    points = period(hours.start, 60, {1: mw}, hours.hours)
    more = f"<{area}>{EIC['CZ']}</{area}>"
    return document(time_series("", points, curve="A03", more=more), kind="A65")


def is_marked(submission):
    return ledger.submission_status(submission).total_load


def test_a_1_8_the_preview_the_submission_and_the_confirming_colleague_are_told():
    world = worlds.authorised()
    portal, form = Portal(world, "CZ"), f"/years/{YEAR}/parties/CZ/upload/load/?month=3"
    for content, ticked, count in (
        (csv({"CZ": 1000}, 3), {}, 0),
        (download(3), {}, 1),
        (csv({"CZ": 1000}, 3), {"total_load": "on"}, 1),
    ):
        draft = portal.post(form, {"file": io.BytesIO(content), **ticked}).url
        assert portal.text(draft).count(NOTE) == count
    sent = int(portal.post(draft).url.split("/")[-2])
    page = Portal(world, "CZ2").text(f"/submissions/{sent}/")
    assert page.count(NOTE) == 1
    assert page.index(NOTE) < page.index("This needs your approval")
    api = Api(world, "CZ")
    assert api.read(f"submissions/{sent}/")["submission"]["total_load"] is True
    slot = {"year": YEAR, "party": "CZ", "kind": "load", "basis": "actual", "month": 4}
    for given in ({}, {"total_load": "false"}, {"total_load": "true"}):
        file = {"file": io.BytesIO(csv({"CZ": 1000}, 4))}
        answer = api.post("/api/v1/submissions/series/preview/", slot | given | file).json()
        assert answer["total_load"] == (given.get("total_load") == "true")
    assert (list(check_readings()), list(check_projections())) == ([], [])


def test_a_1_8_the_mark_stays_with_hours_that_a_batch_keeps_and_goes_with_the_last_of_them():
    world = worlds.authorised()

    def batch(content, **more):
        sent = send(world, "CZ", {"load": content}, **more)
        return sent.made and confirm(world, "CZ", sent)

    assert not batch(csv({"CZ": 1000}, 3)).status("load").total_load
    # The values are the same, but that they are total load is news.
    first = batch(download(3))
    assert first.status("load").total_load
    assert Portal(world, "CZ2").text(f"/batches/{first.about['batch_id']}/").count(NOTE) == 1
    assert not batch(csv({"CZ": 1000}, 3))
    partial = batch(csv({"CZ": 700}, 3, without=[5])).status("load")
    assert partial.total_load
    assert "The hours that are kept have total load." in partial.notes
    assert not batch(csv({"CZ": 700}, 3)).status("load").total_load
    assert batch(csv({"CZ": 800}, 3), options=STATED).status("load").total_load
    assert list(check_readings()) == []


def test_a_1_8_a_forecast_from_the_reference_year_is_marked_if_any_month_is():
    world = worlds.authorised()
    world.confirm("CZ", world.submit("CZ", "load", 1))
    world.confirm("CZ", world.submit("CZ", "load", 2, content=download(2)))
    world.confirm("HU", world.submit("HU", "load", 1))
    open_year(world, YEAR + 2)
    for party in ("CZ", "HU"):
        batch = ledger.reuse_series(actor=world[party], year=YEAR + 2, party=party)
        assert is_marked(batch.seq + 1) == (party == "CZ")
    assert list(check_readings()) == []


def test_a_1_8_the_run_its_case_the_invoices_and_the_decision_are_marked(tmp_path):
    world = World(starts=dict.fromkeys(PARTIES, date(YEAR, 12, 1))).opened().forecast().authorised()
    world.series(12)
    plain = world.run("provisional", 12)
    world.confirm("CZ", world.submit("CZ", "load", 12, content=download(12)))
    world.issue(run := world.run("provisional", 12))
    assert nets(run) == nets(plain)
    api = Api(world, "GR")
    assert [api.read(f"runs/{each}/")["total_load"] for each in (plain, run)] == [[], ["CZ"]]
    assert "total load" not in Portal(world, "GR").text(f"/runs/{plain}/")
    assert NOTE in Portal(world, "GR").text(f"/years/{YEAR}/outlook/")
    assert calculate(downloaded(world, run, tmp_path))[0].total_load == ("CZ",)

    world.confirm("HU", world.submit("HU", "load", 12, options=STATED))
    final, both = world.final_run().final, "The load of CZ, HU is total load."
    page = Portal(world, "GR").text(f"/runs/{final}/")
    assert page.index(both) < page.index("This needs your approval")
    assert both in Portal(world, "commission").text(f"/runs/{final}/decision/")
    world.reconciled()
    for name, words in {
        "CZ_2025-12": "rests on total load for CZ itself and for no other party.",
        "GR_2025-final": "rests on total load for 2 other parties, though not for GR itself.",
        "decision": "The amounts rest on total load for CZ, HU, in place of",
    }.items():
        assert words in pdf_text(pdf_of(Document.objects.get(name__startswith=name).id))
    data = files.get(Document.objects.get(name__startswith="HU_2025-final").data_file)
    assert b"for HU itself and for 1 other party." in data
    assert list(check_runs()) == []


def test_a_1_8_whoever_countersigns_a_substitute_is_told():
    world = under_dual_control(worlds.authorised())
    act = world.submit("CZ", "load", 3, by="commission", content=download(3), reason="None came.")
    assert NOTE in Portal(world, "commission2").text(f"/joint-acts/{act}/")


def test_a_1_8_an_older_upload_stays_unmarked_and_is_not_called_misread():
    world = worlds.authorised()
    with reading_by(2):
        old = world.confirm("CZ", world.submit("CZ", "load", 3, content=download(3)))
        world.confirm("CZ", world.submit("CZ", "load", 4))
    status = ledger.submission_status(old)
    assert (status.total_load, status.notes, list(check_readings())) == (False, (), [])
    (note,) = notes_on_older_uploads()
    assert f"hold total load, and came before that was marked: {old}." in note
    assert confirm(world, "CZ", send(world, "CZ", {"a": download(3)})).status("load").total_load
    assert list(notes_on_older_uploads()) == []


def test_a_1_8_nothing_of_the_mark_is_stored_where_there_is_none():
    """Otherwise an older idempotency key or a waiting joint act would get another digest."""
    world = worlds.authorised()
    made = Event.objects.get(seq=world.submit("CZ", "load", 3, options=ReadingOptions(trim=True)))
    payload = msgspec.json.decode(made.payload)
    stored = [files.get(payload[each]) for each in ("subject_file", "intake_file")]
    stored.append(msgspec.json.encode(stated_options({"trim": True, "total_load": False})))
    assert [each for each in stored if b"total_load" in each] == []


def test_a_1_8_a_demo_of_a_folder_sends_its_total_load_as_such(tmp_path, monkeypatch):
    settings = FOLDER["case.toml"] + '[reading]\ntotal_load = ["B"]\n'
    scenario = from_folder(write_folder(tmp_path / "marked", {"case.toml": settings}))
    assert scenario.earlier_digests == (from_folder(write_folder(tmp_path / "plain")).digest,)
    case, sent = scenario.settled.actual, []
    monkeypatch.setattr(DemoActor, "do", lambda self, who, command, **given: sent.append(given))
    DemoYear(DemoActor({}, print), YearData(case, case)).submit_series(3, confirm=False)
    stated = [(e["party"], e["kind"], e["options"]) for e in sent if "options" in e]
    assert stated == [("B", "load", STATED)]
