import json
from decimal import Decimal
from io import BytesIO
from unittest.mock import patch

import pytest
from pypdf import PdfReader

from auditing import files
from auditing.models import Event
from settlements import ledger
from settlements.clearing.accounts.models import Invoice
from settlements.clearing.documents import rendering, typesetting
from settlements.clearing.documents.models import Document
from settlements.clearing.documents.queries import documents_for
from settlements.clearing.documents.rendering import pdf_of
from settlements.core.wording import day_name
from tests import worlds
from tests.installation import pdf_text

pytestmark = pytest.mark.django_db


@pytest.fixture(scope="module")
def world(module_database):
    return worlds.with_a_fee_and_twelve_months().final_run().reconciled()


def document(name):
    return Document.objects.get(name__startswith=name)


def assert_prints(name, *phrases):
    text = pdf_text(pdf_of(document(name).id))
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert "DEMONSTRATION" not in text


def test_a_party_has_thirteen_invoices_and_the_decision_and_no_command_rendered_any(world):
    own = documents_for("CZ")
    assert sorted(each.party for each in own) == ["", *["CZ"] * 13]
    assert not any(each.pdf_file for each in documents_for())


def test_a_monthly_invoice_says_all_that_a_finance_department_needs(world):
    invoice = Invoice.objects.get(number=2)
    assert_prints(
        "GR_2025-01",
        "Test Fund 1 Test Street Testville",
        "ΑΔΜΗΕ (synthetic) GR Road",
        "Invoice ITC-2025-00002",
        "1 January 2025 to 31 January 2025 744 hours",
        f"Due date {day_name(invoice.due_on)}",
        "Infrastructure, by transit 37,200.000 MWh 3.00 111,600.00 receives",
        "Infrastructure, by transit against load 7,440.000 MWh 5.00 37,200.00 receives",
        "Transit losses, as forecast −74.400 MWh 50.00 −3,720.00 pays",
        "Perimeter fee, on schedules 29,760.000 MWh 0.50 −14,880.00 pays",
        "Contribution, by net flow 111,600.000 MWh 1.863636363636 −207,981.82 pays",
        "GR pays",
        "€77,781.82",
        f"ledger event {invoice.settlement_id}",
        Event.objects.get(seq=invoice.settlement_id).hash,
    )


def test_a_party_that_receives_gets_a_credit_note(world):
    assert_prints("HU_2025-01", "Credit note ITC-2025-00003", "HU receives", "€493,745.46")


def test_the_final_invoice_lists_and_deducts_the_twelve_months(world):
    cz = ledger.balances(2025)[0]
    assert_prints(
        "CZ_2025-final",
        "ČEPS (synthetic)",
        "Net position for 2025 −4,940,640.00 pays",
        f"listed below {Decimal(-cz.provisional_cents) / 100:,.2f}",
        f"€{Decimal(-cz.adjustment_cents) / 100:,.2f}",
        "ITC-2025-00001 January 2025",
        "ITC-2025-00034 December 2025",
        "decided by the Commission",
    )


def test_the_decision_has_its_method_parameters_parties_approvals_and_signatory(world):
    assert_prints(
        "decision",
        "eu-838, version 3",
        "Annual infrastructure fund (€) 8,760,000.00",
        "Perimeter fee (€/MWh) 0.50",
        "CZ ČEPS (synthetic) 0.00 0.00 0.00 4,940,640.00 −4,940,640.00 pays",
        "GR ΑΔΜΗΕ (synthetic) Agreed",
        "SOUTH Authority SOUTH GR, HU Approved",
        "Login commission Director for Energy",
        ledger.digest_of(world.final),
        Event.objects.get(type="decision.signed").hash,
    )


def test_every_line_of_every_invoice_is_its_quantity_times_its_rate(world):
    statements = Document.objects.filter(template="statement")
    assert len(statements) == 39
    for each in statements:
        for line in json.loads(files.get(each.data_file))["position"]["lines"]:
            cents = Decimal(line["quantity_mwh"]) * Decimal(line["rate_eur_per_mwh"]) * 100
            assert abs(abs(cents) - abs(line["amount_cents"])) < 1


def test_a_pdf_is_recorded_once_even_when_two_jobs_render_it(world):
    statement, render = document("CZ_2025-02"), rendering.render_pdf

    def overtaken(each):
        with patch.object(rendering, "render_pdf", render):
            rendering.render_document(each.id)
        return b"the slower job's bytes"

    with patch.object(rendering, "render_pdf", overtaken):
        rendering.render_document(statement.id)
    assert len(PdfReader(BytesIO(pdf_of(statement.id))).pages) == 1
    assert Event.objects.filter(type="document.rendered").count() == 1


def test_a_document_renders_to_the_same_bytes_whatever_changed_since(world):
    statement = document("CZ_2025-02")
    first = rendering.render_pdf(statement)
    ledger.amend_party(actor=world.admin, party="CZ", name="Renamed", address="", vat_id="")
    ledger.set_issuer(actor=world.admin, name="Another Fund", address="Elsewhere")
    with patch("time.time", return_value=2e9):
        assert rendering.render_pdf(statement) == first


def test_a_document_cannot_take_in_a_local_file(world, tmp_path):
    secret = tmp_path / "secret.txt"
    secret.write_text("not for a PDF")
    html = f'<link rel="attachment" href="{secret.as_uri()}">text'
    with patch.object(typesetting, "render_to_string", return_value=html):
        pdf = rendering.render_pdf(document("CZ_2025-02"))
    assert not PdfReader(BytesIO(pdf)).attachments
