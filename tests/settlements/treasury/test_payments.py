"""January's invoices were issued about 100 days ago, with a term of 30. CZ and GR pay HU."""

import csv
import io
from collections import Counter
from datetime import UTC, datetime, time, timedelta
from decimal import Decimal
from xml.etree import ElementTree

import pytest

from auditing.models import Event
from auditing.store import backdated
from calculations.base.business_days import preceding
from settlements import ledger
from settlements.clearing.accounts.invoices import invoice_document
from settlements.clearing.accounts.models import Invoice
from settlements.clearing.documents.rendering import pdf_of
from settlements.oversight.audits.checks import CHECKS
from settlements.treasury.payments.reminders import remind
from tests.bank import IBANS, camt, check_bank_file, entry
from tests.database import refused, sql
from tests.installation import pdf_text
from tests.orders import AT_HOME, change_account
from tests.web import Api, Portal
from tests.world import PARTIES, YEAR, World

pytestmark = pytest.mark.django_db
# On a day from which the term ends on a business day.
_DUE = preceding(datetime.now(UTC).date() - timedelta(days=70))
ISSUED = datetime.combine(_DUE, time(10), UTC) - timedelta(days=30)
WHY = {"reason": "A reason."}


def day(number):
    return (ISSUED + timedelta(days=number)).date()


@pytest.fixture(scope="module")
def world(module_database):
    with backdated(ISSUED):
        world = World().opened(late_interest_percent="7.3").forecast().authorised().banked()
        world.months([1])
    world.transfer = ledger.transfers(YEAR)[0]
    world.reference, world.cents = world.transfer.reference, world.transfer.amount_cents
    return world


@pytest.fixture(autouse=True)
def the_books_hold(world, db):
    yield
    assert [each for check in CHECKS.values() for each in check()] == []
    for each in ledger.balances(YEAR):
        account = Api(world, each.party).read(
            f"parties/{each.party}/account/", last_day="2199-01-01"
        )
        assert account["closing_cents"] == each.outstanding_cents


def status():
    return ledger.transfers(YEAR)[0]


def report(world, cents, on=10, by="CZ"):
    given = {"reference": world.reference, "amount_cents": cents, "paid_on": day(on)}
    return ledger.report_payment(actor=world[by], **given).seq


def pay(world, cents, on=10, by="CZ", to="HU"):
    ledger.confirm_payment(actor=world[to], payment_id=(payment := report(world, cents, on, by)))
    return payment


def upload(world, *entries, by="HU", **more):
    content = camt(more.pop("of", by), *entries, **more)
    seq = ledger.upload_bank_statement(
        actor=world[by], party=by, file_name="s.xml", content=content
    ).seq
    return seq, Api(world, by).read("bank-entries/", bank_statement=seq)["results"]


def test_the_plan_settles_the_invoices_and_each_invoice_prints_its_part(world):
    moved = Counter()
    for each in ledger.transfers():
        moved.update({each.payer: -each.amount_cents, each.payee: each.amount_cents})
    assert moved == {each.party: each.final_cents for each in ledger.balances(YEAR)}
    assert (world.transfer.payer, world.transfer.payee) == ("CZ", "HU")
    for party in PARTIES:
        text = pdf_text(pdf_of(invoice_document(Invoice.objects.get(party=party)).id))
        own = [e.reference for e in ledger.transfers() if party in (e.payer, e.payee)]
        assert [
            e.reference for e in ledger.transfers() if e.reference in text.replace(" ", "")
        ] == own
        assert "simple interest of 7.3% a year" in text


def test_a_payment_counts_only_once_the_payee_confirms_it(world):
    payment = report(world, world.cents)
    assert (status().status, status().outstanding_cents) == ("reported", world.cents)
    with refused(ledger.OutOfOrder, "paid or reported already"):
        report(world, 1)
    with refused(ledger.OutOfOrder, "Confirm or reject that first"):
        ledger.record_receipt(
            actor=world["HU"], reference=world.reference, amount_cents=1, paid_on=day(1)
        )
    ledger.confirm_payment(actor=world["HU"], payment_id=payment)
    assert (status().status, ledger.balances(YEAR)[0].outstanding_cents) == ("paid", 0)
    with refused(ledger.OutOfOrder, "confirmed already"):
        ledger.confirm_payment(actor=world["HU2"], payment_id=payment)


