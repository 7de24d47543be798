"""A year of one month was reconciled about 100 days ago, with a term of 30. CZ pays HU."""

import json
from datetime import UTC, date, datetime, time, timedelta
from importlib import import_module
from io import BytesIO
from unittest.mock import patch

import pytest
from django.apps import apps

from auditing.models import Event, projecting
from auditing.projections import links
from auditing.store import backdated
from calculations.base.business_days import preceding
from calculations.base.money import euros
from settlements import ledger
from settlements.core import evidence
from settlements.core.years.queries import get_year
from settlements.oversight.audits.authority import check_authority
from settlements.oversight.audits.checks import CHECKS
from settlements.oversight.schedule.holdups import before_closing
from settlements.treasury.payments.books import account_statement
from settlements.treasury.payments.checks import check_transfers
from settlements.treasury.payments.models import Payment
from tests.bank import camt, entry
from tests.database import refused, rolled_back, sql
from tests.web import Api, Portal, tasks, words
from tests.world import PARTIES, YEAR, World

pytestmark = pytest.mark.django_db
# On a day from which the term ends on a business day.
_DUE = preceding(datetime.now(UTC).date() - timedelta(days=70))
ISSUED = datetime.combine(_DUE, time(10), UTC) - timedelta(days=30)
WHY = {"reason": "A reason."}
EVIDENCE = {"file_name": "C:\\Desktop\\advice.pdf", "content": b"The bank's advice."}


def day(number):
    return (ISSUED + timedelta(days=number)).date()


@pytest.fixture(scope="module")
def world(module_database):
    """None of the shared worlds has late interest, or invoices that are past their due date."""
    with backdated(ISSUED):
        world = World(starts=dict.fromkeys(PARTIES, date(YEAR, 12, 1)))
        world.opened(late_interest_percent="7.3").forecast().authorised().banked()
        world.months([12]).final_run().reconciled()
        world.reference, world.cents = status().reference, status().amount_cents
        world.paid(but=world.reference)
    assert (status().payer, status().payee) == ("CZ", "HU")
    return world


@pytest.fixture(autouse=True)
def the_books_hold(world, db):
    yield
    assert [*check_transfers(), *check_authority(links())] == []
    for each in ledger.balances(YEAR):
        assert books(each.party).closing_cents == each.outstanding_cents


def verify():
    assert [each for check in CHECKS.values() for each in check()] == []


def books(party):
    return account_statement(party, date.min, date.max)


def status():
    return next(each for each in ledger.transfers(YEAR) if each.payer == "CZ")


def report(world, cents=None, on=10, by="CZ"):
    given = {"reference": world.reference, "amount_cents": cents or world.cents, "paid_on": day(on)}
    return ledger.report_payment(actor=world[by], **given).seq


def pay(world, cents=None, on=10, by="CZ", to="HU"):
    ledger.confirm_payment(actor=world[to], payment_id=(payment := report(world, cents, on, by)))
    return payment


def reject(world, payment, by="HU"):
    ledger.reject_payment(actor=world[by], payment_id=payment, **WHY)
    return payment


def reverse(world, payment, on=50, by="HU"):
    ledger.reverse_payment(actor=world[by], payment_id=payment, reversed_on=day(on), **WHY)
    return payment


def contest(world, payment, by="CZ", **more):
    return ledger.contest_payment(actor=world[by], payment_id=payment, **WHY, **EVIDENCE | more).seq


def uphold(world, number):
    """Uphold a contest, and check that it does what the Commission was shown."""
    shown, before = effect(world, number), status()
    restored = ledger.uphold_contest(actor=world.commission, contest_id=number, **WHY).seq
    assert shown["outstanding_cents"] == before.outstanding_cents
    assert shown["outstanding_after_cents"] == status().outstanding_cents
    assert shown["interest_change_cents"] == status().interest_cents - before.interest_cents
    return restored


def effect(world, number, who="commission"):
    return Api(world, who).read(f"contests/{number}/")["if_upheld"]


def fields_of(event):
    return {name: value for name, value in json.loads(event.payload).items() if name != "nonce"}


def upload(world, cents, on, by="HU", **more):
    content = camt(by, entry(cents, world.reference, day(on), **more), name=f"{on}")
    sent = ledger.upload_bank_statement(
        actor=world[by], party=by, file_name="s.xml", content=content
    )
    (row,) = Api(world, by).read("bank-entries/", bank_statement=sent.seq)["results"]
    return row


def test_an_upheld_reversal_counts_from_its_value_date_and_only_once_in_the_books(world):
    payment = reverse(world, pay(world))
    assert status().accrued_cents > 0
    number = contest(world, payment)
    assert status().outstanding_cents == world.cents
    restored = uphold(world, number)
    assert (status().status, status().interest_cents, status().accrued_cents) == ("paid", 0, 0)
    listed = Api(world, "HU").read("payments/", reference=world.reference)["results"]
    assert [(e["id"], e["state"], e["paid_on"], e["restores"]) for e in listed] == [
        (restored, "confirmed", str(day(10)), payment),
        (payment, "reversed", str(day(10)), None),
    ]
    assert [(e.text, e.day) for e in books("CZ").movements[-3:]] == [
        ("Payment", day(10)),
        ("Payment reversed", day(50)),
        ("Payment restored", day(50)),
    ]
    for party in ("CZ", "HU"):
        assert {account_statement(party, day(0), day(n)).closing_cents for n in (10, 49, 50)} == {0}
    with refused(ledger.OutOfOrder, f"restored it as payment {restored}"):
        contest(world, payment)
    with refused(ledger.OutOfOrder, f"was upheld at event {restored}"):
        ledger.dismiss_contest(actor=world.commission, contest_id=number, **WHY)


