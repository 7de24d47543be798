from django.db import models

from auditing.models import Projection
from settlements.core.approvals.models import ApprovalRequest
from settlements.core.roles import Role


class ListConfirmation(Projection):
    """The list of their organisation's people that a person confirmed last."""

    user = models.CharField(max_length=64, primary_key=True)
    digest = models.CharField(max_length=64)


class AccessRequest(Projection):
    """A login's request for approval. The login is its author."""

    approval = models.OneToOneField(ApprovalRequest, on_delete=models.PROTECT, primary_key=True)
    role = models.CharField(max_length=20)
    organisation = models.CharField(max_length=16)
    keys = models.JSONField()
    # The first change that it is about.
    since_seq = models.BigIntegerField()

    @property
    def holder(self) -> str:
        return Role(self.role).named(self.organisation)