@pytest.mark.parametrize(
    ("cents", "on", "words"), [(0, 1, "€0.01"), (1, -1, "between"), (1, 107, "today")]
)
def test_no_amount_or_an_impossible_day_is_refused(world, cents, on, words):
    with refused(ledger.BadInput, words):
        report(world, cents, on)


def test_an_overpayment_is_refunded_and_no_more_than_it(world):
    pay(world, world.cents + 500)
    assert (status().status, ledger.balances(YEAR)[0].outstanding_cents) == ("overpaid", 500)
    assert "Refund €5.00 to CZ" in Portal(world, "HU").text("/")
    assert "of Test CZ" in Portal(world, "HU").text(f"/transfers/{world.reference}/")
    with refused(ledger.OutOfOrder, "overpaid by €5.00 only"):
        report(world, 501, by="HU")
    pay(world, 500, by="HU", to="CZ")
    assert status().status == "paid"


def test_a_rejected_report_and_a_reversed_payment_leave_it_due_and_the_payer_is_told(world):
    ledger.reject_payment(actor=world["HU"], payment_id=report(world, world.cents), **WHY)
    payment = pay(world, world.cents)
    ledger.reverse_payment(actor=world["HU"], payment_id=payment, **WHY)
    assert (status().status, status().outstanding_cents) == ("overdue", world.cents)
    with refused(ledger.OutOfOrder, "is reversed"):
        ledger.reverse_payment(actor=world["HU"], payment_id=payment, **WHY)
    notices = Portal(world, "CZ").text("/notices/")
    assert all(each in notices for each in ("reversed a payment", "rejected the report"))


def test_interest_on_a_part_that_is_late_is_charged_when_the_amount_is_paid(world):
    pay(world, world.cents - 10_000_000, on=30)
    assert (status().status, status().interest_cents) == ("overdue", 0)
    assert status().accrued_cents == 2_000 * status().days_overdue
    pay(world, 10_000_000, on=40)
    assert (status().status, status().outstanding_cents) == ("interest due", 20_000)
    pay(world, 5_000, on=90)
    ledger.waive_interest(actor=world["HU"], reference=world.reference, **WHY)
    assert (status().status, status().interest_cents) == ("paid", 5_000)


def test_ageing_and_reminders_follow_the_due_date_and_each_reminder_comes_once(world):
    def sent(number):
        with backdated(ISSUED + timedelta(days=number)):
            remind()
            remind()
        return Event.objects.filter(
            type="transfer.reminded", stream__endswith=world.reference
        ).count()

    assert [sent(each) for each in (24, 25, 30, 31, 44, 45)] == [0, 1, 1, 2, 2, 3]
    assert "sent reminder 2 of" in Portal(world, "CZ").text("/notices/")
    assert "reminder" not in Portal(world, "HU").text("/notices/")
    ageing = Api(world, "CZ").read(f"years/{YEAR}/ageing/")["results"]
    assert ageing == [{"payer": "CZ", "cents": [0, 0, 0, world.cents, 0]}]
    report(world, world.cents)
    assert sent(99) == 3


