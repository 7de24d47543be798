from dataclasses import dataclass
from datetime import date

from auditing.payloads import event


@dataclass(frozen=True, kw_only=True)
class OnTransfer:
    """It names both sides, since these are who may read it."""

    reference: str
    year: int
    payer: str
    payee: str


@dataclass(frozen=True, kw_only=True)
class OnPayment(OnTransfer):
    # Whose word this is.
    party: str
    # Negative for a refund, which runs from the payee to the payer.
    amount_cents: int
    # The entry of a bank statement that shows it.
    entry: str | None = None


@event("payment.reported")
class PaymentReported(OnPayment):
    paid_on: date


@event("payment.confirmed")
class PaymentConfirmed(OnPayment):
    # The report, or null where the money came with none.
    payment: int | None
    paid_on: date


@event("payment.matched")
class PaymentMatched(OnPayment):
    """A bank's entry for a payment that is recorded already. No amount moves."""

    payment: int


@event("payment.rejected")
class PaymentRejected(OnPayment):
    payment: int
    reason: str


@event("payment.reversed")
class PaymentReversed(OnPayment):
    payment: int
    reversed_on: date
    reason: str


@event("interest.charged")
class InterestCharged(OnTransfer):
    """The interest that is due, less what was charged before. So it can be negative."""

    amount_cents: int
    charged_on: date


@event("interest.waived")
class InterestWaived(InterestCharged):
    party: str
    reason: str


@event("transfer.reminded")
class TransferReminded(OnTransfer):
    # 1 shortly before it is due, 2 just after, and so on.
    number: int
    due_on: date
    amount_cents: int


@event("debt.carried")
class DebtCarried(OnTransfer):
    to_year: int
    amount_cents: int
    reason: str