def test_an_upheld_late_report_brings_on_its_interest_and_the_event_is_the_same_on_any_day(world):
    number = contest(world, reject(world, report(world, on=40)))
    with rolled_back(), backdated(datetime.now(UTC) + timedelta(days=3)):
        ledger.map_area(actor=world.admin, area="Atlantis")
        rehearsed = fields_of(Event.objects.get(seq=uphold(world, number)))
    first, second = Event.objects.filter(command_seq=uphold(world, number)).order_by("seq")
    assert (first.type, fields_of(first)) == ("contest.upheld", rehearsed)
    assert rehearsed.keys() >= {"reference", "payer", "payee", "amount_cents"}
    assert (second.type, second.actor) == ("interest.charged", world.commission)
    assert status().outstanding_cents == round(world.cents * 0.002)
    assert [e.day for e in books("CZ").movements if e.text == "Payment restored"] == [day(40)]
    verify()


def test_only_what_the_other_side_ended_is_contested_and_by_one_contest_at_a_time(world):
    payment = report(world)
    with refused(ledger.OutOfOrder, "is reported"):
        contest(world, payment)
    reject(world, payment, by="CZ")
    with refused(ledger.OutOfOrder, "took back its own report"):
        contest(world, payment)
    payment = reject(world, report(world))
    with refused(ledger.NotAllowed):
        contest(world, payment, by="HU")
    for content in (b"", b"1234"):
        with patch.object(evidence, "MAX_EVIDENCE_BYTES", 3), refused(ledger.BadInput, "evidence"):
            contest(world, payment, content=content)
    for end, who in ((ledger.dismiss_contest, "commission"), (ledger.withdraw_contest, "CZ2")):
        number = contest(world, payment)
        with refused(ledger.OutOfOrder, f"Contest {number} over this payment is open"):
            contest(world, payment)
        with refused(ledger.NotAllowed):
            ledger.withdraw_contest(actor=world["HU"], contest_id=number, **WHY)
        end(actor=world[who], contest_id=number, **WHY)
        assert (status().paid_cents, effect(world, number)) == (0, None)
    contest(world, payment)
    listed = Api(world, "HU").read("contests/", reference=world.reference)["results"]
    assert [each["state"] for each in listed] == ["open", "withdrawn", "dismissed"]
    assert Api(world, "GR").read("contests/")["results"] == []


def test_money_that_was_paid_again_is_shown_before_the_ruling_and_then_refunded(world):
    payment = reverse(world, pay(world))
    again = pay(world, on=60)
    pay(world, interest := status().interest_cents, on=61)
    number = contest(world, payment)
    excess = f"€{euros(world.cents + interest):,}"
    commission = Portal(world, "commission", proved=True)
    for path in (f"/contests/{number}/", f"/do/uphold-contest/?contest_id={number}"):
        assert f"HU must pay back {excess}" in (shown := commission.text(path))
        assert f"Payment {again}, of €{euros(world.cents):,}" in shown
    uphold(world, number)
    assert (status().status, status().interest_cents) == ("overpaid", 0)
    assert f"Refund {excess} to CZ" in str(tasks(world, "HU"))


def test_a_part_is_restored_with_no_interest_yet_and_another_contest_is_named(world):
    first, second = (contest(world, reject(world, report(world, 500, on))) for on in (40, 41))
    assert f"Contest {second}" in str(effect(world, first)["warnings"])
    restored = uphold(world, first)
    assert (status().paid_cents, status().interest_cents) == (500, 0)
    assert f"Payment {restored}" in str(effect(world, second)["warnings"])


def test_the_payee_contests_a_refund(world):
    pay(world, world.cents + 500)
    refund = reverse(world, pay(world, 500, on=20, by="HU", to="CZ"), by="CZ")
    with refused(ledger.NotAllowed):
        contest(world, refund)
    number = contest(world, refund, by="HU")
    assert effect(world, number)["warnings"] == []
    uphold(world, number)
    assert (status().status, books("HU").movements[-1].text) == ("paid", "Refund restored")


def test_a_contest_reopens_its_year_and_keeps_it_open(world):
    payment = reject(world, report(world))
    pay(world, on=11)
    ledger.close_year(actor=world.commission, year=YEAR)
    number = contest(world, payment)
    assert not get_year(YEAR).closed_seq
    with refused(ledger.OutOfOrder, f"contests over payments are open: {number}"):
        ledger.close_year(actor=world.commission, year=YEAR)
    assert [each.what for each in before_closing(YEAR)] == [f"to rule on contest {number}"]
    assert [each[:15] for each in tasks(world, "commission")] == ["Rule on contest"]
    ledger.dismiss_contest(actor=world.commission, contest_id=number, **WHY)
    assert list(tasks(world, "commission")) == [f"Close {YEAR}: all is paid"]
    ledger.close_year(actor=world.commission, year=YEAR)


