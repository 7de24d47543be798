import uuid

from django.contrib.auth.models import AbstractUser
from django.db import models

from auditing.models import Projection
from settlements.access.roles import Role


class User(AbstractUser):
    """A login. Personal data stays here; events hold only the id. It gives no right by itself."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    name = models.CharField(max_length=200, blank=True)


class Token(models.Model):
    """A bearer token of a login, kept as its digest."""

    sha256 = models.CharField(max_length=64, primary_key=True)
    user = models.ForeignKey(User, on_delete=models.CASCADE)


class Ledger(Projection):
    id = models.BigIntegerField(primary_key=True)
    demo = models.CharField(max_length=64, null=True)


class Grant(Projection):
    id = models.BigIntegerField(primary_key=True)
    user = models.CharField(max_length=64, db_index=True)
    role = models.CharField(max_length=20)
    organisation = models.CharField(max_length=16)
    revoked_seq = models.BigIntegerField(null=True)

    @property
    def holder(self) -> str:
        return Role(self.role).named(self.organisation)
