from django.db import models
from django.utils import timezone

from settlements.clearing.runs.models import JobState
from settlements.core.access.models import User
from settlements.inputs.submissions.slots import Slot, series_slot


class Fetch(models.Model):
    """A month of a party's series that is being fetched for one login. It is kept for a day."""

    requester = models.ForeignKey(User, on_delete=models.CASCADE)
    requested_at = models.DateTimeField(default=timezone.now)
    year = models.IntegerField()
    party = models.CharField(max_length=16)
    kind = models.CharField(max_length=12)
    month = models.IntegerField()
    # Each series' name with its ways, as `sources.plan_for` gives them, and how many are done.
    plan = models.JSONField()
    series_done = models.IntegerField(default=0)
    has_readings = models.BooleanField(default=False)
    state = models.CharField(max_length=12, default=JobState.QUEUED.value)
    # No fetch of this ledger asks the platform before the latest of these moments.
    quiet_until = models.DateTimeField(default=timezone.now)
    # For the request in hand: the attempts that have had no end, and the platform's faults.
    attempts = models.IntegerField(default=0)
    faults = models.IntegerField(default=0)
    # The platform's last fault, while the fetch waits to ask again.
    hitch = models.TextField(default="")
    # What the TSO should know of the file, such as why a series has no reading.
    remarks = models.JSONField(default=list)
    failure = models.TextField(default="")
    # The portal's preview of the file, once that was opened.
    draft = models.UUIDField(null=True)

    @property
    def slot(self) -> Slot:
        return series_slot(self.year, self.kind, self.party, self.month)


class FetchedAnswer(models.Model):
    """One answer of the platform, as it came."""

    fetch = models.ForeignKey(Fetch, on_delete=models.CASCADE, related_name="answers")
    file_name = models.CharField(max_length=200)
    content = models.BinaryField()
    is_in_file = models.BooleanField(default=False)
