"""January was invoiced about 100 days ago, with a term of 30, and CZ and GR were to pay HU."""

from collections import Counter
from datetime import timedelta
from unittest.mock import patch

import pytest

from auditing.replay import rebuild
from auditing.store import backdated
from settlements import ledger
from settlements.clearing.accounts import commands
from settlements.clearing.accounts.invoices import invoice_document
from settlements.clearing.accounts.models import Invoice, Transfer
from settlements.clearing.accounts.queries import unplanned
from settlements.clearing.documents.rendering import pdf_of
from settlements.core.years.queries import today_in
from settlements.treasury.orders.bank_files import all_files
from settlements.treasury.payments.checks import check_transfers
from settlements.treasury.payments.reminders import remind
from tests.bank import entry
from tests.control import findings, under_dual_control
from tests.database import refused, rolled_back
from tests.installation import pdf_text
from tests.settlements.treasury import test_payments
from tests.settlements.treasury.test_payments import ISSUED, WHY, day, pay, report, status, upload
from tests.web import Api, Portal, tasks
from tests.world import PARTIES, REGULATOR_OF, YEAR, nets

pytestmark = pytest.mark.django_db
world, the_books_hold = test_payments.world, test_payments.the_books_hold


def rerun(world, price=30, *, on=20, offset=True):
    """Correct the loss price of HU, and invoice January again on a day after the first invoices."""
    with backdated(ISSUED + timedelta(on)):
        sent = world.price("HU", "forecast", price)
        world.answer(ledger.approve_submission, REGULATOR_OF["HU"], sent)
        run = world.run("provisional", 1)
        ledger.issue_invoices(actor=world.admin, run_id=run, offset_transfers=offset)
    return run


def outstanding():
    return {each.party: each.outstanding_cents for each in ledger.balances(YEAR)}


def still_open():
    return [each for each in ledger.transfers() if each.outstanding_cents]


def test_a_rerun_leaves_one_plan_for_the_month_and_tells_both_sides(world):
    run = rerun(world)
    assert [each.status for each in ledger.transfers()[:2]] == ["offset", "offset"]
    moved = Counter()
    for each in still_open():
        moved.update({each.payer: -each.amount_cents, each.payee: each.amount_cents})
    assert moved == outstanding() == nets(run)
    assert len(still_open()) == len(PARTIES) - 1
    for party, is_told in {"CZ": True, "HU": True, "GR": False}.items():
        told = [each["sentence"] for each in Api(world, party).read("me/notices/")["results"]]
        assert any("offset" in e and world.reference in e for e in told) == is_told
    remind()
    assert Transfer.objects.get(pk=world.reference).reminders == 0
    assert not list(all_files(world.transfer.settlement, "CZ"))
    with refused(ledger.OutOfOrder, "offset by settlement"):
        ledger.order_payments(actor=world["CZ"], settlement_id=status().settlement, party="CZ")
    before = ledger.transfers()
    rebuild()
    assert ledger.transfers() == before


def test_a_credit_note_says_what_is_left_to_pay_after_offsetting(world):
    run, invoice = rerun(world), Invoice.objects.filter(party="CZ").latest("id")
    owed = f"€{-nets(run)['CZ'] / 100:,.2f}"
    printed = pdf_text(pdf_of(invoice_document(invoice).id))
    assert invoice.amount_cents > 0
    for words in ("After offsetting, CZ pays", owed, "Pay to", "No longer to be paid"):
        assert words in printed
    assert world.reference in printed.replace(" ", "")
    portal = Portal(world, "CZ")
    page = portal.link(f"/transfers/{world.reference}/", "New credit note")
    assert f"After offsetting earlier transfers pays {owed}" in portal.text(page)
    assert f"To pay {owed} To receive €0.00" in portal.text("/")


def ordered(world):
    own = {"settlement_id": world.transfer.settlement, "party": "CZ"}
    return ledger.order_payments(actor=world["CZ"], **own).seq


def cancelled(world):
    given = {"payment_order_id": ordered(world), "outcome": "cancelled"}
    ledger.end_payment_order(actor=world["CZ"], **given, **WHY)


def rejected(world):
    ledger.reject_payment(actor=world["HU"], payment_id=(payment := report(world, 1)), **WHY)
    return payment


def contested(world):
    given = {"payment_id": rejected(world), "file_name": "e.txt", "content": b"x"}
    ledger.contest_payment(actor=world["CZ"], **given, **WHY)


@pytest.mark.parametrize(
    ("step", "is_offset"),
    [
        (ordered, False),
        (lambda world: report(world, 1), False),
        (lambda world: pay(world, 1), False),
        (contested, False),
        (cancelled, True),
        (rejected, True),
    ],
)
def test_a_transfer_stays_once_somebody_has_begun_to_pay_it(world, step, is_offset):
    with backdated(ISSUED + timedelta(12)):
        step(world)
    run = rerun(world)
    assert [bool(each.offset_by) for each in ledger.transfers()[:2]] == [is_offset, True]
    assert outstanding()["CZ"] == nets(run)["CZ"] + status().paid_cents


