from django.db import models


class Heartbeat(models.Model):
    # A worker's host and process.
    name = models.CharField(max_length=300, primary_key=True)
    at = models.DateTimeField()
