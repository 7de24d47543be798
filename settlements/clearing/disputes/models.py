from enum import StrEnum

from django.db import models

from auditing.models import Projection
from settlements.clearing.accounts.models import Invoice
from settlements.core.years.models import Correction

DISPUTE = "dispute"


class DisputeState(StrEnum):
    OPEN = "open"
    WITHDRAWN = "withdrawn"
    REJECTED = "rejected"
    UPHELD = "upheld"


class Dispute(Projection):
    id = models.BigIntegerField(primary_key=True)
    invoice = models.ForeignKey(Invoice, on_delete=models.PROTECT)
    party = models.CharField(max_length=16)
    year = models.IntegerField()
    month = models.IntegerField(null=True)
    item = models.CharField(max_length=40)
    title = models.TextField()
    reason = models.TextField()
    evidence_file = models.CharField(max_length=64)
    evidence_name = models.TextField()
    state = models.CharField(max_length=12)
    ended_seq = models.BigIntegerField(null=True)
    outcome = models.TextField(default="")
    correction = models.ForeignKey(Correction, on_delete=models.PROTECT, null=True)


class Comment(Projection):
    id = models.BigIntegerField(primary_key=True)
    dispute = models.ForeignKey(Dispute, on_delete=models.PROTECT, related_name="comments")
    regulator = models.CharField(max_length=16)
    text = models.TextField()
