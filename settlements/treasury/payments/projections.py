from django.db.models import F

from auditing.projections import Receipt, projects
from settlements.clearing.accounts.events import TransferOffset
from settlements.clearing.accounts.models import Transfer
from settlements.treasury.payments import events
from settlements.treasury.payments.models import (
    Contest,
    ContestState,
    InterestCharge,
    Payment,
    PaymentState,
)


def _change(event: events.OnTransfer, **changes: object) -> None:
    Transfer.objects.filter(reference=event.reference).update(**changes)


def _entry(event: events.OnPayment) -> dict[str, str]:
    is_sender = (event.party == event.payer) == (event.amount_cents > 0)
    return {"sender_entry" if is_sender else "recipient_entry": event.entry} if event.entry else {}


def _create(event: events.OnPayment, receipt: Receipt, **more: object) -> None:
    own = {"transfer_id": event.reference, "amount_cents": event.amount_cents}
    Payment.objects.create(id=receipt.seq, **own, **_entry(event), **more)


@projects(events.PaymentReported)
def reported(event: events.PaymentReported, receipt: Receipt) -> None:
    _create(event, receipt, state=PaymentState.REPORTED, paid_on=event.paid_on, is_reported=True)
    _change(event, reported_cents=F("reported_cents") + event.amount_cents)


@projects(events.PaymentConfirmed)
def confirmed(event: events.PaymentConfirmed, receipt: Receipt) -> None:
    now = {"state": PaymentState.CONFIRMED, "paid_on": event.paid_on, "confirmed_seq": receipt.seq}
    changes = {"paid_cents": F("paid_cents") + event.amount_cents}
    if event.payment:
        Payment.objects.filter(id=event.payment).update(**now, **_entry(event))
        changes["reported_cents"] = F("reported_cents") - event.amount_cents
    else:
        _create(event, receipt, is_reported=False, **now)
    _change(event, **changes)


@projects(events.PaymentMatched)
def matched(event: events.PaymentMatched, receipt: Receipt) -> None:
    Payment.objects.filter(id=event.payment).update(**_entry(event))


def _end(event: events.PaymentRejected | events.PaymentReversed, seq: int, **more: object) -> None:
    payment = Payment.objects.filter(id=event.payment)
    ending = {"ended_seq": seq, "ended_by": event.party, "ending_entry": event.entry or ""}
    payment.update(**ending, reason=event.reason, **more)


@projects(events.PaymentRejected)
def rejected(event: events.PaymentRejected, receipt: Receipt) -> None:
    _end(event, receipt.seq, state=PaymentState.REJECTED)
    _change(event, reported_cents=F("reported_cents") - event.amount_cents)


@projects(events.PaymentReversed)
def payment_reversed(event: events.PaymentReversed, receipt: Receipt) -> None:
    _end(event, receipt.seq, state=PaymentState.REVERSED, reversed_on=event.reversed_on)
    _change(event, paid_cents=F("paid_cents") - event.amount_cents)


@projects(events.PaymentContested)
def contested(event: events.PaymentContested, receipt: Receipt) -> None:
    Contest.objects.create(
        id=receipt.seq,
        payment_id=event.payment,
        reason=event.reason,
        evidence_file=event.evidence_file,
        evidence_name=event.evidence_name,
        state=ContestState.OPEN,
    )


_ENDS = {
    events.ContestUpheld: ContestState.UPHELD,
    events.ContestDismissed: ContestState.DISMISSED,
    events.ContestWithdrawn: ContestState.WITHDRAWN,
}


@projects(events.ContestEnding)
def contest_ended(event: events.ContestEnding, receipt: Receipt) -> None:
    Contest.objects.filter(id=event.contest).update(
        state=_ENDS[type(event)], ended_seq=receipt.seq, outcome=event.reason
    )


@projects(events.ContestUpheld)
def restored(event: events.ContestUpheld, receipt: Receipt) -> None:
    old = Payment.objects.get(id=event.payment)
    Payment.objects.create(
        id=receipt.seq,
        transfer_id=event.reference,
        amount_cents=event.amount_cents,
        paid_on=event.paid_on,
        state=PaymentState.CONFIRMED,
        is_reported=old.is_reported,
        sender_entry=old.sender_entry,
        # A credit that the bank took back shows nothing. If the bank credits the money again, that
        # entry must find this payment, or it would make a second.
        recipient_entry="" if old.ending_entry else old.recipient_entry,
        confirmed_seq=receipt.seq,
        restores=old,
    )
    _change(event, paid_cents=F("paid_cents") + event.amount_cents)


@projects(events.InterestCharged)
def interest_charged(event: events.InterestCharged, receipt: Receipt) -> None:
    InterestCharge.objects.create(
        id=receipt.seq,
        transfer_id=event.reference,
        amount_cents=event.amount_cents,
        charged_on=event.charged_on,
    )
    _change(event, interest_cents=F("interest_cents") + event.amount_cents)


@projects(TransferOffset)
def interest_until_offset(event: TransferOffset, receipt: Receipt) -> None:
    if event.interest_cents:
        InterestCharge.objects.create(
            id=receipt.seq,
            transfer_id=event.reference,
            amount_cents=event.interest_cents,
            charged_on=event.offset_on,
        )


@projects(events.InterestWaived)
def interest_waived(event: events.InterestWaived, receipt: Receipt) -> None:
    _change(event, waived_seq=receipt.seq)


@projects(events.TransferReminded)
def reminded(event: events.TransferReminded, receipt: Receipt) -> None:
    _change(event, reminders=event.number)


@projects(events.DebtCarried)
def carried(event: events.DebtCarried, receipt: Receipt) -> None:
    _change(event, stands_in=event.to_year)
