"""Any files become ordinary submissions, which a colleague confirms at once."""

from datetime import UTC, date, datetime, timedelta
from unittest.mock import patch

import pytest

from auditing import files
from auditing.models import Event, StoredFile
from auditing.store import append
from auditing.verification import check_projections
from calculations.base.periods import month_period
from calculations.readers import sources
from calculations.tables.archives import packed
from settlements import ledger
from settlements.clearing.runs.recompute import check_readings
from settlements.core.approvals import verdicts
from settlements.inputs.batches.queries import get_batch, sorting_of, submissions_in
from settlements.inputs.submissions.contents import Reading
from settlements.inputs.submissions.events import SubmissionConfirmed
from settlements.oversight.audits.checks import check_signatures
from tests import worlds
from tests.auditing.forger import members_of
from tests.calculations.entsoe import WRITERS, bulk, own_long, rows_of, zipped
from tests.control import SoftPasskey, findings
from tests.shared import shared
from tests.web import Api, Portal, tasks
from tests.world import BORDERS, SERIES_MW, YEAR, ZONE, csv

pytestmark = pytest.mark.django_db
MARCH = month_period(YEAR, 3, ZONE)
LATER = YEAR + 2


@pytest.fixture(scope="module")
def world(module_database):
    return worlds.authorised()


class Sent:
    def __init__(self, receipt):
        batch = get_batch(receipt.seq)
        self.about = {"batch_id": batch.id, "digest": batch.digest}
        self.made = {(e.year, e.kind, e.month): e.pk for e in submissions_in(batch)}
        self.left_out = {each.what: each for each in sorting_of(batch).left_out}
        self.causes = {what: each.cause for what, each in self.left_out.items()}

    def status(self, kind="flows", month=3, year=YEAR):
        return ledger.submission_status(self.made[year, kind, month])

    def wh(self, *slot):
        return files.get_json(self.status(*slot).digest, Reading).wh

    def states(self):
        return [ledger.submission_status(each).state for each in self.made.values()]


def send(world, party, named, **more):
    name, content = packed(list(named.items()))
    given = {"party": party, "file_name": name, "content": content}
    return Sent(ledger.submit_batch(actor=world[party], **given, **more))


def confirm(world, party, sent):
    ledger.confirm_batch(actor=world[f"{party}2"], **sent.about)
    return sent


def open_year(world, year, borders=BORDERS, **more):
    ledger.open_year(actor=world.admin, year=year, **more)
    terms = ledger.propose_terms(actor=world.admin, year=year, parameters={}, borders=borders)
    world.answer(ledger.approve_submission, "commission", terms.seq)


