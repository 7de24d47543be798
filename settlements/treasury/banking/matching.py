"""Matching a bank entry to a step in the payment of a transfer. Nothing is booked on a guess."""

from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import Q

from calculations.base.money import euros
from settlements.clearing.accounts.models import Transfer
from settlements.core.access.queries import has_dual_control
from settlements.core.refusals import OutOfOrder
from settlements.treasury.payments import events, recording
from settlements.treasury.payments.models import Payment, PaymentState

# The sender's and the recipient's banks date one payment at most this far apart.
_APART = timedelta(days=10)
_WHY = "The bank reversed it."


@dataclass(frozen=True)
class BankMovement:
    entry: str
    party: str
    # Positive for a credit to the party's account.
    cents: int
    day: date
    is_reversal: bool
    # Whether a person has chosen its transfer, and says that it is none of the recorded payments.
    is_reviewed: bool = False
    is_another: bool = False

    @property
    def upload(self) -> str:
        return self.entry.partition("/")[0]

    def is_beside(self, entry: str) -> bool:
        """Whether `entry` came in the same upload, and so cannot be this movement again."""
        return entry.partition("/")[0] == self.upload


def book(transfer: Transfer, moved: BankMovement) -> None:
    """Records one payment's event, or raises a Refusal and records nothing."""
    # A reversal is of a payment that ran the other way.
    is_recipient = (moved.cents > 0) != moved.is_reversal
    is_from_payer = is_recipient == (moved.party == transfer.payee)
    cents = abs(moved.cents) * (1 if is_from_payer else -1)
    recording.check_day(transfer, moved.day)
    same_way = Q(amount_cents__gt=0) if is_from_payer else Q(amount_cents__lt=0)
    payments = transfer.payments.filter(same_way)
    if moved.is_reversal:
        payments = payments.filter(amount_cents=cents)
    else:
        # A payment that another entry shows matters only if this one may be that entry again.
        side = "recipient_entry" if is_recipient else "sender_entry"
        is_beside = Q(**{f"{side}__startswith": f"{moved.upload}/"})
        payments = payments.filter(Q(**{side: ""}) | (Q(paid_on=moved.day) & ~is_beside))
    nearest_first = sorted(payments, key=lambda each: (abs(each.paid_on - moved.day), each.id))
    step = _reverse if moved.is_reversal else _pay
    step(transfer, moved, cents, is_recipient, nearest_first)


def _ambiguity(moved: BankMovement, words: str, payment: Payment) -> OutOfOrder:
    advice = " Dismiss it, or say that it is another." if moved.is_reviewed else ""
    return OutOfOrder(
        f"It may be {words} {payment.id}, of €{euros(abs(payment.amount_cents)):,} on "
        f"{payment.paid_on}, which is {payment.state} already.{advice}"
    )


def _hold_for_two_people(moved: BankMovement, what: str) -> None:
    """Anyone can write a bank statement, so under dual control it is no proof of these."""
    if not moved.is_reviewed and has_dual_control():
        raise OutOfOrder(
            f"It {what}, which needs two people. Book it, and a colleague countersigns."
        )


def _reverse(
    transfer: Transfer, moved: BankMovement, cents: int, is_recipient: bool, payments: list[Payment]
) -> None:
    alike = [e for e in payments if e.amount_cents == cents and e.paid_on <= moved.day]
    for each in () if moved.is_another else alike:
        entry = each.ending_entry
        is_shown_again = not moved.is_beside(entry) and each.reversed_on in (None, moved.day)
        if each.ended_seq and (not entry or is_shown_again):
            raise _ambiguity(moved, "the end of payment", each)
    wanted = PaymentState.CONFIRMED if is_recipient else PaymentState.REPORTED
    if (payment := next((each for each in alike if each.state == wanted), None)) is None:
        raise OutOfOrder(
            f"It reverses €{euros(abs(cents)):,}, but {transfer.reference} has no such payment "
            f"that {moved.party} can take back."
        )
    if payment.restores_id and not moved.is_reviewed:
        raise OutOfOrder(
            f"It would reverse payment {payment.id}, which the Commission restored. Book it only "
            "if the bank has taken the money back again."
        )
    if is_recipient:
        _hold_for_two_people(moved, f"reverses payment {payment.id}")
        recording.reverse(payment, moved.day, _WHY, moved.entry)
    else:
        recording.reject(payment, moved.party, _WHY, moved.entry)


def _pay(
    transfer: Transfer, moved: BankMovement, cents: int, is_recipient: bool, payments: list[Payment]
) -> None:
    def entry_of(payment: Payment) -> str:
        return payment.recipient_entry if is_recipient else payment.sender_entry

    about = {"party": moved.party, "amount_cents": cents, "entry": moved.entry}
    known = [] if moved.is_another else payments
    unshown = [each for each in known if not entry_of(each) and not each.ended_seq]
    # Confirmed payments come before reported ones, so that an unclear case never counts twice.
    unshown.sort(key=lambda each: each.state != PaymentState.CONFIRMED)
    alike = [each for each in unshown if each.amount_cents == cents]
    near = [each for each in alike if moved.is_reviewed or abs(each.paid_on - moved.day) <= _APART]
    if near and not (is_recipient and near[0].state == PaymentState.REPORTED):
        return recording.on(transfer, events.PaymentMatched, payment=near[0].id, **about)

    for each in known:
        is_alike, entry = each.amount_cents == cents, entry_of(each)
        if entry:
            # A bank can send a day again, with other references or with a batch split up.
            is_ambiguous = is_alike or not moved.is_reviewed
        elif each.reversed_on:
            is_ambiguous = is_alike and moved.day <= each.reversed_on
        elif each.ended_seq:
            is_ambiguous = is_alike and not is_recipient and abs(each.paid_on - moved.day) <= _APART
        elif near:
            is_ambiguous = is_alike and each.state == PaymentState.CONFIRMED
        else:
            is_ambiguous = not moved.is_reviewed
        if is_ambiguous:
            raise _ambiguity(moved, "payment", each)
    if not near:
        recording.signed(transfer, transfer.payer if cents > 0 else transfer.payee, abs(cents))
    if is_recipient:
        report = near[0] if near else None
        if caution := recording.caution_on(transfer, cents, moved.day, report):
            _hold_for_two_people(moved, caution.meaning)
        return recording.confirm(transfer, cents, moved.day, report, moved.entry)
    return recording.on(transfer, events.PaymentReported, paid_on=moved.day, **about)