def test_a_bank_file_is_valid_and_holds_what_is_left_for_the_account_in_force(world):
    def bank_file(status=200):
        response = Api(world, "CZ").get(
            f"/api/v1/settlements/{world.transfer.settlement}/parties/CZ/bank-file/"
        )
        assert response.status_code == status
        if status == 200:
            check_bank_file(response.content)
            root = ElementTree.fromstring(response.content)
            paths = "MsgId", "InstdAmt", "CdtrAcct/{*}Id/{*}IBAN", "Ref", "ChrgBr"
            return [root.findtext(f".//{{*}}{each}") for each in paths]
        return None

    first = bank_file()
    assert first[1:] == [f"{Decimal(world.cents).scaleb(-2)}", IBANS["HU"], world.reference, "SLEV"]
    assert bank_file() == first
    given = {
        "holder": "O'Grid (synthetic)",
        "bic": "TESTTRIS",
        "town": "Testville",
        "country": "tr",
    }
    change = ledger.propose_bank_account(
        actor=world["HU"], party="HU", iban="tr33 0006 1005 1978 6457 8413 26", **given
    ).seq
    assert bank_file() == first
    with refused(ledger.NotAllowed, "your own work"):
        world.answer(ledger.confirm_bank_account, "HU", change)
    world.answer(ledger.confirm_bank_account, "HU2", change)
    assert "confirmed bank account" in Portal(world, "CZ").text("/notices/")
    history = Portal(world, "CZ").table("/parties/HU/", "accounts")
    assert [each["State"] for each in history] == ["in force", "superseded"]
    report(world, world.cents - 1)
    assert bank_file() == first
    order = Api(world, "CZ").read("payment-orders/")["results"][0]["id"]
    ledger.end_payment_order(actor=world["CZ"], payment_order_id=order, outcome="cancelled", **WHY)
    bank_file(409)
    change_account(world, "CZ", iban=IBANS["CZ"], **AT_HOME)
    assert bank_file()[1:] == ["0.01", "TR330006100519786457841326", world.reference, "DEBT"]
    report(world, 1)
    bank_file(409)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"iban": "DE09000000000000000002"}, "iban: its check digits"),
        ({"iban": "1234"}, "iban: its"),
        ({"iban": IBANS["GR"]}, "the account of GR"),
        ({"bic": "ABC"}, "bic: a BIC has 8 or 11"),
        ({"holder": "ČEPS"}, "holder: not every bank takes 'Č'"),
        ({"town": "Praha"}, "country: give"),
    ],
)
def test_bank_details_that_cannot_work_are_refused(world, given, words):
    with refused(ledger.BadInput, words):
        ledger.propose_bank_account(
            actor=world["CZ"], party="CZ", **{"holder": "X", "iban": IBANS["CZ"]} | given
        )


def test_a_statement_confirms_a_report_or_a_part_and_nothing_is_booked_twice(world):
    report(world, 700)
    first, second = (
        entry(700, world.reference, day(11), ref="A"),
        entry(300, world.reference, day(12)),
    )
    assert [each["state"] for each in upload(world, first, second)[1]] == ["booked"] * 2
    assert (status().paid_cents, status().reported_cents) == (1000, 0)
    with refused(ledger.OutOfOrder, "uploaded before"):
        upload(world, first, second)
    rest = entry(
        world.cents - 1000, f"Invoice {world.reference[:9]} {world.reference[9:]}", day(13), ref="B"
    )
    _, entries = upload(world, first, second, rest, name="overlapping")
    assert [each["state"] for each in entries] == ["to review", "booked"]
    assert "an entry just like it" in entries[0]["note"]
    assert (status().status, status().paid_cents) == ("paid", world.cents)


def test_a_statement_that_shows_a_payment_already_confirmed_adds_nothing(world):
    pay(world, world.cents)
    upload(world, entry(world.cents, world.reference, day(11), ref="A"))
    upload(world, entry(-world.cents, world.reference, day(10), ref="B"), by="CZ")
    assert (status().paid_cents, status().reported_cents) == (world.cents, 0)
    upload(world, entry(world.cents, world.reference, day(12), ref="C"), name="2")
    assert status().status == "overpaid"


def test_the_payers_own_statement_reports_and_never_confirms(world):
    upload(world, entry(-world.cents, world.reference, day(10)), by="CZ")
    assert (status().status, status().paid_cents) == ("reported", 0)
    upload(world, entry(world.cents, world.reference, day(12), reversal=True), by="CZ", name="2")
    assert (status().status, status().reported_cents) == ("overdue", 0)


def test_a_reversal_in_a_statement_takes_its_payment_back_whatever_their_order(world):
    back = entry(-world.cents, world.reference, day(12), reversal=True)
    upload(world, back, entry(world.cents, world.reference, day(11)))
    assert [each["state"] for each in Api(world, "HU").read("payments/")["results"]] == ["reversed"]
    assert status().outstanding_cents == world.cents


