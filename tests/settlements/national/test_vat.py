from collections import Counter
from decimal import Decimal
from io import BytesIO
from unittest.mock import patch

import pytest
from pypdf import PdfReader

from calculations.base.vat import Vat
from settlements import ledger
from settlements.clearing.accounts.models import Posting
from settlements.clearing.documents.queries import xml_of
from settlements.clearing.documents.rendering import pdf_of
from settlements.interfaces.portal.links import to, to_form
from settlements.national.tariffs.bill_documents import data_of
from settlements.national.tariffs.books import books_of
from settlements.national.tariffs.checks import check_bills, check_tariffs
from settlements.national.tariffs.models import Bill
from settlements.national.tariffs.tables import first_day
from tests.database import refused
from tests.en16931 import Structured
from tests.installation import pdf_text
from tests.national import HEADER as CONNECTIONS
from tests.national import REGISTER, lines
from tests.tso import Operator
from tests.web import Portal, words
from tests.world import YEAR, World

pytestmark = pytest.mark.django_db
HEADER = "customer,start,treatment,rate_percent,country,reason"
ALL_AT_21 = f",{YEAR}-01-01,domestic,21,CZ,"
# December without VAT: 90 MW at €1,000 and €1.60/MWh, and the two generators' tariffs.
SUP, GEN = 9_000_000 + 90 * 744 * 160, 16_666_667


@pytest.fixture(scope="module")
def cz(module_database):
    own = Operator(World().opened().states_vat()).ready(first_month=11, months=2)
    own.meters(11)
    own.meters(12)
    return own


def balances():
    found = Counter()
    for each in Posting.objects.all():
        found[each.account] += each.amount_cents
    return found


def issued(customer):
    """A customer's bills as (without VAT, VAT, category). Each keeps the standard's rules."""
    found = []
    for bill in Bill.objects.filter(customer=customer).order_by("id"):
        if (xml := xml_of(data_of(bill)[0])) is None:
            found.append((-bill.amount_cents, 0, None))
            continue
        own = Structured(xml)
        assert own.cents("DuePayableAmount") == -bill.amount_cents
        category = own["ApplicableHeaderTradeSettlement/ApplicableTradeTax/CategoryCode"]
        found.append((own.cents("TaxBasisTotalAmount"), own.cents("TaxTotalAmount"), category))
    assert sum(net + vat for net, vat, _ in found) == -balances()[f"CZ/{customer}"]
    assert [*check_bills(), *check_tariffs()] == []
    return found


def test_domestic_vat_goes_to_its_own_account_and_is_no_revenue(cz):
    cz.table("vat", HEADER, ALL_AT_21, f"GEN,{YEAR}-01-01,outside_scope,,CH,Established abroad.")
    assert cz.bill(12) == {"SUP": SUP + 4_139_856, "GEN": GEN}
    assert (issued("SUP"), issued("GEN")) == ([(SUP, 4_139_856, "S")], [(GEN, 0, "O")])
    assert (balances()["CZ/vat"], balances()["CZ/revenue"]) == (4_139_856, SUP + GEN)
    assert books_of("CZ").income[YEAR, 12].total() == SUP + GEN
    bill = Bill.objects.get(customer="SUP")
    totals = "Total without VAT 197,136.00 VAT at 21% 41,398.56 Total 238,534.56"
    assert totals in pdf_text(pdf_of(data_of(bill)[0].id))
    assert "VAT at 21% 41,398.56" in words(Portal(cz.world, "CZ").get(to("bill", bill.id)))
    year = words(Portal(cz.world, "CZ").get(to("party_tariffs", YEAR, "CZ")))
    assert "363,802.67 41,398.56" in year
    assert "SUP December 2025 21 197,136.00 41,398.56 Total 197,136.00 41,398.56" in year


def test_a_correction_bears_vat_on_its_difference_alone(cz):
    cz.table("vat", HEADER, ALL_AT_21)
    cz.bill(12)
    cz.meters(12, MILL=(89_999, ""))
    assert list(cz.bill(12)) == ["SUP"]
    # 1 kW less is €1 of capacity, and 74 + 37 + 7 cents on its 0.744 MWh.
    assert issued("SUP") == [(SUP, 4_139_856, "S"), (-218, -46, "S")]


def test_a_mistyped_rate_is_cancelled_with_exactly_its_vat_and_billed_again(cz):
    cz.table("vat", HEADER, ALL_AT_21.replace("21", "12"))
    cz.bill(12)
    cz.table("vat", HEADER, ALL_AT_21)
    form = to_form(ledger.issue_bills, year=YEAR, party="CZ", month=12)
    preview = words(Portal(cz.world, "CZ").get(form))
    assert "GEN cancels its earlier bills domestic VAT 12 −166,666.67 −20,000.00" in preview
    assert "4 documents 0.00 32,742.24" in preview
    cz.bill(12)
    assert issued("GEN") == [(GEN, 2_000_000, "S"), (-GEN, -2_000_000, "S"), (GEN, 3_500_000, "S")]
    assert balances()["CZ/vat"] == 4_139_856 + 3_500_000
    first, cancelling, last = (
        data_of(e) for e in Bill.objects.filter(customer="GEN").order_by("id")
    )
    assert cancelling[1].earlier_cents == [(first[1].reference, GEN)]
    assert "December 2025, cancelled" in pdf_text(pdf_of(cancelling[0].id))
    assert last[1].earlier_cents == []


