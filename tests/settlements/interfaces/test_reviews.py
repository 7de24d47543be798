"""What people read above the button before they approve, sign or invoice a run."""

import json
from datetime import UTC, datetime
from io import BytesIO
from unittest.mock import patch

import pytest
from pypdf import PdfReader

from auditing import files
from auditing.models import Event, StoredFile
from settlements import ledger
from settlements.clearing.accounts.models import Invoice
from settlements.clearing.documents.models import Document
from settlements.clearing.documents.typesetting import typeset
from settlements.inputs.submissions.models import Submission
from settlements.interfaces.portal import answer_tables
from tests import control, worlds
from tests.bank import IBANS
from tests.control import about
from tests.installation import pdf_text
from tests.web import Api, Portal, words
from tests.world import YEAR

pytestmark = pytest.mark.django_db
SLIP = "€842.40/MWh, against a median of €50.00/MWh for all parties"


def above(world, who, path, button):
    """The words of a page up to the form that has this button."""
    response = Portal(world, who, proved=True).get(path)
    before, pressed, _ = response.content.partition(f'class="primary">{button}<'.encode())
    assert pressed, words(response)
    response.content = before.rpartition(b"<form")[0]
    return words(response)


def form(command, approval):
    query = "&".join(f"{name}={value}" for name, value in about(command, approval).items())
    return f"/do/{command.name.replace('_', '-')}/?{query}"


def mistype(world, basis):
    price = world.price("HU", basis, "842.4", price_basis="Tender of May", reason="See the award.")
    ledger.attach_evidence(actor=world["HU"], submission_id=price, file_name="a.pdf", content=b"x")
    world.answer(ledger.approve_submission, "SOUTH", price)
    return price


def test_everyone_who_answers_the_indicative_run_sees_a_mistyped_price_above_any_button():
    world = worlds.with_forecast()
    mistype(world, "forecast")
    run = world.run("indicative")
    for who, command, page in [
        ("HU", ledger.agree_to_run, ""),
        ("SOUTH", ledger.approve_run, ""),
        ("commission", ledger.grant_leave, "decision/"),
    ]:
        for path in (f"/runs/{run}/{page}", form(command, run)):
            shown = above(world, who, path, command.form.title)
            assert SLIP in shown
            assert "Some figures of HU stand out" in shown
            assert "842.4 – 50.00 7,379,424.00 Tender of May See the award. a.pdf" in shown
            assert ("ČEPS" in shown) == (who == "commission")
        if who == "HU":
            for party in ("CZ", "GR", "HU"):
                world.answer(ledger.agree_to_run, party, run)
        elif who == "SOUTH":
            for regulator in ("NORTH", "SOUTH"):
                world.answer(ledger.approve_run, regulator, run)
    assert "Perimeter fee that the authorisation sets" in shown


def test_another_tso_gets_the_outliers_of_the_result_but_nothing_of_the_submission():
    world = worlds.with_forecast()
    price = mistype(world, "forecast")
    run = world.run("indicative")

    def outliers(who):
        found = Api(world, who).read(f"runs/{run}/")["outliers"]
        return [(each["party"], each["submission"], each["amount_cents"]) for each in found]

    assert outliers("CZ") == [("HU", None, 737_942_400)]
    assert outliers("auditor") == outliers("HU") == [*outliers("CZ"), ("HU", price, None)]
    shown = Portal(world, "CZ").text(f"/runs/{run}/")
    assert SLIP in shown
    assert not [each for each in ("Tender", "the award", "a.pdf", "decimal point") if each in shown]


def test_the_administrator_sees_a_months_outliers_and_amounts_before_the_invoices():
    world = worlds.with_january()
    world.series(2, skip=[("HU", "load")])
    world.confirm("HU", world.submit("HU", "load", 2, mw={"HU": 8000}))
    run = world.run("provisional", 2)
    for path in (f"/runs/{run}/", f"/do/issue-invoices/?run_id={run}"):
        shown = above(world, "admin", path, "Issue the invoices")
        assert "8,000 MW, against 800.00 MW in January 2025, and 800.00 MW in the forecast" in shown
    january = Invoice.objects.get(party="HU").amount_cents
    (own,) = Portal(world, "HU").table(f"/runs/{run}/", "amounts")
    assert round(float(own["January 2025 (€)"]) * 100) == january
    assert float(own["Invoiced before (€)"]) == 0