def test_what_fits_nothing_goes_to_review_with_its_cause_and_moves_no_cent(world):
    own, other = (each.reference for each in ledger.transfers())
    report(world, 1000)
    cases = {
        "names no transfer": [entry(1, "Rent", day(1))],
        "names several": [entry(2, f"{own} {other}", day(1))],
        "no such payment": [entry(-3, own, day(1), reversal=True)],
        "is a refund": [entry(-4, other, day(1))],
        "not between": [entry(5, own, day(-1))],
        "reported already": [entry(990, own, day(1))],
    }
    files = {words: upload(world, *each, name=words[:9])[1] for words, each in cases.items()}
    files["does not add up"] = upload(world, entry(1000, own, day(1)), off_by=1)[1]
    files["in CHF"] = upload(world, entry(1000, own, day(1), currency="CHF"), currency="CHF")[1]
    files["not one that HU has"] = upload(world, entry(1000, own, day(1)), of="GR")[1]
    for words, (each,) in files.items():
        assert (each["state"], words in each["note"]) == ("to review", True), each
    assert [each.paid_cents for each in ledger.transfers()] == [0, 0]
    assert "Review 9 of your" in Portal(world, "HU").text("/")


def test_a_person_books_a_reviewed_entry_in_parts_or_dismisses_it(world):
    own, other = (each.reference for each in ledger.transfers())
    statement, _ = upload(world, entry(1000, "Both", day(1)), entry(5, "Rent", day(1)))
    francs, _ = upload(world, entry(1000, own, day(1), currency="CHF"), currency="CHF")

    def book(reference, cents=None, of=statement):
        given = {"bank_statement_id": of, "entry": 1, "reference": reference, "amount_cents": cents}
        ledger.book_bank_entry(actor=world["HU"], **given, **WHY)

    book(own, 400)
    with refused(ledger.BadInput, "at most the €6.00"):
        book(other, 601)
    book(other)
    with refused(ledger.OutOfOrder, "no entry 1 to review"):
        book(other, 1)
    with refused(ledger.BadInput, "Say what it counts as"):
        book(own, of=francs)
    book(own, 1070, of=francs)
    ledger.dismiss_bank_entries(actor=world["HU"], bank_statement_id=statement, **WHY)
    assert [each.paid_cents for each in ledger.transfers()] == [1470, 600]
    assert Api(world, "HU").read("bank-entries/", state="to review")["count"] == 0


def receive(world, cents, on, **more):
    given = {"reference": world.reference, "amount_cents": cents, "paid_on": day(on)}
    return ledger.record_receipt(actor=world["HU"], **given, **more).seq


def book_first(world, statement, **more):
    given = {"bank_statement_id": statement, "entry": 1, "reference": world.reference}
    ledger.book_bank_entry(actor=world["HU"], **given, **more, **WHY)


def states(uploaded):
    return [each["state"] for each in uploaded[1]]


@pytest.mark.parametrize(("on", "state"), [(1, "booked"), (55, "to review")])
def test_a_credit_that_may_be_a_recorded_receipt_confirms_no_other_report(world, on, state):
    receive(world, 1000, 1)
    report(world, 1000, 60)
    assert states(upload(world, entry(1000, world.reference, day(on)))) == [state]
    assert (status().paid_cents, status().reported_cents) == (1000, 1000)


def test_a_receipt_is_not_recorded_twice_unless_it_is_said_to_be_another(world):
    receive(world, 1000, 20)
    with refused(ledger.OutOfOrder, "recorded already"):
        receive(world, 1000, 20)
    book_first(world, upload(world, entry(1000, "No reference", day(1)))[0])
    assert status().paid_cents == 1000
    receive(world, 1000, 20, another=True)
    assert status().paid_cents == 2000


def test_a_day_that_the_bank_sends_again_in_another_form_waits_for_a_person(world):
    own = world.reference
    upload(world, entry(30, own, day(1)))
    forms = [
        entry(30, "", day(1), ref="A", batch=[(own, 10), (own, 20)]),
        entry(30, f"ITC {own}", day(1)),
        entry(30, own, day(1), ref="A"),
    ]
    for each in forms:
        last = upload(world, each)
        assert set(states(last)) == {"to review"}
    with refused(ledger.OutOfOrder, "say that it is another"):
        book_first(world, last[0])
    assert status().paid_cents == 30
    book_first(world, last[0], another=True)
    assert status().paid_cents == 60


