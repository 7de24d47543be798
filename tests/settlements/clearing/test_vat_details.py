"""What a structured invoice needs of the register."""

import pytest

from settlements import ledger
from settlements.clearing.documents.models import Document
from settlements.clearing.documents.queries import xml_of
from settlements.interfaces.portal.links import to
from tests import worlds
from tests.database import refused
from tests.en16931 import Structured
from tests.web import Api, Portal, words

pytestmark = pytest.mark.django_db


def test_invoices_wait_for_details_that_were_taken_away_after_the_treatment_was_stated():
    world = worlds.authorised().states_vat()
    world.series(1)
    run = world.run("provisional", 1)
    ledger.set_issuer(actor=world.admin, name="Fund", address="Street", vat_id="0123")
    cause = "no country is stated for the issuer and the VAT number of the issuer does not start"
    with refused(ledger.OutOfOrder, f"CZ cannot be invoiced as reverse charge: {cause}"):
        ledger.issue_invoices(actor=world.admin, run_id=run)


def test_the_administrator_is_told_before_issuing_whose_treatment_is_lacking_or_odd():
    world = worlds.authorised().states_vat()
    ledger.state_vat(actor=world.admin, party="GR", country="GR", treatment="")
    ledger.amend_party(actor=world.admin, party="CZ", name="CZ", address="", vat_id="123")
    ledger.amend_party(actor=world.admin, party="HU", name="HU", address="", vat_id="HR123")
    world.series(1)
    admin = Portal(world, "admin")
    page = words(admin.get(to("run", world.run("provisional", 1))))
    assert "No VAT treatment is stated for GR." in page
    assert "The VAT number of HU is not of the country stated." in page
    for each in (page, words(admin.get(to("party", "CZ"))), words(admin.get(to("parties")))):
        assert "CZ cannot be invoiced as reverse charge" in each


def test_a_program_that_gives_no_country_keeps_it_as_long_as_the_address():
    world = worlds.authorised().states_vat()
    for address, country in (("1 Test Street", "BE"), ("Elsewhere", "")):
        ledger.set_issuer(actor=world.admin, name="Fund", address=address, payment_days=9)
        assert Api(world, "CZ").read("issuer/")["country"] == country


def test_kosovo_a_long_address_and_markup_in_a_name_keep_the_rules():
    world = worlds.authorised().states_vat()
    name, admin = '<A & "B">\uffff', {"actor": world.admin, "party": "CZ"}
    ledger.amend_party(**admin, name=name, address="a\n\nb\nc\nd", vat_id="xk 12.34")
    ledger.state_vat(**admin, country="XK", treatment="reverse_charge", reason="]]>")
    ledger.amend_party(actor=world.admin, party="HU", name="HU", address="", vat_id="")
    world.months([1])
    cz, _, hu = (Structured(xml_of(each)) for each in Document.objects.order_by("party"))
    assert cz["BuyerTradeParty/Name"] == '<A & "B">\ufffd'
    assert cz.all("BuyerTradeParty/PostalTradeAddress/*") == ["a", "b", "c, d", "1A"]
    assert cz["BuyerTradeParty/SpecifiedTaxRegistration/ID"] == "1A1234"
    assert hu.all("BuyerTradeParty/PostalTradeAddress/*") == ["HU"]
