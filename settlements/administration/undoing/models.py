from django.db import models

from auditing.models import Projection
from settlements.core.approvals.models import ApprovalRequest


class LapsedSubmission(Projection):
    """What is left of a cancelled year's submission: enough to say who may read its events."""

    approval = models.OneToOneField(ApprovalRequest, on_delete=models.PROTECT, primary_key=True)
    year = models.IntegerField()
    party = models.CharField(max_length=16)
    other = models.CharField(max_length=16)
    cancelled_seq = models.BigIntegerField()
