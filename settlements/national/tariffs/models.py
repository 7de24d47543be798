import msgspec
from django.db import models

from auditing.models import Projection
from calculations.base.vat import Vat
from calculations.tariffs.vat import AmountDue
from settlements.clearing.accounts.models import Billing
from settlements.inputs.submissions.models import Submission
from settlements.national.tariffs.events import bill_reference


class Charges(Projection):
    id = models.BigIntegerField(primary_key=True)
    party = models.CharField(max_length=16)
    year = models.IntegerField()
    version = models.IntegerField()
    submission = models.OneToOneField(Submission, on_delete=models.PROTECT)
    start = models.DateField()
    end = models.DateField()

    @property
    def document_name(self) -> str:
        return f"{self.party}_charges_{self.year}_v{self.version}"


class Bill(Projection):
    id = models.BigIntegerField(primary_key=True)
    billing = models.ForeignKey(Billing, on_delete=models.PROTECT, related_name="bills")
    party = models.CharField(max_length=16)
    year = models.IntegerField()
    number = models.IntegerField()
    customer = models.CharField(max_length=20)
    amount_cents = models.BigIntegerField()
    issued_on = models.DateField()
    due_on = models.DateField()
    vat_cents = models.BigIntegerField(default=0)
    vat = models.JSONField(null=True)

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=["party", "year", "number"], name="a_bill_number_is_used_once"
            ),
        )

    @property
    def reference(self) -> str:
        return bill_reference(self.party, self.year, self.number)

    @property
    def due(self) -> AmountDue:
        vat = msgspec.convert(self.vat, Vat) if self.vat else None
        return AmountDue(self.vat_cents - self.amount_cents, -self.vat_cents, vat)

    @property
    def document_name(self) -> str:
        period = f"{self.billing.month:02}" if self.billing.month else self.billing.book
        return f"{self.party}_bill_{self.year}-{period}_{self.customer}_{self.number:05}"


class GRange(Projection):
    id = models.BigIntegerField(primary_key=True)
    party = models.CharField(max_length=16)
    year = models.IntegerField()
    rule = models.CharField(max_length=10)
    # Text, since SQLite keeps a DecimalField as a float.
    most_eur_per_mwh = models.TextField()
    reason = models.TextField()