def utc_month(month, mw):
    start, end = (datetime(YEAR, each, 1, tzinfo=UTC) for each in (month, month + 1))
    return bulk(rows_of(start, [[mw]] * ((end - start) // timedelta(hours=1))))


def test_an_annual_file_fills_twelve_months_and_a_forecast_and_is_parsed_and_stored_once(world):
    open_year(world, LATER)
    content = csv({"CZ>HU": 300, "HU>CZ": 0, "HU>GR": 5, "CZ>GR": 1}, year=YEAR)
    with patch.object(sources, "read_file", wraps=sources.read_file) as parse:
        sent = send(world, "CZ", {"download.csv": content})
        assert (parse.call_count, list(check_readings()), parse.call_count) == (1, [], 2)
    assert list(sent.made) == [*((YEAR, "flows", m) for m in range(1, 13)), (LATER, "flows", None)]
    assert sent.causes == {"Flows: HU>GR": "another party's", "Flows: CZ>GR": "not needed"}
    assert sent.wh() == {"CZ>HU": [300 * 10**6] * 743, "HU>CZ": [0] * 743}
    assert StoredFile.objects.filter(content=content).count() == 1

    confirm(world, "CZ", sent)
    assert set(sent.states()) == {"in force"}
    again = send(world, "CZ", {"a.csv": content.replace(b"06-09T10:00Z,300", b"06-09T10:00Z,7")})
    assert list(again.made) == [(YEAR, "flows", 6), (LATER, "flows", None)]
    unchanged = "Flows of CZ for January 2025 to May 2025 and July 2025 to December 2025"
    assert again.causes[unchanged] == "unchanged"
    assert [*findings(), *check_signatures(), *check_projections()] == []


@pytest.mark.parametrize("layout", WRITERS)
def test_every_layout_gives_what_a_single_upload_does(world, layout):
    mw = {"CZ>HU": 300, "HU>CZ": 0}
    sent = send(world, "CZ", {"a": WRITERS[layout](rows_of(MARCH.start, [[mw]] * MARCH.hours))})
    assert list(sent.made) == [(YEAR, "flows", 3)]
    with pytest.raises(ledger.OutOfOrder, match="says the same already"):
        world.submit("CZ", "flows", 3, mw=mw)


def test_a_file_for_each_border_makes_one_submission_and_other_files_are_named(world):
    north, south = csv({"GR>HU": 1, "HU>GR": 2}, 3), csv({"GR>TR": 50, "TR>GR": 0}, 3)
    inner = zipped({"Schedules/tr.csv": csv({"GR>TR": 40, "TR>GR": 0}, 3), "notes.pdf": b"%PDF-"})
    named = {"hu.csv": north, "PhysicalFlows.csv": south, "download.csv": csv({"GR": 200}, 3)}
    sent = send(world, "GR", named | {"more.zip": inner})
    assert {name: wh[0] // 10**6 for name, wh in sent.wh().items()} == (
        {"GR>HU": 1, "HU>GR": 2, "GR>TR": 50, "TR>GR": 0}
    )
    assert (sent.wh("schedules")["GR>TR"][0], sent.wh("load")["GR"][0]) == (4 * 10**7, 2 * 10**8)
    assert "is a PDF" in sent.left_out["files.zip/more.zip/notes.pdf"].reason
    assert list(check_readings()) == []


def test_flows_or_schedules_are_never_guessed(world):
    named, before = {"tr.csv": csv(SERIES_MW["GR", "schedules"], 3)}, Event.objects.count()
    with pytest.raises(ledger.BadInput, match="nothing tells whether this holds flows or sched"):
        send(world, "GR", named)
    with pytest.raises(ledger.BadInput, match='"other" is none of the files'):
        send(world, "GR", named, kinds={"other": "flows"})
    assert Event.objects.count() == before
    assert list(send(world, "GR", named, kinds={"tr.csv": "schedules"}).made) == [
        (YEAR, "schedules", 3)
    ]
    assert list(check_readings()) == []


def test_load_or_generation_is_asked_only_of_a_party_that_reports_both(world):
    ledger.open_year(actor=world.admin, year=LATER, method="ec-2005")
    given = {"year": LATER, "parameters": {}, "borders": BORDERS}
    terms = ledger.propose_terms(actor=world.admin, **given, generation=["CZ"])
    world.answer(ledger.approve_submission, "commission", terms.seq)
    with pytest.raises(ledger.BadInput, match="whether this holds load or generation"):
        send(world, "CZ", {"download.csv": csv({"CZ": 9}, year=YEAR)})
    sent = send(world, "CZ", {"generation.csv": csv({"CZ": 9}, year=YEAR)})
    assert list(sent.made) == [(LATER, "generation", None)]


def test_part_of_a_month_keeps_the_rest_whether_that_waits_or_is_in_force(world):
    first = confirm(world, "HU", send(world, "HU", {"a.csv": csv({"HU>CZ": 1, "HU>GR": 2}, 3)}))
    one_day = csv({"HU>GR": 9}, 3, without=range(24, 743))
    second = send(world, "HU", {"b.csv": one_day})
    assert second.status().notes[0] == (
        f"Kept from submission {first.status().id}, as the files lack them: 743 hours of HU>CZ "
        "and 719 hours of HU>GR."
    )
    third = send(world, "HU", {"c.csv": csv({"CZ>HU": 300}, 3)})
    assert third.wh() == {
        "CZ>HU": [300 * 10**6] * 743,
        "HU>CZ": [10**6] * 743,
        "HU>GR": [9 * 10**6] * 24 + [2 * 10**6] * 719,
    }
    assert send(world, "HU", {"b.csv": one_day}).made == {}
    assert list(check_readings()) == []
    with patch("settlements.inputs.batches.rereading.laid_over", lambda new, _: Reading.of(new)):
        assert len(list(check_readings())) == 2


def test_nobody_gets_to_confirm_their_own_values_through_a_colleagues_batch(world):
    waiting = world.submit("HU", "flows", 3, by="HU2")
    sent = send(world, "HU", {"a.csv": csv({"CZ>HU": 300}, 3)})
    assert (sent.made, sent.causes) == ({}, {"Flows of HU for March 2025": "not now"})
    assert ledger.submission_status(waiting).state == "open"


def test_a_mistyped_heading_does_not_pass_for_another_partys(world):
    sent = send(world, "CZ", {"a.csv": csv({"CZ-HU": 300, "HU>CZ": 0}, 3)})
    assert sent.causes == {"Load: CZ-HU": "not read"}


def test_stray_hours_of_a_file_in_utc_start_no_month_and_change_none_but_fill_a_gap(world):
    february, march = (utc_month(m, {"CZ>HU": 100 * m}) for m in (2, 3))
    sent = send(world, "CZ", {"3.csv": march})
    assert list(sent.made) == [(YEAR, "flows", 3)]
    assert "only 2 hours" in sent.left_out["Flows of CZ for April 2025"].reason
    assert [gap.hours for gap in sent.status().gaps] == [1]
    mended = send(world, "CZ", {"2.csv": february})
    assert (mended.status().gaps, mended.wh()["CZ>HU"][:2]) == ([], [2 * 10**8, 3 * 10**8])
    other = send(world, "CZ", {"2.csv": utc_month(2, {"CZ>HU": 7})})
    assert other.causes == {"Flows of CZ for March 2025": "stray hours"}
    assert list(check_readings()) == []


def test_what_no_year_can_take_now_is_said(world):
    open_year(world, YEAR + 1, reference_year=YEAR)
    ledger.open_year(actor=world.admin, year=LATER, reference_year=2020)
    named = {f"load {y}.csv": csv({"CZ": 1000}, 3, year=y) for y in (2019, 2020, YEAR, YEAR + 1)}
    sent = send(world, "CZ", named)
    assert list(sent.made) == [(YEAR, "load", 3)]
    for what, reason in {
        "Load of CZ for March 2026": "must wait for the Commission's authorisation",
        "Forecast load of CZ for 2026": "only some months of 2025",
        "Forecast load of CZ for 2027": "2027 has no terms yet",
        "files.zip/load 2019.csv: 743 hours of 2019": "2019 has not been opened",
    }.items():
        assert reason in sent.left_out[what].reason


def test_a_fault_in_ones_own_series_refuses_all_and_one_in_anothers_does_not(world):
    good, before = {"load.csv": csv({"CZ": 1000, "HU": "x"}, 3)}, Event.objects.count()
    bad = {"b.csv": own_long(rows_of(MARCH.start, [[{"CZ>HU": -1}]] * 700))}
    with pytest.raises(ledger.BadInput) as refused:
        send(world, "CZ", good | bad)
    assert str(refused.value) == (
        'files.zip/b.csv, line 2, line 3, line 4, line 5 and so on to line 701, column "mw": "-1" '
        "is negative. Give zero or more; each direction has its own column. The series is CZ>HU. "
        "700 lines have this fault."
    )
    with pytest.raises(ledger.BadInput, match="layout is not read"):
        send(world, "CZ", {"a.txt": b"Dear colleague"})
    assert Event.objects.count() == before
    assert len(send(world, "CZ", good | bad, kinds={"files.zip/b.csv": "skip"}).made) == 1


def three(world):
    return send(world, "CZ", {f"{m}.csv": csv({"CZ": 1000}, m) for m in (1, 2, 3)})


def test_each_submission_can_be_answered_alone_and_the_batch_confirms_the_rest(world):
    sent = three(world)
    first, second, _ = sent.made.values()
    world.answer(ledger.reject_submission, "CZ2", first, reason="Wrong.")
    ledger.withdraw_submission(actor=world["CZ"], submission_id=second, reason="Wrong.")
    with pytest.raises(ledger.BadInput, match="another digest"):
        ledger.confirm_batch(
            actor=world["CZ2"], **sent.about | {"digest": sent.status("load").digest}
        )
    assert confirm(world, "CZ", sent).states() == ["rejected", "withdrawn", "in force"]
    with pytest.raises(ledger.OutOfOrder, match="no submission that still waits"):
        confirm(world, "CZ", sent)
    assert not [each for each in tasks(world, "CZ2") if "Confirm" in each]


def test_a_batch_is_withdrawn_or_rejected_but_for_what_is_in_force(world):
    sent = three(world)
    world.confirm("CZ", sent.made[YEAR, "load", 1])
    ledger.withdraw_batch(actor=world["CZ"], batch_id=sent.about["batch_id"], reason="Wrong.")
    assert sent.states() == ["in force", "withdrawn", "withdrawn"]
    sent = three(world)
    ledger.reject_batch(actor=world["CZ2"], **sent.about, reason="Wrong.")
    assert (sent.states(), findings()) == (["rejected", "rejected"], [])


def test_one_signature_covers_the_submissions_that_it_names_and_no_other(world):
    key, sent = SoftPasskey().enrol(world["CZ2"]), three(world)
    other = world.submit("CZ", "load", 4)
    with pytest.raises(ledger.NotAllowed, match="passkey"):
        confirm(world, "CZ", sent)
    key.sign(ledger.confirm_batch, **sent.about)
    assert (set(sent.states()), findings()) == ({"in force"}, [])

    # A dishonest server slips another confirmation into the signed command.
    sent = send(world, "CZ", {"a.csv": csv({"CZ": 1000}, 5)})

    def with_another(stream, payload):
        append(stream, payload)
        approver = verdicts.approver_for(world["CZ2"], "submission", other, ledger.digest_of(other))
        verdicts.record(approver, SubmissionConfirmed)

    with patch("settlements.inputs.batches.commands.append", with_another):
        signed = key.sign(ledger.confirm_batch, **sent.about)
    (finding,) = findings()
    assert finding.startswith(f"Event {signed + 1}, submission.confirmed: it lacks its author's")


def test_the_series_in_force_serve_as_a_later_years_forecast(world):
    flows = csv({"CZ>HU": 300.000001}, year=YEAR, without=[5, 6, 800])
    held = confirm(world, "CZ", send(world, "CZ", {"a": flows, "b": csv({"CZ": 9}, year=YEAR)}))
    world.confirm("CZ", world.rule("CZ", held.made[YEAR, "flows", 1], {"CZ>HU": "interpolate"}))
    open_year(world, LATER, [*BORDERS, {"a": "CZ", "b": "GR"}])
    with pytest.raises(ledger.OutOfOrder, match="HU has no series in force for 2025"):
        ledger.reuse_series(actor=world["HU"], year=LATER, party="HU")

    portal = Portal(world, "CZ")
    form = portal.link("/", f"Use your flows and load of {YEAR} as the forecast for {LATER}")
    page = portal.text(portal.post(form).url)
    assert "Estimated by the rule “interpolate”" in page
    assert "The flows of 2025 have nothing for CZ>GR" in page
    sent = Sent(Event.objects.filter(type="batch.sent").latest("seq"))
    assert sent.wh("flows", None, LATER) == {
        "CZ>HU": [300_000_001] * 800 + [None] + [300_000_001] * 7959
    }
    gaps = sent.status("flows", None, LATER).gaps
    assert ({e.series: e.hours for e in gaps}, sent.causes) == ({"CZ>GR": 8760, "CZ>HU": 1}, {})
    assert confirm(world, "CZ", sent).states() == ["in force"] * 2
    assert list(check_readings()) == []


def test_a_party_takes_its_own_from_all_of_europes_year(world):
    open_year(world, 2026, timezone="UTC")
    case = shared("cases/europe-2024")
    sent = send(world, "GR", {each.name: each.read_bytes() for each in case.glob("*.*")})
    assert list(sent.made) == [(2026, kind, None) for kind in ("flows", "schedules", "load")]
    header, *rows = (line.split(",") for line in (case / "flows.csv").read_text().splitlines())
    cells = [row[header.index("GR>TR")] for row in rows]
    wh = sent.wh("flows", None, 2026)
    assert wh["GR>TR"] == [round(float(each) * 10**6) if each else None for each in cells]
    assert list(wh) == ["GR>TR", "TR>GR"]
    assert sent.causes["files.zip/parties.csv"] == "not read"


def test_a_file_that_is_skipped_or_no_series_is_stored_empty(world):
    named = {"flows.csv": csv({"CZ>HU": 300}, 3), "staff.csv": b"a,b\n1,2\n", "note.pdf": b"%PDF"}
    sent = send(world, "CZ", named, kinds={"files.zip/staff.csv": "skip"})
    stored = files.get(get_batch(sent.about["batch_id"]).upload_file)
    assert members_of(stored) == dict.fromkeys(named, b"") | {"flows.csv": named["flows.csv"]}
    assert list(check_readings()) == []


def test_a_regulator_gets_neither_files_nor_figures_of_a_year_before_its_jurisdiction(world):
    open_year(world, later := YEAR + 1)
    ledger.assign_jurisdiction(
        actor=world.admin, regulator="SOUTH", party="CZ", start=date(later, 1, 1)
    )
    named = {"load_a.csv": csv({"CZ": 777}, 3), "load_b.csv": csv({"CZ": 9000}, year=later - 2)}
    sent = send(world, "CZ", named)
    forecast, upload = sent.made[later, "load", None], get_batch(sent.about["batch_id"]).upload_file
    for who, may in {"NORTH": True, "SOUTH": False}.items():
        api = Api(world, who)
        assert api.get(f"/api/v1/submissions/{forecast}/file/").status_code == (200 if may else 403)
        assert any(upload in e for e in members_of(api.get("/api/v1/export/").getvalue())) == may
        (doubt,) = api.read(f"submissions/{forecast}/")["doubts"]
        assert ("MW in the forecast load" in doubt) == may