def test_a_bill_with_no_treatment_says_so_and_only_an_earlier_start_reaches_it(cz):
    cz.bill(11)
    text = pdf_text(pdf_of(data_of(Bill.objects.get(customer="SUP"))[0].id))
    assert "No VAT treatment has been stated for SUP" in text
    cz.table("vat", HEADER, f",{YEAR}-12-01,domestic,21,CZ,")
    assert books_of("CZ").is_current(first_day(YEAR, 11))
    content = lines(HEADER, ALL_AT_21.replace(",", "GEN,", 1), ALL_AT_21.replace(",", "SPU,", 1))
    sent = cz.do(ledger.submit_table, kind="vat", file_name="vat.csv", content=content)
    page = words(Portal(cz.world, "CZ2").get(to("submission", sent)))
    for warning in ("has no SPU", "No treatment is stated for SUP", "already: November 2025"):
        assert warning in page
    cz.world.confirm("CZ", sent)
    cz.bill(11)
    assert issued("GEN") == [(GEN, 0, None), (-GEN, 0, None), (GEN, 3_500_000, "S")]
    assert len(issued("SUP")) == 1
    cancelling = data_of(Bill.objects.filter(customer="GEN").order_by("id")[1])[0]
    assert "The bills below had no VAT treatment, so" in pdf_text(pdf_of(cancelling.id))


def test_a_rebate_gives_its_vat_back(cz):
    cz.table("vat", HEADER, ALL_AT_21)
    cz.bill(11)
    cz.bill(12)
    cz.do(ledger.issue_rebates)
    net, vat, _ = issued("GEN")[-1]
    assert net < 0
    assert vat == round(net * Decimal("0.21"))


def test_the_rebate_of_a_customer_that_left_follows_its_last_bill(cz):
    wind = "generator,transmission,220 kV,,100"
    changing = f"W2,OLD,Old,{wind},2020-01-01,{YEAR}-12-01,", f"W2,NEW,New,{wind},{YEAR}-12-01,,"
    cz.table("connections", CONNECTIONS, *REGISTER[:2], *changing)
    cz.table("vat", HEADER, ALL_AT_21, f"OLD,{YEAR}-01-01,domestic,12,CZ,")
    cz.bill(11)
    cz.bill(12)
    cz.table("vat", HEADER, ALL_AT_21)
    cz.bill(11)
    cz.do(ledger.issue_rebates)
    net, vat, _ = issued("OLD")[-1]
    assert vat == round(net * Decimal("0.21")) < 0


def test_another_reason_or_country_leaves_a_billed_month_as_it_is(cz):
    cz.table("vat", HEADER, ALL_AT_21)
    cz.bill(12)
    content = lines(HEADER, ALL_AT_21.replace("CZ,", "SK,Supplied in Czechia."))
    sent = cz.do(ledger.submit_table, kind="vat", file_name="vat.csv", content=content)
    assert "billed already" not in words(Portal(cz.world, "CZ2").get(to("submission", sent)))
    cz.world.confirm("CZ", sent)
    assert books_of("CZ").is_current(first_day(YEAR, 12))


def test_a_letter_that_no_font_has_is_marked_in_the_pdf_and_kept_in_the_xml(cz):
    """PDF/A forbids the empty box that would stand for it."""
    name = "Ток \N{CYPRO-MINOAN SIGN CM001}"
    register = (each.replace("Supplier", name) for each in REGISTER)
    cz.table("connections", CONNECTIONS, *register)
    cz.table("vat", HEADER, ALL_AT_21)
    cz.bill(12)
    pdf = pdf_of(data_of(Bill.objects.get(customer="SUP"))[0].id)
    assert "Ток \N{REPLACEMENT CHARACTER}" in pdf_text(pdf)
    (xml,) = PdfReader(BytesIO(pdf)).attachments["factur-x.xml"]
    assert Structured(xml)["BuyerTradeParty/Name"] == f"{name} (synthetic)"


def test_recomputing_finds_vat_that_the_stated_rate_does_not_give(cz):
    cz.table("vat", HEADER, ALL_AT_21)
    with patch.object(Vat, "on", return_value=1):
        billing = cz.do(ledger.issue_bills, month=12)
    assert list(check_tariffs()) == [
        f"Event {billing}: its recorded inputs do not give what it recorded."
    ]


def test_a_reverse_charge_needs_the_customers_vat_number(cz):
    cz.table("vat", HEADER, f",{YEAR}-01-01,reverse_charge,,SK,Article 196.")
    with refused(ledger.OutOfOrder, "GEN cannot be billed with reverse charge: GEN has no VAT"):
        cz.bill(12)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (f",{YEAR}-02-01,domestic,0.21,CZ,", "line 3: a rate_percent of 0.21 is not between"),
        (f",{YEAR}-02-01,domestic,,CZ,", "domestic VAT needs its rate_percent"),
        (f",{YEAR}-02-01,domestic,210,CZ,", "210 is not between 1 and 30"),
        (f",{YEAR}-02-02,domestic,21,CZ,", "start on its first day"),
        (f",{YEAR}-02-01,domestic,21,EL,", "Use GR for Greece"),
        (f",{YEAR}-02-01,reverse_charge,21,SK,Why.", "leave rate_percent empty"),
        (f",{YEAR}-02-01,outside_scope,,CH,", "give the reason"),
        (f",{YEAR}-02-01,,21,CZ,", "the value is missing"),
        (ALL_AT_21, "Keep only one"),
    ],
)
def test_a_slip_in_the_table_is_refused_with_its_line(cz, row, cause):
    with refused(ledger.BadInput, cause):
        cz.table("vat", HEADER, ALL_AT_21, row)
