"""How a payment is recorded, whether a person says so or a bank statement does."""

from datetime import date
from decimal import Decimal
from typing import Any

from auditing.store import append, now
from calculations.base.money import euros
from settlements.clearing.accounts.models import Transfer
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.core.wording import day_name
from settlements.core.years.commands import reopen
from settlements.core.years.queries import today_in
from settlements.core.years.story import story_day
from settlements.treasury.payments import events
from settlements.treasury.payments.cautions import Caution, caution_for, unreported_day
from settlements.treasury.payments.models import Payment, PaymentState
from settlements.treasury.payments.queries import get_transfer, interest_due

MAX_PAYMENT_CENTS = 10**14


def on(transfer: Transfer, shape: type[events.OnTransfer], **more: Any) -> None:
    sides = {name: getattr(transfer, name) for name in ("reference", "year", "payer", "payee")}
    append(f"transfer/{transfer.reference}", shape(**sides, **more))


def check_day(transfer: Transfer, day: date) -> None:
    if not transfer.issued_on <= day <= today_in(transfer.year):
        raise BadInput(
            f"{day_name(day)} is not between the invoice's date, "
            f"{day_name(transfer.issued_on)}, and today.",
            field="paid_on",
        )


def signed(transfer: Transfer, sender: str, amount_cents: int) -> int:
    """Check an amount and give it a sign. A refund is negative, and at most what is overpaid."""
    if not 0 < amount_cents <= MAX_PAYMENT_CENTS:
        raise BadInput(
            f"give an amount from €0.01 to €{euros(MAX_PAYMENT_CENTS):,}.", field="amount_cents"
        )
    if sender == transfer.payer:
        return amount_cents
    overpaid = max(-transfer.outstanding_cents, 0)
    if amount_cents - min(transfer.reported_cents, 0) > overpaid:
        raise OutOfOrder(
            f"Money from {transfer.payee} is a refund, but {transfer.reference} is overpaid by "
            f"€{euros(overpaid):,} only. If a payment came back, {transfer.payee} reverses it."
        )
    return -amount_cents


def caution_on(
    transfer: Transfer, cents: int, paid_on: date, report: Payment | None
) -> Caution | None:
    bears_interest = Decimal(transfer.interest_percent) > 0 and not transfer.waived_seq
    if report is None and bears_interest:
        # A rejected report counts too, or rejecting it would let the recipient choose the day.
        rejected = transfer.payments.filter(state=PaymentState.REJECTED, amount_cents__gt=0)
        report = rejected.order_by("ended_seq").last()
    expected_on = report.paid_on if report else unreported_day(paid_on, now().date(), story_day())
    interest_from = transfer.due_on if bears_interest else None
    return caution_for(cents, transfer.outstanding_cents, paid_on, expected_on, interest_from)


def confirm(
    transfer: Transfer, cents: int, paid_on: date, report: Payment | None, entry: str | None = None
) -> None:
    check_day(transfer, paid_on)
    recipient = transfer.payee if cents > 0 else transfer.payer
    about = {"party": recipient, "payment": report.id if report else None, "amount_cents": cents}
    caution = caution_on(transfer, cents, paid_on, report)
    on(transfer, events.PaymentConfirmed, **about, paid_on=paid_on, entry=entry, caution=caution)
    settle_up(transfer.reference)


def reject(payment: Payment, party: str, reason: str, entry: str | None = None) -> None:
    _check_state(payment, PaymentState.REPORTED)
    _on_payment(payment, events.PaymentRejected, party=party, reason=reason, entry=entry)


def reverse(payment: Payment, day: date, reason: str, entry: str | None = None) -> None:
    _check_state(payment, PaymentState.CONFIRMED)
    if payment.restores_id and not entry:
        raise OutOfOrder(
            f"The Commission restored payment {payment.id}, so it cannot be reversed by hand. If "
            "your bank has taken it back since, upload the bank statement that shows this."
        )
    about = {"party": payment.recipient, "reversed_on": max(day, payment.booked_on)}
    _on_payment(payment, events.PaymentReversed, **about, reason=reason, entry=entry)
    settle_up(payment.transfer_id)


def _on_payment(payment: Payment, shape: type[events.OnPayment], **more: Any) -> None:
    on(payment.transfer, shape, payment=payment.id, amount_cents=payment.amount_cents, **more)


def _check_state(payment: Payment, wanted: PaymentState) -> None:
    if payment.state != wanted:
        raise OutOfOrder(f"Payment {payment.id} is {payment.state}, and not {wanted}.")


def settle_up(reference: str) -> None:
    """Once the amount is paid, its interest is known: charge that, less what is charged already."""
    transfer = get_transfer(reference)
    if transfer.unpaid_cents <= 0:
        today = today_in(transfer.year)
        due = interest_due(transfer, transfer.payments.all(), today)
        if cents := due - transfer.interest_cents:
            on(transfer, events.InterestCharged, amount_cents=cents, charged_on=today)
            transfer = get_transfer(reference)
    if transfer.outstanding_cents:
        reopen(transfer.stands_in)
