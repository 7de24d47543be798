"""The table of mail to be sent. It holds no text, which is written at the moment of sending."""

from enum import StrEnum

from django.conf import settings
from django.db import models
from django.utils import timezone


class MailKind(StrEnum):
    NOTICES = "notices"
    INVITATION = "invitation"
    RESET = "reset"


class MailState(StrEnum):
    WAITING = "waiting"
    # Sent, or found to be needed no longer.
    DONE = "done"
    REFUSED = "refused"
    GIVEN_UP = "given up"


class OutgoingMail(models.Model):
    user = models.ForeignKey(settings.AUTH_USER_MODEL, on_delete=models.CASCADE)
    kind = models.CharField(max_length=12)
    state = models.CharField(max_length=12, default=MailState.WAITING.value)
    queued_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField(null=True)
    # A sender moves this ahead to keep others off.
    next_try_at = models.DateTimeField(default=timezone.now)
    tries = models.IntegerField(default=0)
    # The tries that ended in a fault of this program or the death of its process.
    faults = models.IntegerField(default=0)
    failure = models.TextField(default="")

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=["user", "kind"],
                condition=models.Q(state=MailState.WAITING.value),
                name="one_waiting_mail_of_a_kind",
            ),
        )