def test_an_ordinary_final_run_has_no_outlier_and_a_draft_that_records_nothing():
    world = worlds.with_twelve_months().final_run()
    run, path = world.final, f"runs/{world.final}/draft-decision/"
    assert Api(world, "commission").read(f"runs/{run}/")["outliers"] == []
    for row, balance in zip(
        Portal(world, "commission").table(f"/runs/{run}/decision/", "positions"),
        ledger.balances(YEAR),
        strict=True,
    ):
        assert round(float(row["Invoiced before (€)"]) * 100) == balance.provisional_cents
    world.answer(ledger.object_to_run, "CZ", run, reason="Too high.")
    for who in ("CZ", "NORTH"):
        assert Portal(world, who).get(f"/{path}").status_code == 403
        Api(world, who).read(path, 403)
    auditor = Api(world, "auditor")
    before = Event.objects.count(), StoredFile.objects.count()
    pdf = auditor.get(f"/api/v1/{path}").content
    assert (Event.objects.count(), StoredFile.objects.count()) == before
    assert all("DRAFT · not signed" in e.extract_text() for e in PdfReader(BytesIO(pdf)).pages)
    assert not PdfReader(BytesIO(pdf)).get_fields(), "A draft has no seal."
    text = pdf_text(pdf)
    assert "Party CZ objects: Too high." in text
    assert "GR ΑΔΜΗΕ (synthetic) No answer yet" in text
    assert not [each for each in ("Agreed", "Approved", "Signed for") if each in text]
    world.reconciled()
    auditor.read(path, 404)


def test_whoever_countersigns_sees_what_the_signatory_saw_on_every_way_to_the_button():
    world = control.with_a_final_run()
    run = world.final
    world.hear_all(run)
    seen = above(world, "commission", f"/runs/{run}/decision/", "Sign the decision")
    review = seen[seen.index("Total compensation") : seen.index("The Commission's decision")]
    assert all(each in review for each in ("Draft decision", "Loss prices", "Invoiced before"))
    assert review in above(
        world, "commission", form(ledger.sign_decision, run), "Sign the decision"
    )
    act = world.sign(run)
    for path in (f"/joint-acts/{act}/", form(ledger.countersign, act)):
        assert review in above(world, "commission2", path, "Countersign")
    assert "Loss prices" not in words(Portal(world, "CZ").get(f"/joint-acts/{act}/"))


def test_whoever_countersigns_a_substitute_price_or_an_overruling_sees_what_is_at_issue():
    world = control.with_a_final_run()
    world.answer(ledger.object_to_run, "CZ", world.final, reason="Too high.")
    whom = {"role": "tso", "organisation": "CZ", "reason": "No."}
    act = world.answer(ledger.overrule, "commission", world.final, **whom)
    shown = above(world, "commission2", f"/joint-acts/{act}/", "Countersign")
    assert "Too high." in shown
    assert "The amounts at issue" in shown
    own = Submission.objects.get(kind="loss_price", party="HU", basis="actual").pk
    act = world.answer(ledger.set_aside_submission, "commission", own, reason="It is false.")
    shown = above(world, "commission2", f"/joint-acts/{act}/", "Countersign")
    assert "Beside its history and its peers" in shown
    world.answer(ledger.countersign, "commission2", act)
    act = world.price("HU", "actual", 600, by="commission", reason="The market's mean.")
    shown = above(world, "commission2", f"/joint-acts/{act}/", "Countersign")
    assert "€600/MWh is unusually high" in shown
    assert "€600/MWh is more than twice the median of the other parties." in shown
    assert "The other parties' median (€/MWh) 60.00" in shown
    assert f"The forecast price for {YEAR} (€/MWh) 50.00" in shown


