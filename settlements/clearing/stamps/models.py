from django.db import models

from auditing.models import Projection


class CheckpointStamp(Projection):
    id = models.BigIntegerField(primary_key=True)
    first = models.BigIntegerField()
    last = models.BigIntegerField(db_index=True)
    stamp_file = models.CharField(max_length=64)
    stamped_at = models.DateTimeField()


class StampingTurn(models.Model):
    """The one row by which the workers take turns at the authority, and pause while it fails."""

    id = models.IntegerField(primary_key=True)
    next_try_at = models.DateTimeField()
    failing_since = models.DateTimeField(null=True)
    failure = models.TextField(default="")
