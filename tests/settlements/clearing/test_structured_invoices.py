from decimal import Decimal
from io import BytesIO

import pytest
from django.db.models import Sum
from lxml import etree
from pypdf import PdfReader

from settlements import ledger
from settlements.clearing.accounts.invoices import invoice_document
from settlements.clearing.accounts.models import Invoice, Posting
from settlements.clearing.documents.queries import xml_of
from settlements.clearing.documents.rendering import pdf_of, render_pdf
from settlements.interfaces.portal.links import to
from tests import worlds
from tests.database import refused
from tests.en16931 import Structured, broken_rules
from tests.installation import pdf_text
from tests.web import Api, Portal, words
from tests.world import ARTICLE

pytestmark = pytest.mark.django_db


@pytest.fixture(scope="module")
def world(module_database):
    """January is invoiced before anything is stated."""
    world = worlds.with_january()
    world.fee("0.5")
    world.states_vat()
    return world.months(range(2, 13)).final_run().reconciled()


def invoice(party, month):
    return Invoice.objects.filter(party=party, settlement__month=month).latest("id")


def document(party, month):
    return invoice_document(invoice(party, month))


def test_every_invoice_keeps_the_rules_and_equals_its_postings_to_the_cent(world):
    invoices = Invoice.objects.exclude(settlement__month=1)
    assert len(invoices) == 36
    for each in invoices:
        found = Structured(xml_of(invoice_document(each)))
        own = Posting.objects.filter(settlement=each.settlement, account=each.party)
        posted = own.aggregate(cents=Sum("amount_cents"))["cents"]
        assert found.cents("GrandTotalAmount") == found.cents("DuePayableAmount") == -posted
        assert found["ExchangedDocument/ID"] == each.reference
        for _, quantity, price, amount in found.lines:
            assert abs(Decimal(quantity) * Decimal(price) - Decimal(amount)) < Decimal("0.01")


def test_an_invoice_has_its_negative_lines_and_its_rates_in_full(world):
    found = Structured(xml_of(document("GR", 3)))
    assert found["ExchangedDocument/TypeCode"] == "380"
    assert found.lines[0] == ("Infrastructure, by transit", "-37150", "3", "-111450.00")
    # Its losses are negative, so it pays for them.
    assert found.lines[2][1:] == ("74.3", "50", "3715.00")
    assert found.lines[4][2] == "1.863636363636"
    assert found.all("ApplicableHeaderTradeSettlement/BillingSpecifiedPeriod/*/DateTimeString") == [
        "20250301",
        "20250331",
    ]
    assert found["BuyerTradeParty/Name"] == "ΑΔΜΗΕ (synthetic)"
    assert found.all("SpecifiedTaxRegistration/ID") == ["BE0TEST", "EL0TEST"]
    assert found["ExemptionReason"] == f"Reverse charge. {ARTICLE}"
    transfer = next(e for e in ledger.transfers() if e.payer == "GR" and e.month == 3)
    assert transfer.reference in found["SpecifiedTradePaymentTerms/Description"]


def test_a_credit_note_outside_the_scope_has_positive_totals_and_no_vat_number(world):
    found = Structured(xml_of(document("HU", 3)))
    assert found["ExchangedDocument/TypeCode"] == "381"
    assert Decimal(found["GrandTotalAmount"]) * 100 == invoice("HU", 3).amount_cents > 0
    assert set(found.all("CategoryCode")) == {"O"}
    assert found.all("SpecifiedTaxRegistration/ID") == []


def test_the_final_invoice_names_and_deducts_each_earlier_one(world):
    found = Structured(xml_of(document("CZ", None)))
    months = [invoice("CZ", month) for month in range(1, 13)]
    assert found.all("InvoiceReferencedDocument/IssuerAssignedID") == [e.reference for e in months]
    assert [Decimal(line[3]) * 100 for line in found.lines[5:]] == [e.amount_cents for e in months]