def test_a_contest_goes_with_a_debt_that_is_carried_forward(world):
    number = contest(world, reject(world, report(world)))
    ledger.open_year(actor=world.admin, year=YEAR + 1)
    ledger.carry_forward(actor=world.commission, reference=world.reference, **WHY)
    ledger.close_year(actor=world.commission, year=YEAR)
    assert before_closing(YEAR + 1)[0].subject == number
    uphold(world, number)
    assert get_year(YEAR).closed_seq


def test_bank_entries_that_show_a_restored_payment_later_move_nothing(world):
    uphold(world, contest(world, reject(world, report(world))))
    assert upload(world, world.cents, 11)["state"] == "booked"
    assert upload(world, -world.cents, 10, by="CZ")["state"] == "booked"
    assert (status().status, status().reported_cents) == ("paid", 0)


def test_money_that_the_bank_took_back_and_credits_again_is_not_counted_twice(world):
    upload(world, world.cents, 10)
    upload(world, -world.cents, 12, reversal=True)
    uphold(world, contest(world, Payment.objects.get(transfer=world.reference).id))
    assert upload(world, world.cents, 60)["state"] == "to review"
    assert status().status == "paid"


def test_only_a_reviewed_bank_entry_reverses_a_restored_payment(world):
    upload(world, world.cents, 10)
    upload(world, -world.cents, 12, reversal=True)
    restored = uphold(world, contest(world, Payment.objects.get(transfer=world.reference).id))
    with refused(ledger.OutOfOrder, "cannot be reversed by hand"):
        reverse(world, restored)
    row = upload(world, -world.cents, 11, reversal=True)
    assert (row["state"], status().status) == ("to review", "paid")
    assert "which the Commission restored" in row["note"]
    given = {"bank_statement_id": row["bank_statement"], "entry": 1, "reference": world.reference}
    ledger.book_bank_entry(actor=world["HU"], **given, **WHY)
    # Not before the day on which the books had it back.
    assert Payment.objects.get(id=restored).reversed_on == day(12)
    uphold(world, contest(world, restored))
    assert status().status == "paid"
    verify()


def test_a_new_order_is_shown_to_the_commission_and_the_payer_is_told_to_cancel_it(world):
    number, payer = contest(world, reverse(world, pay(world))), Api(world, "CZ")
    assert f"Contest {number}" in str(payer.read("parties/CZ/to-pay/")["results"][0]["warnings"])
    order = ledger.order_payments(actor=world["CZ"], settlement_id=status().settlement, party="CZ")
    assert f"in order {order.seq}" in str(effect(world, number)["warnings"])
    assert effect(world, number, "HU")["warnings"] == []
    uphold(world, number)
    assert "Commission restored" in Portal(world, "CZ").text(f"/payment-orders/{order.seq}/")


def test_a_contest_goes_through_the_portal_and_each_step_is_a_notice(world):
    reverse(world, pay(world))
    payer, payee, page = Portal(world, "CZ"), Portal(world, "HU"), f"/transfers/{world.reference}/"
    assert "Contest" not in payee.text(page)
    (file := BytesIO(b"Advice.")).name = "advice.pdf"
    sent = {"reason": "It never came back.", "file": file}
    assert "Withdraw the contest" in words(
        payer.post(payer.link(page, "Contest"), sent, follow=True)
    )
    commission = Portal(world, "commission", proved=True)
    address = commission.link("/", "Rule on contest")
    assert payee.link(page, "Contest") == payee.link("/notices/", "contested") == address
    assert payee.link(f"/years/{YEAR}/payments/", "Contest") == address
    assert payee.get(payee.link(address, "advice.pdf")).content == b"Advice."
    assert "What you can do" not in payee.text(address)
    assert "Outstanding if upheld €0.00 All is paid" in commission.text(address)
    form = f"/do/uphold-contest/?contest_id={address.split('/')[2]}"
    shown = words(commission.post(form, {"reason": "The advice is clear."}, follow=True))
    assert all(e in shown for e in ("A reason.", "It never came back.", "The advice is clear."))
    assert "Reverse " not in payee.text(page)
    told = {"HU": 2, "auditor": 2, "CZ": 1, "commission": 1, "GR": 0}
    for who, count in told.items():
        notices = Api(world, who).read("me/notices/")["results"]
        assert sum("contest" in each["type"] for each in notices) == count, who


def test_the_migration_says_who_ended_each_earlier_payment(world):
    reject(world, report(world), by="CZ")
    reverse(world, pay(world))
    sql("UPDATE settlements_payment SET ended_by = ''")
    with projecting():
        import_module("settlements.migrations.0016_contested_payments").fill(apps, None)
    ended = Payment.objects.exclude(ended_seq=None).order_by("id")
    assert [each.ended_by for each in ended] == ["CZ", "HU"]
