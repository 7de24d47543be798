"""What each role finds on its pages, and how forms answer."""

from datetime import date
from decimal import Decimal
from io import BytesIO
from unittest.mock import patch

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from python_calamine import CalamineWorkbook

from auditing.models import Event
from settlements import ledger
from settlements.clearing.runs import job
from tests import worlds
from tests.database import rolled_back, tamper
from tests.web import Portal, tasks, words
from tests.world import YEAR, csv

pytestmark = pytest.mark.django_db

UPLOAD = f"/years/{YEAR}/parties/CZ/upload/flows/?month=2"


@pytest.fixture(scope="module")
def world(module_database):
    return worlds.with_january()


def test_a_file_goes_from_the_sender_to_the_colleague_and_its_gaps_come_back(world):
    owed = f"Submit the flows and load of CZ for February {YEAR}"
    assert tasks(world, "CZ")[owed] == "2025-03-31"
    sender, count = Portal(world, "CZ"), Event.objects.count()
    assert sender.link("/", owed) == "/parties/CZ/batches/"
    file = SimpleUploadedFile("feb.csv", csv({"CZ>HU": 300}, 2, without=[5, 6]))
    preview = sender.post(UPLOAD, {"file": file}).url
    assert "2 hours of CZ>HU are missing, from 1 February 2025 05:00 CET" in sender.text(preview)
    assert sender.table(preview, "totals")[0]["Total (MWh)"] == str(300 * 670)
    assert Event.objects.count() == count

    made = sender.post(preview, {"nonce": "once"}).url
    assert sender.post(preview, {"nonce": "once"}).url == made
    assert Event.objects.count() == count + 1
    assert "waits for a colleague" in sender.text(made)
    confirming = f"Confirm the flows of CZ for February {YEAR}"
    assert (confirming in tasks(world, "CZ"), confirming in tasks(world, "CZ2")) == (False, True)
    world.confirm("CZ", count + 1)
    assert f"Fill the gaps in the flows of CZ for February {YEAR}" in tasks(world, "CZ")
    form = sender.link(made, "Propose a gap rule")
    rule = sender.post(form, {"fill_CZ>HU": "interpolate", "reason": "Outage."}).url
    assert "CZ>HU, hours by the rule “interpolate” 2" in Portal(world, "CZ2").text(rule)
    assert not [each for each in tasks(world, "CZ") if "gaps" in each]


def test_a_bad_file_is_refused_on_the_form_with_every_place(world):
    file = SimpleUploadedFile("feb.csv", b"start_utc,CZ>HU,CZ>GR\n2025-02-01T00:00Z,abc,1\n")
    response = Portal(world, "CZ").post(UPLOAD, {"file": file})
    assert response.status_code == 400
    assert 'feb.csv, line 2, column "CZ>HU": "abc" is not a number' in words(response)
    assert "not a border of CZ" in words(response)


def test_the_timeline_names_who_holds_the_next_step_up(world):
    world.series(2, skip=["GR", ("HU", "load")])
    world.submit("HU", "load", 2)
    holdups = {r["Who"]: r["What"] for r in Portal(world, "CZ").table(f"/years/{YEAR}/", "holdups")}
    assert list(holdups) == ["The TSO GR", "The TSO HU"]
    assert "For the schedules of GR for February 2025" in holdups["The TSO GR"]
    assert "To answer submission" in holdups["The TSO HU"]
    assert "It waits for the TSO GR and the TSO HU" in Portal(world, "commission").text("/")


def test_the_regulators_queue_sets_each_price_beside_the_last_approved(world):
    price = world.price("HU", "actual", "62.5")
    world.price("CZ", "actual")
    south = Portal(world, "SOUTH")
    assert (
        "Loss price (€/MWh): 50 → 62.5 (+25.0%) Since the forecast loss price of HU"
        in south.text("/approvals/")
    )
    assert len(south.table("/approvals/", "queue")) == 1
    form = f"/do/reject-submission/?submission_id={price}&digest={ledger.digest_of(price)}"
    assert "This field is required" in words(south.post(form))
    south.post(f"{form}&next=//elsewhere.example/", {"reason": "No evidence."})
    assert "rejected submission" in Portal(world, "HU").text("/notices/")
    assert "Nothing needs your approval" in south.text("/approvals/")


def test_a_form_leads_only_within_the_portal(world):
    for then, expected in [("//elsewhere.example/", "/parties/"), ("/years/", "/years/")]:
        with rolled_back():
            given = {"regulator": "EAST", "name": "East"}
            assert (
                Portal(world, "admin").post(f"/do/register-regulator/?next={then}", given).url
                == expected
            )


def test_the_administrator_is_led_through_a_month_and_reads_why_a_run_failed(world):
    admin = Portal(world, "admin")
    refused = admin.post(f"/do/request-run/?year={YEAR}", {"round": "2"})
    assert refused.status_code == 409
    assert "Nothing is in force for the load of GR for February" in words(refused)
    world.series(2)
    page = admin.post(admin.link("/", "Request a run for February"), {"round": "2"}).url
    assert "Waiting for a worker" in admin.text(page)
    with patch.object(job, "settle", side_effect=MemoryError("no room")):
        ledger.execute_run(int(page.split("/")[2]))
    assert "met a fault, and recorded no result. MemoryError: no room" in admin.text(page)
    assert "could not complete run" in admin.text("/notices/")
    page = admin.post(admin.link(page, "Request a new run"), {"round": "2"}).url
    ledger.execute_run(int(page.split("/")[2]))
    assert admin.link("/", "Issue the invoices") == page
    world.confirm("CZ", world.submit("CZ", "load", 2, mw={"CZ": 900}))
    assert "stale: there is a change to the load of CZ" in admin.text(page)
    assert "Issue the invoices" not in admin.text(page)


