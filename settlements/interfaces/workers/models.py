from django.db import models


class Heartbeat(models.Model):
    # A worker's host and process.
    name = models.CharField(max_length=300, primary_key=True)
    at = models.DateTimeField()


class TakenJob(models.Model):
    """The attempts at a queued job. The row is deleted when it is done, and kept if given up."""

    # The id of the job's row in django-q2's table.
    id = models.BigIntegerField(primary_key=True)
    func = models.CharField(max_length=256)
    # The job's argument. A scheduled job has none.
    subject = models.CharField(max_length=100)
    # The process that has the lease, if any.
    holder = models.CharField(max_length=32, default="")
    attempts = models.IntegerField(default=0)
    # How often an outage ended it, which is not counted among its attempts.
    postponements = models.IntegerField(default=0)
    failure = models.TextField(default="")
    given_up_at = models.DateTimeField(null=True)