@pytest.mark.parametrize(
    ("element", "rule"),
    [
        ("GrandTotalAmount", "BR-CO-15"),
        ("DuePayableAmount", "BR-CO-16"),
        ("LineTotalAmount", "BR-CO-10"),
    ],
)
def test_the_rules_find_a_total_that_is_wrong_by_a_cent(world, element, rule):
    root = etree.fromstring(xml_of(document("CZ", 3)))
    total = root.find(f".//{{*}}{element}")
    total.text = str(Decimal(total.text) + Decimal("0.01"))
    assert any(each.startswith(f"[{rule}]") for each in broken_rules(etree.tostring(root)))


def test_the_sealed_pdf_is_a_pdf_a_3_that_embeds_the_xml_that_is_downloaded_alone(world):
    own = document("CZ", 3)
    reader = PdfReader(BytesIO(pdf := pdf_of(own.id)))
    alone = Api(world, "CZ").get(f"/api/v1/documents/{own.id}/xml/").content
    assert dict(reader.attachments) == {"factur-x.xml": [alone]}
    assert [each["/AFRelationship"] for each in reader.root_object["/AF"]] == ["/Alternative"]
    assert reader.root_object["/OutputIntents"][0]["/S"] == "/GTS_PDFA1"
    metadata = reader.xmp_metadata
    assert (metadata.pdfaid_part, metadata.pdfaid_conformance) == ("3", "B")
    (rdf,) = etree.fromstring(metadata.stream.get_data())
    assert rdf.findtext(".//{*}ConformanceLevel") == "EN 16931"
    text = pdf_text(pdf)
    assert (
        f"Reverse charge: no VAT is charged, and the recipient accounts for it. {ARTICLE}" in text
    )
    assert len(reader.pages) == 1
    assert render_pdf(own) == render_pdf(own)


def test_with_no_treatment_stated_the_pdf_is_plain_and_says_so(world):
    own = document("CZ", 1)
    assert not PdfReader(BytesIO(pdf := pdf_of(own.id))).attachments
    assert "No VAT treatment has been stated for CZ" in pdf_text(pdf)
    answer = Api(world, "CZ").get(f"/api/v1/documents/{own.id}/xml/")
    assert (answer.status_code, "no structured invoice" in answer.text) == (404, True)
    page = words(Portal(world, "CZ").get(to("statement", invoice("CZ", 1).id)))
    assert "None stated" in page
    assert "Download the XML" not in page


def test_the_invoices_page_offers_the_xml_and_another_party_gets_none(world):
    cz = Portal(world, "CZ")
    address = cz.link(to("statement", invoice("CZ", 3).id), "Download the XML")
    assert cz.get(address).content == xml_of(document("CZ", 3))
    assert Portal(world, "GR").get(address).status_code == 404


def test_an_issued_invoice_keeps_its_xml_when_the_treatment_changes(world):
    before = xml_of(document("CZ", 3))
    ledger.state_vat(actor=world.admin, party="CZ", country="SK", treatment="")
    assert xml_of(document("CZ", 3)) == before


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"country": "UK"}, "Use GB for the United Kingdom"),
        ({"reason": " "}, "reason: this must not be empty"),
        ({"treatment": ""}, "choose the treatment"),
        ({"treatment": "domestic"}, "reverse_charge or outside_scope"),
        ({"party": "TR"}, "TR has no VAT number"),
    ],
)
def test_a_treatment_that_no_invoice_could_carry_is_refused(world, given, cause):
    usual = {"party": "CZ", "country": "CZ", "treatment": "reverse_charge", "reason": ARTICLE}
    with refused(ledger.Refusal, cause):
        ledger.state_vat(actor=world.admin, **usual | given)


def test_the_form_starts_from_what_is_stated_and_can_withdraw_the_treatment(world):
    admin = Portal(world, "admin")
    address = admin.link(to("party", "CZ"), "State the VAT treatment")
    assert admin.get(address).context["offer"].form.initial["reason"] == ARTICLE
    done = admin.post(address, {"country": "cz", "treatment": "", "reason": ""}, follow=True)
    assert "Country CZ VAT treatment None stated" in words(done)
