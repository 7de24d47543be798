from django.db import models

from auditing.models import Projection
from settlements.core.approvals.models import ApprovalRequest


class Batch(Projection):
    """A batch has no state of its own: it waits for as long as one of its submissions does."""

    id = models.BigIntegerField(primary_key=True)
    party = models.CharField(max_length=16)
    author = models.CharField(max_length=64)
    digest = models.CharField(max_length=64)
    first_year = models.IntegerField()
    last_year = models.IntegerField()
    upload_name = models.TextField()
    upload_file = models.CharField(max_length=64)

    @property
    def label(self) -> str:
        return f"Batch {self.id} of {self.party}"


class BatchMember(Projection):
    # The batch's event comes before those of its submissions.
    approval = models.OneToOneField(
        ApprovalRequest, on_delete=models.DO_NOTHING, db_constraint=False, primary_key=True
    )
    batch = models.ForeignKey(Batch, on_delete=models.PROTECT, related_name="members")