def test_the_portal_proposes_to_offset_and_a_program_must_ask_for_it(world):
    world.fee("0.1")
    admin, run = Portal(world, "admin"), world.run("provisional", 1)
    assert "Neither ordered nor paid: €" in admin.text(f"/runs/{run}/")
    assert admin.get(f"/runs/{run}/").context["offers"][0].form["offset_transfers"].value()
    assert "months' open transfers" not in admin.text(f"/runs/{run}/")
    with refused(ledger.BadInput, "only the final run"):
        ledger.issue_invoices(actor=world.admin, run_id=run, offset_months=True)
    Api(world, "admin").write(f"runs/{run}/invoices/")
    assert not any(each.offset_by for each in ledger.transfers())


def test_a_rerun_that_moves_no_money_puts_no_debt_off(world):
    world.answer(ledger.approve_submission, "NORTH", world.price("CZ", "forecast", 51))
    run = world.run("provisional", 1)
    ledger.issue_invoices(actor=world.admin, run_id=run, offset_transfers=True)
    assert [each.status for each in ledger.transfers()] == ["overdue", "overdue"]


def test_two_parties_that_were_left_owing_each_other_are_netted_by_another_rerun(world):
    run = rerun(world, offset=False)
    assert {("CZ", "HU"), ("HU", "CZ")} <= {(each.payer, each.payee) for each in still_open()}
    with backdated(ISSUED + timedelta(21)):
        # CZ has no losses, so its price moves no money.
        world.answer(ledger.approve_submission, "NORTH", world.price("CZ", "forecast", 51))
        again = world.run("provisional", 1)
        ledger.issue_invoices(actor=world.admin, run_id=again, offset_transfers=True)
    assert (len(still_open()), outstanding()) == (2, nets(run))


def test_a_rerun_that_undoes_an_unpaid_one_leaves_nothing_to_pay(world):
    with backdated(ISSUED + timedelta(12)):
        for each in ledger.transfers():
            given = {"reference": each.reference, "amount_cents": each.amount_cents}
            ledger.record_receipt(actor=world["HU"], **given, paid_on=day(10))
    rerun(world, 30)
    rerun(world, 50, on=21)
    assert (still_open(), list(unplanned()), set(outstanding().values())) == ([], [], {0})


def test_interest_up_to_the_offset_stays_due_and_can_be_waived(world):
    run, interest = rerun(world, on=40), round(world.cents * 0.002)
    assert (status().status, status().outstanding_cents) == ("interest due", interest)
    assert (status().accrued_cents, outstanding()["CZ"]) == (0, nets(run)["CZ"] - interest)
    ledger.waive_interest(actor=world["HU"], reference=world.reference, **WHY)
    assert (status().status, outstanding()["CZ"]) == ("offset", nets(run)["CZ"])


@pytest.mark.parametrize("by_statement", [False, True])
def test_money_that_was_sent_before_the_offset_counts_and_is_refunded(world, by_statement):
    run = rerun(world, on=40)
    if by_statement:
        upload(world, entry(-world.cents, world.reference, day(10)), by="CZ")
        upload(world, entry(world.cents, world.reference, day(10)))
    else:
        assert Portal(world, "CZ").link(f"/transfers/{world.reference}/", "Report a payment")
        pay(world, world.cents)
    # It was paid in time, so the interest is taken back.
    assert (status().status, status().outstanding_cents) == ("overpaid", -world.cents)
    assert outstanding()["CZ"] == nets(run)["CZ"] + world.cents
    assert any(each.startswith("Refund") for each in tasks(world, "HU"))
    with refused(ledger.OutOfOrder, "paid or reported already"):
        report(world, 1)
    pay(world, world.cents, 50, by="HU", to="CZ")
    assert (status().status, outstanding()["CZ"]) == ("offset", nets(run)["CZ"])


def test_under_dual_control_money_on_an_offset_transfer_needs_a_colleague(world):
    rerun(world)
    under_dual_control(world)
    given = {"reference": world.reference, "amount_cents": world.cents, "paid_on": today_in(YEAR)}
    act = ledger.record_receipt(actor=world["HU"], **given).seq
    assert status().status == "offset"
    world.answer(ledger.countersign, "HU2", act)
    assert (status().status, findings()) == ("overpaid", [])


@pytest.mark.parametrize("offset_months", [False, True])
def test_the_reconciliation_offsets_the_months_only_if_asked(world, offset_months):
    world.months(range(2, 13)).final_run().hear_all(world.final)
    world.sign(world.final)
    ledger.issue_invoices(actor=world.admin, run_id=world.final, offset_months=offset_months)
    months = [bool(each.offset_by) for each in ledger.transfers() if each.month]
    assert months == [offset_months] * 24
    world.paid()
    if offset_months:
        assert len([each for each in ledger.transfers() if not each.month]) == 2
        ledger.close_year(actor=world.commission, year=YEAR)


def test_verify_finds_an_offset_of_a_transfer_that_was_ordered(world):
    with rolled_back():
        ordered(world)
        with patch.object(commands, "to_offset", return_value=list(Transfer.objects.all())):
            rerun(world)
        assert list(check_transfers()) == [
            f"{world.reference} was offset although it was ordered, paid or contested."
        ]
