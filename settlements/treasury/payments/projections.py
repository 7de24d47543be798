from django.db.models import F

from auditing.projections import Receipt, projects
from settlements.clearing.accounts.models import Transfer
from settlements.treasury.payments import events
from settlements.treasury.payments.models import InterestCharge, Payment, PaymentState


def _change(event: events.OnTransfer, **changes: object) -> None:
    Transfer.objects.filter(reference=event.reference).update(**changes)


def _entry(event: events.OnPayment) -> dict[str, str]:
    is_sender = (event.party == event.payer) == (event.amount_cents > 0)
    return {"sender_entry" if is_sender else "recipient_entry": event.entry} if event.entry else {}


@projects(events.PaymentReported)
def reported(event: events.PaymentReported, receipt: Receipt) -> None:
    Payment.objects.create(
        id=receipt.seq,
        transfer_id=event.reference,
        amount_cents=event.amount_cents,
        paid_on=event.paid_on,
        state=PaymentState.REPORTED,
        is_reported=True,
        **_entry(event),
    )
    _change(event, reported_cents=F("reported_cents") + event.amount_cents)


@projects(events.PaymentConfirmed)
def confirmed(event: events.PaymentConfirmed, receipt: Receipt) -> None:
    now = {"state": PaymentState.CONFIRMED, "paid_on": event.paid_on, "confirmed_seq": receipt.seq}
    if event.payment:
        Payment.objects.filter(id=event.payment).update(**now, **_entry(event))
    else:
        Payment.objects.create(
            id=receipt.seq,
            transfer_id=event.reference,
            amount_cents=event.amount_cents,
            is_reported=False,
            **now,
            **_entry(event),
        )
    _change(
        event,
        paid_cents=F("paid_cents") + event.amount_cents,
        reported_cents=F("reported_cents") - event.amount_cents * bool(event.payment),
    )


@projects(events.PaymentMatched)
def matched(event: events.PaymentMatched, receipt: Receipt) -> None:
    Payment.objects.filter(id=event.payment).update(**_entry(event))


@projects(events.PaymentRejected)
def rejected(event: events.PaymentRejected, receipt: Receipt) -> None:
    Payment.objects.filter(id=event.payment).update(
        state=PaymentState.REJECTED,
        ended_seq=receipt.seq,
        ending_entry=event.entry or "",
        reason=event.reason,
    )
    _change(event, reported_cents=F("reported_cents") - event.amount_cents)


@projects(events.PaymentReversed)
def payment_reversed(event: events.PaymentReversed, receipt: Receipt) -> None:
    Payment.objects.filter(id=event.payment).update(
        state=PaymentState.REVERSED,
        ended_seq=receipt.seq,
        ending_entry=event.entry or "",
        reversed_on=event.reversed_on,
        reason=event.reason,
    )
    _change(event, paid_cents=F("paid_cents") - event.amount_cents)


@projects(events.InterestCharged)
def interest_charged(event: events.InterestCharged, receipt: Receipt) -> None:
    InterestCharge.objects.create(
        id=receipt.seq,
        transfer_id=event.reference,
        amount_cents=event.amount_cents,
        charged_on=event.charged_on,
    )
    _change(event, interest_cents=F("interest_cents") + event.amount_cents)


@projects(events.InterestWaived)
def interest_waived(event: events.InterestWaived, receipt: Receipt) -> None:
    _change(event, waived_seq=receipt.seq)


@projects(events.TransferReminded)
def reminded(event: events.TransferReminded, receipt: Receipt) -> None:
    _change(event, reminders=event.number)


@projects(events.DebtCarried)
def carried(event: events.DebtCarried, receipt: Receipt) -> None:
    _change(event, stands_in=event.to_year)
