from enum import StrEnum

import msgspec
from django.db import models

from auditing.models import Projection
from settlements.core.approvals.events import RequiredApprover
from settlements.core.approvals.models import ApprovalRequest
from settlements.core.years.stages import Round, Stage

RUN = "run"


class JobState(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    COMPLETED = "completed"
    FAILED = "failed"


UNFINISHED = (JobState.QUEUED, JobState.RUNNING)


class Run(Projection):
    id = models.BigIntegerField(primary_key=True)
    year = models.IntegerField(db_index=True)
    stage = models.CharField(max_length=12)
    month = models.IntegerField(null=True)
    method_version = models.IntegerField()
    inputs_file = models.CharField(max_length=64)
    requester = models.CharField(max_length=64)
    approvers = models.JSONField(db_column="voices")
    state = models.CharField(max_length=12, default=JobState.QUEUED.value)
    attempts = models.IntegerField(default=0)
    steps_done = models.IntegerField(default=0)
    step = models.TextField(default="")
    failure = models.TextField(default="")
    refused = models.BooleanField(default=False)
    # The approval request for the result. Null until the run completes.
    approval = models.OneToOneField(
        ApprovalRequest, db_column="subject_id", on_delete=models.PROTECT, null=True
    )
    posted_seq = models.BigIntegerField(null=True)

    @property
    def round(self) -> Round:
        return Round(self.year, Stage(self.stage), self.month)

    @property
    def required_approvers(self) -> tuple[RequiredApprover, ...]:
        return msgspec.convert(self.approvers, tuple[RequiredApprover, ...])

    @property
    def label(self) -> str:
        return f"Run {self.id} ({self.round.title})"