def test_a_bank_reference_that_comes_again_on_another_day_is_not_dropped(world):
    upload(world, entry(30, world.reference, day(1), ref="1"))
    again = upload(world, entry(30, world.reference, day(30), ref="1"), name="2")
    assert (states(again), status().paid_cents) == (["to review"], 30)


def test_a_statement_neither_repeats_a_reversal_by_hand_nor_brings_its_payment_back(world):
    own = world.reference
    upload(world, entry(1000, own, day(1)))
    second = receive(world, 1000, 30)
    with refused(ledger.BadInput, "reversed_on"):
        ledger.reverse_payment(actor=world["HU"], payment_id=second, reversed_on=day(29), **WHY)
    ledger.reverse_payment(actor=world["HU"], payment_id=second, reversed_on=day(32), **WHY)
    both = entry(1000, own, day(30)), entry(-1000, own, day(32), reversal=True)
    assert states(upload(world, *both, name="2")) == ["to review"] * 2
    assert states(upload(world, entry(-1000, own, day(29)), by="CZ")) == ["to review"]
    assert (status().paid_cents, status().reported_cents) == (1000, 0)
    account = Api(world, "HU").read("parties/HU/account/", first_day=day(32), last_day=day(32))
    assert [each["amount_cents"] for each in account["movements"]] == [1000]


def test_a_corrected_statement_takes_the_place_of_one_that_did_not_add_up(world):
    credit = entry(1000, world.reference, day(1), ref="A")
    upload(world, credit, off_by=5)
    with refused(ledger.OutOfOrder, "uploaded before"):
        upload(world, credit, off_by=5)
    assert (states(upload(world, credit)), status().paid_cents) == (["booked"], 1000)
    assert Api(world, "HU").read("bank-entries/", state="to review")["count"] == 0
    with refused(ledger.OutOfOrder, "uploaded before"):
        upload(world, credit)


def test_two_parties_cannot_both_confirm_one_account(world):
    given = {"holder": "Test", "iban": "DE25000000000000000004"}
    first, second = (
        ledger.propose_bank_account(actor=world[each], party=each, **given).seq
        for each in ("CZ", "HU")
    )
    world.answer(ledger.confirm_bank_account, "CZ2", first)
    with refused(ledger.BadInput, "the account of CZ"):
        world.answer(ledger.confirm_bank_account, "HU2", second)


def test_an_account_statement_covers_any_period_and_its_journal_balances(world):
    pay(world, 1000, on=10)
    ledger.reverse_payment(actor=world["HU"], payment_id=pay(world, 7, on=20), **WHY)
    pay(world, world.cents - 1000, on=40)
    api, period = Api(world, "CZ"), {"first_day": day(10), "last_day": day(20)}
    account = api.read("parties/CZ/account/", **period)
    assert (account["opening_cents"], account["balances_cents"]) == (
        -world.cents,
        [1000 - world.cents, 1007 - world.cents],
    )
    assert "Closing balance" in pdf_text(api.get("/api/v1/parties/CZ/account/pdf/", period).content)
    text = api.get(
        "/api/v1/parties/CZ/journal/", {"first_day": day(0), "last_day": day(200)}
    ).content.decode("utf-8-sig")
    by_entry, by_account = Counter(), Counter()
    for line in csv.DictReader(io.StringIO(text)):
        cents = int((Decimal(line["debit_eur"]) - Decimal(line["credit_eur"])) * 100)
        by_entry[line["entry"]] += cents
        by_account[line["account"]] += cents
    assert (len(by_entry), any(by_entry.values())) == (6, False)
    interest = status().interest_cents
    assert interest > 0
    assert by_account == {
        "clearing": -interest,
        "bank": -world.cents,
        "interest": interest,
        "contribution": world.cents,
    }


def test_a_doctored_transfer_is_found(world):
    check = next(check for claim, check in CHECKS.items() if claim.startswith("Transfers"))
    sql("UPDATE settlements_transfer SET amount_cents = amount_cents + 1, paid_cents = 1")
    found = " ".join(check())
    sql("UPDATE settlements_transfer SET amount_cents = amount_cents - 1, paid_cents = 0")
    assert all(
        each in found for each in ("differ from the invoices", "not the sum of its payments")
    )
