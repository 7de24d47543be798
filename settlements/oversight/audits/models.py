from django.db import models
from django.utils import timezone

from settlements.clearing.runs.models import JobState
from settlements.core.access.models import User


class Verification(models.Model):
    """A verification and its report. It is not an event, so checking leaves the ledger as is."""

    requester = models.ForeignKey(User, on_delete=models.PROTECT)
    requested_at = models.DateTimeField(default=timezone.now)
    idempotency_key = models.TextField(default="")
    recompute = models.BooleanField()
    state = models.CharField(max_length=12, default=JobState.QUEUED.value)
    # The last event when the checks began.
    head_seq = models.BigIntegerField(null=True)
    head_hash = models.CharField(max_length=64, default="")
    # For each check that is done, in order: its claim and its findings.
    report = models.JSONField(default=list)
    # Who controls the ledger, how many approvals are signed, and which uploads were misread.
    remarks = models.JSONField(default=list)

    @property
    def passed(self) -> bool | None:
        if self.state != JobState.COMPLETED:
            return None
        return not any(findings for _, findings in self.report)
