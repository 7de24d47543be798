import uuid

from django.db import models
from django.utils import timezone

from settlements.core.access.models import User


class Draft(models.Model):
    """A file that was previewed or refused. It is no event, and is kept for a day."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    user = models.ForeignKey(User, on_delete=models.CASCADE)
    created_at = models.DateTimeField(default=timezone.now)
    # What it is kept for, and the command's arguments other than the file's content.
    arguments = models.JSONField()
    content = models.BinaryField()