def test_many_pending_answers_are_named_in_a_line_and_an_objection_stays_in_its_table():
    world = worlds.with_forecast()
    run = world.run("indicative")
    world.answer(ledger.object_to_run, "CZ", run, reason="Too high.")
    with patch.object(answer_tables, "MAX_PENDING_IN_FRONT", 3):
        portal, page = Portal(world, "commission"), f"/runs/{run}/decision/"
        assert "TSOs that have not answered: GR, HU." in portal.text(page)
        assert [each["Reason"] for each in portal.table(page, "dissent")] == ["Too high."]
        assert len(portal.table(page, "pending")) == 4


def test_a_long_list_of_notes_leaves_an_invoices_first_page_for_its_annex():
    worlds.with_january()
    document = Document.objects.filter(template="statement").earliest("id")
    notes = [f"Note {number} on a border." for number in range(24)]
    data = json.loads(files.get(document.data_file)) | {"accords": notes}
    template = f"documents/v{document.template_version}/statement.html"
    pdf = typeset(template, json.dumps(data).encode(), datetime(YEAR, 1, 1, tzinfo=UTC))
    front, annex = (each.extract_text() for each in PdfReader(BytesIO(pdf)).pages)
    assert "24 notes on differences" in front
    assert [each for each in notes if each in front or each not in annex] == []


def test_the_decision_sums_up_many_missing_answers_and_substitutes():
    world = worlds.with_twelve_months()
    world.cut_off(incomplete=True)
    for party in ("CZ", "GR", "HU"):
        world.price(party, "actual", by="commission", reason="None came.")
        world.losses(party, "actual", by="commission", reason="None came.")
    run = world.run("final")
    assert "6 substitutes, for CZ, GR and HU" in Portal(world, "CZ").text(f"/runs/{run}/")
    world.answer(ledger.object_to_run, "CZ", run, reason="Too high.")
    for role, codes in {"tso": ("CZ", "GR", "HU"), "regulator": ("NORTH", "SOUTH")}.items():
        for code in codes:
            world.overrule(run, role, code)
    world.sign(run)
    pdf = Portal(world, "CZ").get(f"/documents/{Document.objects.latest('id').id}/").content
    articles, _, annexes = pdf_text(pdf).partition("Annex 1. Net positions")
    assert "Too high." in articles
    assert "overruling the parties GR, HU; the regulators NORTH, SOUTH" in articles
    assert "There are 6: 2 for CZ, 2 for GR, 2 for HU. Annex 3 lists them" in articles
    assert "Actual loss price of GR" not in articles
    assert "Actual loss price of GR" in annexes
    assert "DRAFT" not in articles + annexes


def test_a_dispute_and_new_bank_details_show_their_euros_above_either_button():
    world = worlds.with_january()
    line = {"invoice_id": Invoice.objects.get(party="HU").id, "item": "transit_losses"}
    file = {"file_name": "meters.pdf", "content": b"x"}
    dispute = ledger.raise_dispute(actor=world["HU"], **line, reason="Too low.", **file).seq
    for path in (f"/disputes/{dispute}/", f"/do/uphold-dispute/?dispute_id={dispute}"):
        shown = above(world, "commission", path, "Uphold the dispute")
        assert all(e in shown for e in ("receives €37,200.00", "meters.pdf", "Too low."))
    given = {"party": "HU", "holder": "Test HU", "iban": IBANS["HU"]}
    account = ledger.propose_bank_account(actor=world["HU"], **given).seq
    command, owed = ledger.confirm_bank_account, Invoice.objects.get(party="HU").amount_cents
    for path in (f"/bank-accounts/{account}/", form(command, account)):
        assert f"€{owed / 100:,.2f} would go" in above(world, "HU2", path, command.form.title)


def test_a_mended_price_is_not_listed_against_its_own_slip():
    world = worlds.with_forecast()
    world.answer(ledger.approve_submission, "SOUTH", world.price("HU", "forecast", "842.4"))
    world.authorised().months([1])
    assert Api(world, "auditor").read(f"runs/{world.indicative}/")["outliers"]
    world.answer(ledger.approve_submission, "SOUTH", world.price("HU", "forecast", "84.24"))
    assert Api(world, "auditor").read(f"runs/{world.run('provisional', 1)}/")["outliers"] == []