def test_terms_start_from_the_last_and_a_bad_line_is_named(world):
    admin, form = Portal(world, "admin"), f"/do/propose-terms/?year={YEAR}"
    assert "CZ HU GR HU GR TR" in admin.text(form)
    given = {"fund_eur": "1", "transit_weight": "1", "perimeter_fee_step_eur_per_mwh": "0.1"}
    given |= {"tolerance_mwh": "5", "tolerance_percent": "1"}
    given |= {"late_interest_percent": "0", "dispute_days": "30"}
    assert 'Line 3: "GR"' in words(admin.post(form, given | {"borders": "CZ HU\n\nGR"}))
    assert "not a registered party" in words(admin.post(form, given | {"borders": "CZ ZZ"}))
    made = admin.post(form, given | {"borders": "cz, hu\r\nGR;HU;0,25\r\n"}).url
    changes = {
        r["Value"]: (r["Before"], r["Now"])
        for r in Portal(world, "commission").table(made, "values")
    }
    assert changes["Border GR–HU, reduction"] == ("0", "0.25")
    assert changes["Border GR–TR, reduction"] == ("0", "")


def test_a_number_that_can_be_read_in_two_ways_is_refused_at_its_field(world):
    admin, form = Portal(world, "admin"), f"/do/propose-terms/?year={YEAR}"
    given = {"fund_eur": "100.000", "transit_weight": "75", "perimeter_fee_step_eur_per_mwh": ".1"}
    given |= {"tolerance_mwh": "1.250", "tolerance_percent": "0,5", "borders": "CZ HU"}
    given |= {"late_interest_percent": "0.125", "dispute_days": "30"}
    errors = admin.post(form, given).context["form"].errors
    assert set(errors) == {"fund_eur", "transit_weight", "tolerance_mwh", "tolerance_percent"}
    assert "Write 100000 for thousands, or 100.0000 for decimals." in errors["fund_eur"][0]
    assert "less than or equal to 1." in errors["transit_weight"][0]
    assert "with a point for decimals" in errors["tolerance_percent"][0]

    world.terms(tolerance_mwh=Decimal("1.125"))
    assert 'name="tolerance_mwh" value="1.1250"' in admin.get(form).content.decode()


def test_a_table_downloads_whole_with_numbers_as_numbers(world):
    auditor = Portal(world, "auditor")
    assert len(auditor.table("/events/", "events")) == Event.objects.count() > 50
    book = auditor.get(f"/years/{YEAR}/accounts/?table=balances&format=xlsx").content
    _, *rows, total = (
        CalamineWorkbook.from_filelike(BytesIO(book)).get_sheet_by_index(0).to_python()
    )
    assert {row[0]: Decimal(str(row[1])) * 100 for row in rows} == {
        each.party: each.final_cents for each in ledger.balances(YEAR)
    }
    assert total == ["Total", 0, 0, 0, 0]


def test_damage_is_told_and_not_shown_as_a_figure(world):
    digest = ledger.digest_of(world.indicative)
    tamper("UPDATE auditing_storedfile SET content = %s WHERE sha256 = %s", b"{}", digest)
    tamper("UPDATE auditing_event SET actor = 'x' WHERE seq = 5")
    auditor = Portal(world, "auditor")
    assert "does not match its digest" in auditor.text(f"/runs/{world.indicative}/", 500)
    assert "does not match its hash" in auditor.text("/events/5/")
    assert "Checked now" in auditor.text("/events/7/")


def test_a_corrected_month_comes_back_to_the_administrator_until_it_is_invoiced(world):
    def about_january():
        return [each for each in tasks(world, "admin") if "January" in each]

    assert about_january() == []
    world.confirm("CZ", world.submit("CZ", "flows", 1, mw={"CZ>HU": 250}))
    assert about_january() == [f"Request a new run for January {YEAR}"]
    run = world.run("provisional", 1)
    assert about_january() == [f"Issue the invoices of run {run} for January {YEAR}"]
    world.issue(run)
    assert about_january() == []


def test_a_rejected_figure_comes_back_and_a_first_fee_stands_beside_the_authorisations(world):
    world.answer(ledger.reject_submission, "NORTH", world.price("CZ", "actual"), reason="No.")
    with patch("settlements.oversight.agenda.waiting.today_in", return_value=date(YEAR, 2, 1)):
        owed = [each for each in tasks(world, "CZ") if "actual" in each]
    assert owed == [f"Submit the actual loss price of CZ for {YEAR}"]
    ledger.propose_perimeter_fee(actor=world.admin, year=YEAR, eur_per_mwh="3.6")
    assert "1.8 → 3.6 (+100.0%)" in Portal(world, "commission").text("/approvals/")
