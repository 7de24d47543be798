"""The payer reports a payment, and the payee confirms it. For a refund they change places."""

from datetime import date
from typing import Annotated

from calculations.base.money import euros
from settlements.clearing.accounts.models import Transfer
from settlements.core.access.queries import require_own_party
from settlements.core.commands import SecondFactorLevel, command, form, route
from settlements.core.form_fields import Cents, FormField, ReasonText
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import checked_reason, day_name
from settlements.core.years.queries import today_in
from settlements.treasury.payments import events, recording
from settlements.treasury.payments.models import PaymentState
from settlements.treasury.payments.queries import get_payment, get_transfer

ValueDate = Annotated[date, FormField("Value date")]
AnotherPayment = Annotated[bool, FormField("This is another payment than any that is recorded")]


def own_side(actor: str, transfer: Transfer, *sides: str) -> str:
    """Give the actor's party, which must be one of `sides`: by default, payer or payee."""
    allowed = sides or (transfer.payer, transfer.payee)
    return require_own_party(actor, *allowed, to=f"take this step of {transfer.reference}")


def _check_no_twin(transfer: Transfer, cents: int, paid_on: date, another: bool) -> None:
    twin = transfer.payments.filter(ended_seq=None, amount_cents=cents, paid_on=paid_on).first()
    if twin and not another:
        raise OutOfOrder(
            f"That amount on that day is recorded already, as payment {twin.id}. If this is "
            "another, say so."
        )


@route("Payments", "transfers/{reference}/payments/")
@form("Report a payment", "Reported", about=("reference",))
@command("report a payment", Role.TSO)
def report_payment(
    *,
    actor: str,
    reference: str,
    amount_cents: Cents,
    paid_on: ValueDate,
    another: AnotherPayment = False,
) -> None:
    """Say that your party has paid a transfer, in whole or in part, or refunded an overpayment."""
    party = own_side(actor, transfer := get_transfer(reference))
    cents = recording.signed(transfer, party, amount_cents)
    recording.check_day(transfer, paid_on)
    if cents > 0 and transfer.reportable_cents <= 0:
        raise OutOfOrder(
            f"All of {transfer.reference} is paid or reported already. If it was paid twice, "
            f"{transfer.payee} records the second payment."
        )
    _check_no_twin(transfer, cents, paid_on, another)
    recording.on(transfer, events.PaymentReported, party=party, amount_cents=cents, paid_on=paid_on)


@route("Payments", "payments/{payment_id}/confirm/")
@form("Confirm the payment", "Confirmed", about=("payment_id",))
@command("confirm a payment", Role.TSO, second_factor=SecondFactorLevel.RECENT_CODE)
def confirm_payment(*, actor: str, payment_id: int, paid_on: ValueDate | None = None) -> None:
    """Confirm that a reported payment reached your account, if need be on another day."""
    payment = get_payment(payment_id)
    own_side(actor, payment.transfer, payment.recipient)
    if payment.state != PaymentState.REPORTED:
        raise OutOfOrder(f"Payment {payment_id} is {payment.state} already.")
    recording.confirm(payment.transfer, payment.amount_cents, paid_on or payment.paid_on, payment)


@route("Payments", "transfers/{reference}/receipts/")
@form("Record money received", "Recorded", about=("reference",))
@command("record money received", Role.TSO, second_factor=SecondFactorLevel.RECENT_CODE)
def record_receipt(
    *,
    actor: str,
    reference: str,
    amount_cents: Cents,
    paid_on: ValueDate,
    another: AnotherPayment = False,
) -> None:
    """Record money that reached your account, and that its sender has not reported."""
    party = own_side(actor, transfer := get_transfer(reference))
    sender = transfer.payer if party == transfer.payee else transfer.payee
    if report := transfer.payments.filter(state=PaymentState.REPORTED).order_by("id").first():
        raise OutOfOrder(
            f"{report.sender} has reported €{euros(abs(report.amount_cents)):,}, as payment "
            f"{report.id}. Confirm or reject that first."
        )
    cents = recording.signed(transfer, sender, amount_cents)
    _check_no_twin(transfer, cents, paid_on, another)
    recording.confirm(transfer, cents, paid_on, None)


@route("Payments", "payments/{payment_id}/reject/")
@form("Reject or withdraw the report", "Rejected", about=("payment_id",), says_no=True)
@command("reject a payment", Role.TSO)
def reject_payment(*, actor: str, payment_id: int, reason: ReasonText) -> None:
    """Say that a reported payment did not arrive as reported, or take your own report back."""
    payment = get_payment(payment_id)
    recording.reject(payment, own_side(actor, payment.transfer), checked_reason(reason))


@route("Payments", "payments/{payment_id}/reverse/")
@form("Reverse the payment", "Reversed", about=("payment_id",), says_no=True)
@command("reverse a payment", Role.TSO, second_factor=SecondFactorLevel.RECENT_CODE)
def reverse_payment(
    *,
    actor: str,
    payment_id: int,
    reversed_on: Annotated[
        date | None, FormField("Day of the reversal", "By default, today.")
    ] = None,
    reason: ReasonText,
) -> None:
    """Undo a payment that your bank took back, or that was confirmed in error. It is due again."""
    payment = get_payment(payment_id)
    own_side(actor, payment.transfer, payment.recipient)
    today = today_in(payment.transfer.year)
    if reversed_on and not payment.paid_on <= reversed_on <= today:
        first = day_name(payment.paid_on)
        raise BadInput(f"give a day from {first} to today.", field="reversed_on")
    recording.reverse(payment, reversed_on or today, checked_reason(reason))


@route("Payments", "transfers/{reference}/waive-interest/")
@form("Waive the interest", "Waived", about=("reference",), says_no=True)
@command("waive interest", Role.TSO, second_factor=SecondFactorLevel.RECENT_CODE)
def waive_interest(*, actor: str, reference: str, reason: ReasonText) -> None:
    """As the payee, give up all late interest on a transfer that is not yet paid."""
    transfer = get_transfer(reference)
    own_side(actor, transfer, transfer.payee)
    if transfer.waived_seq or transfer.outstanding_cents <= 0:
        raise OutOfOrder(f"{transfer.reference} has no interest left to waive.")
    recording.on(
        transfer,
        events.InterestWaived,
        party=transfer.payee,
        amount_cents=-min(transfer.interest_cents, transfer.outstanding_cents),
        charged_on=today_in(transfer.year),
        reason=checked_reason(reason),
    )
