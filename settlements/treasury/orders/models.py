from django.db import models

from auditing.models import Projection
from settlements.clearing.accounts.models import Settlement, Transfer

PAYMENT_ORDER = "payment_order"


class PaymentOrder(Projection):
    id = models.BigIntegerField(primary_key=True)
    settlement = models.ForeignKey(Settlement, on_delete=models.PROTECT)
    # The payer.
    party = models.CharField(max_length=16, db_index=True)
    year = models.IntegerField()
    message_id = models.CharField(max_length=35, unique=True)
    iban = models.CharField(max_length=34)
    order_file = models.CharField(max_length=64)
    file_name = models.TextField()


class OrderLine(Projection):
    """One transfer of an order. It stands until the payer records an outcome."""

    # The order's id and the line's number in it, as 812/3.
    id = models.CharField(max_length=30, primary_key=True)
    order = models.ForeignKey(PaymentOrder, on_delete=models.PROTECT, related_name="lines")
    number = models.IntegerField()
    transfer = models.ForeignKey(Transfer, on_delete=models.PROTECT, related_name="order_lines")
    amount_cents = models.BigIntegerField()
    iban = models.CharField(max_length=34)
    execute_on = models.DateField()
    # What was paid or reported of the transfer when it was ordered.
    earlier_cents = models.BigIntegerField()
    ended_seq = models.BigIntegerField(null=True)
    outcome = models.CharField(max_length=12, default="")
    reason = models.TextField(default="")

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=["transfer"],
                condition=models.Q(ended_seq=None),
                name="a_transfer_stands_in_one_order",
            ),
        )
