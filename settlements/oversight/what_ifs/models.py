from django.db import models
from django.utils import timezone

from settlements.clearing.runs.models import JobState
from settlements.core.access.models import User


class WhatIf(models.Model):
    """A what-if and its answer, for its requester. It is not an event, as it changes nothing."""

    requester = models.ForeignKey(User, on_delete=models.CASCADE)
    requested_at = models.DateTimeField(default=timezone.now)
    idempotency_key = models.TextField(default="")
    year = models.IntegerField()
    # The signed run that it is compared with, or else the newest run that its outlook takes.
    run = models.BigIntegerField()
    # For a year in progress, as JSON: the OutlookInputs at the time that it was asked.
    outlook_inputs = models.TextField(default="")
    # As JSON: the Assumptions, and the Result or the OutlookAnswer once there is one.
    assumptions = models.TextField()
    result = models.TextField(default="")
    state = models.CharField(max_length=12, default=JobState.QUEUED.value)
    failure = models.TextField(default="")
    attempts = models.IntegerField(default=0)
