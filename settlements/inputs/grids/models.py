from enum import StrEnum

from django.db import models

from auditing.models import Projection
from settlements.core.roles import Role
from settlements.core.years.stages import Basis
from settlements.inputs.submissions.slots import Slot, SubmissionKind


class SolvedSnapshot(Projection):
    key = models.CharField(max_length=64, primary_key=True)
    study_file = models.CharField(max_length=64)


class UploadState(StrEnum):
    CHECKING = "checking"
    # It waits for its sender: to accept its gaps or, from the Commission, to submit it.
    CHECKED = "checked"
    SUBMITTED = "submitted"
    REFUSED = "refused"
    # A later upload or submission is for the same party and period.
    SUPERSEDED = "superseded"


PENDING = (UploadState.CHECKING, UploadState.CHECKED)


class SnapshotUpload(Projection):
    """An upload that is checked in jobs, before it becomes a submission."""

    id = models.BigIntegerField(primary_key=True)
    year = models.IntegerField(db_index=True)
    party = models.CharField(max_length=16)
    # Null for the forecast.
    month = models.IntegerField(null=True)
    sender = models.CharField(max_length=64)
    role = models.CharField(max_length=20)
    upload_file = models.CharField(max_length=64)
    upload_name = models.TextField()
    plan_file = models.CharField(max_length=64)
    fall_to_nearest = models.BooleanField()
    reason = models.TextField()
    state = models.CharField(max_length=12, default=UploadState.CHECKING.value)
    parts = models.IntegerField()
    snapshots = models.IntegerField()
    snapshots_checked = models.IntegerField(default=0)
    bundle_file = models.CharField(max_length=64, null=True)
    missing = models.IntegerField(default=0)
    failure = models.TextField(default="")
    submission_id = models.BigIntegerField(null=True)

    @property
    def slot(self) -> Slot:
        basis = Basis.ACTUAL if self.month else Basis.FORECAST
        return Slot(self.year, SubmissionKind.SNAPSHOTS, self.party, basis, self.month)

    @property
    def is_submitted_by_itself(self) -> bool:
        """Whether a job is to submit it. A substitute counts at once, so none is."""
        has_rule = self.fall_to_nearest or not self.missing
        return self.state == UploadState.CHECKED and self.role == Role.TSO and has_rule

    @property
    def label(self) -> str:
        return f"Upload {self.id} ({self.slot.title})"


class CheckedPart(Projection):
    id = models.BigIntegerField(primary_key=True)
    upload = models.ForeignKey(SnapshotUpload, on_delete=models.PROTECT, related_name="checked")
    part = models.IntegerField()
    findings_file = models.CharField(max_length=64)
