from functools import cached_property

from django.db import models

from auditing.models import Projection
from settlements.core.approvals.models import ApprovalRequest
from settlements.core.years.stages import Basis
from settlements.inputs.submissions.slots import Slot, SubmissionKind


class Submission(Projection):
    approval = models.OneToOneField(
        ApprovalRequest, db_column="subject_id", on_delete=models.PROTECT, primary_key=True
    )
    year = models.IntegerField(db_index=True)
    kind = models.CharField(max_length=30)
    party = models.CharField(max_length=16, db_index=True)
    basis = models.CharField(max_length=10)
    month = models.IntegerField(null=True)
    applies_to = models.BigIntegerField(null=True)
    other = models.CharField(max_length=16, default="")
    product = models.CharField(max_length=10, default="")
    version = models.IntegerField()
    reason = models.TextField()
    substitute = models.BooleanField()
    as_of_seq = models.BigIntegerField(null=True)
    upload_file = models.CharField(max_length=64, null=True)
    upload_name = models.TextField()
    # For a series: the Coverage of its reading.
    coverage = models.JSONField(null=True)
    # Whether it reads a direction into its party, to compare with the neighbour's reading.
    has_imports = models.BooleanField(default=False)
    # For a load: whether any hour of it is total load.
    total_load = models.BooleanField(default=False)
    intake_file = models.CharField(max_length=64, null=True)

    @cached_property
    def slot(self) -> Slot:
        basis = Basis(self.basis) if self.basis else None
        more = self.applies_to, self.other, self.product
        return Slot(self.year, SubmissionKind(self.kind), self.party, basis, self.month, *more)


class Evidence(Projection):
    """A file that backs a submission, for its approvers to read."""

    id = models.BigIntegerField(primary_key=True)
    submission = models.ForeignKey(Submission, on_delete=models.PROTECT, related_name="evidence")
    name = models.TextField()
    file = models.CharField(max_length=64)
