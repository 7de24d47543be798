from datetime import date
from enum import StrEnum

from django.db import models

from auditing.models import Projection
from settlements.clearing.accounts.models import Transfer


class PaymentState(StrEnum):
    REPORTED = "reported"
    CONFIRMED = "confirmed"
    REJECTED = "rejected"
    REVERSED = "reversed"


class Payment(Projection):
    id = models.BigIntegerField(primary_key=True)
    transfer = models.ForeignKey(Transfer, on_delete=models.PROTECT, related_name="payments")
    # Negative for a refund.
    amount_cents = models.BigIntegerField()
    paid_on = models.DateField()
    state = models.CharField(max_length=12, db_index=True)
    is_reported = models.BooleanField()
    # The entries of each side's bank statement that show it.
    sender_entry = models.CharField(max_length=30, default="")
    recipient_entry = models.CharField(max_length=30, default="")
    confirmed_seq = models.BigIntegerField(null=True)
    # The rejection or reversal, and the entry that shows it.
    ended_seq = models.BigIntegerField(null=True)
    ending_entry = models.CharField(max_length=30, default="")
    reversed_on = models.DateField(null=True)
    reason = models.TextField(default="")
    # The party that rejected or reversed it.
    ended_by = models.CharField(max_length=16, default="")
    # The rejected or reversed payment that this one stands for, by the Commission's ruling.
    restores = models.ForeignKey("self", on_delete=models.PROTECT, null=True, related_name="+")

    @property
    def kind(self) -> str:
        return "Payment" if self.amount_cents > 0 else "Refund"

    @property
    def booked_on(self) -> date:
        """Its day in the books. One that undoes a reversal takes that day, so as to count once."""
        return (self.restores and self.restores.reversed_on) or self.paid_on

    @property
    def sender(self) -> str:
        return self.transfer.payer if self.amount_cents > 0 else self.transfer.payee

    @property
    def recipient(self) -> str:
        return self.transfer.payee if self.amount_cents > 0 else self.transfer.payer


class ContestState(StrEnum):
    OPEN = "open"
    UPHELD = "upheld"
    DISMISSED = "dismissed"
    WITHDRAWN = "withdrawn"


class Contest(Projection):
    id = models.BigIntegerField(primary_key=True)
    payment = models.ForeignKey(Payment, on_delete=models.PROTECT, related_name="contests")
    reason = models.TextField()
    evidence_file = models.CharField(max_length=64)
    evidence_name = models.TextField()
    state = models.CharField(max_length=12)
    # If it was upheld, this is also the id of the restored payment.
    ended_seq = models.BigIntegerField(null=True)
    outcome = models.TextField(default="")


class InterestCharge(Projection):
    id = models.BigIntegerField(primary_key=True)
    transfer = models.ForeignKey(Transfer, on_delete=models.PROTECT, related_name="charges")
    amount_cents = models.BigIntegerField()
    charged_on = models.DateField()
