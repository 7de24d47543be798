"""Which step of a transfer an entry of a bank statement is. Nothing is booked by guess."""

from dataclasses import dataclass
from datetime import date, timedelta

from calculations.money import euros
from settlements.accounts.models import Transfer
from settlements.payments import events, recording
from settlements.payments.models import PaymentState
from settlements.refusals import OutOfOrder

# The two banks of one payment date it at most so far apart.
_APART = timedelta(days=10)


@dataclass(frozen=True)
class Movement:
    entry: str
    party: str
    # Positive for a credit to the party's account.
    cents: int
    day: date
    is_reversal: bool


def book(transfer: Transfer, moved: Movement, *, by_a_person: bool = False) -> None:
    """Records one payment's event, or raises a Refusal and records nothing."""
    # A reversal is of a payment that ran the other way.
    is_recipient = (moved.cents > 0) != moved.is_reversal
    other = transfer.payer if moved.party == transfer.payee else transfer.payee
    sender = other if is_recipient else moved.party
    cents = abs(moved.cents) * (1 if sender == transfer.payer else -1)
    alike = transfer.payments.filter(amount_cents=cents).order_by("id")
    reports, confirmed = (
        alike.filter(state=each) for each in (PaymentState.REPORTED, PaymentState.CONFIRMED)
    )
    recording.check_day(transfer, moved.day)
    if moved.is_reversal:
        why = "The bank reversed it."
        if is_recipient and (payment := confirmed.filter(paid_on__lte=moved.day).last()):
            return recording.reverse(payment, moved.day, why, moved.entry)
        if not is_recipient and (payment := reports.last()):
            return recording.reject(payment, moved.party, why, moved.entry)
        raise OutOfOrder(
            f"It reverses €{euros(abs(cents)):,}, but {transfer.reference} has no such payment "
            f"that {moved.party} can take back."
        )
    if is_recipient and (report := reports.first()):
        return recording.confirm(transfer, cents, moved.day, report, moved.entry)

    side = "recipient_entry" if is_recipient else "sender_entry"
    unshown = (confirmed if is_recipient else confirmed | reports).filter(**{side: ""})
    about = {"party": moved.party, "amount_cents": cents, "entry": moved.entry}
    if known := unshown.filter(paid_on__range=(moved.day - _APART, moved.day + _APART)).first():
        return recording.on(transfer, events.PaymentMatched, payment=known.id, **about)
    doubtful = unshown | transfer.payments.filter(state=PaymentState.REPORTED, **{side: ""})
    if not by_a_person and (near := doubtful.first()):
        raise OutOfOrder(
            f"It may be payment {near.id}, which is {near.state} with another amount or day: "
            f"€{euros(abs(near.amount_cents)):,} on {near.paid_on}."
        )
    recording.signed(transfer, sender, abs(cents))
    if is_recipient:
        return recording.confirm(transfer, cents, moved.day, None, moved.entry)
    return recording.on(transfer, events.PaymentReported, paid_on=moved.day, **about)
