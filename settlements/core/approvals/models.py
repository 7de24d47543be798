from enum import StrEnum

from django.db import models

from auditing.models import Projection
from settlements.core.roles import Role
from settlements.core.wording import sentence_case


class State(StrEnum):
    OPEN = "open"
    APPROVED = "approved"
    REJECTED = "rejected"
    SUPERSEDED = "superseded"
    SET_ASIDE = "set aside"
    WITHDRAWN = "withdrawn"


def kind_name(kind: str) -> str:
    """A stored kind of approval request, in the words that pages use."""
    return "border value" if kind == "accord" else kind.replace("_", " ")


class ApprovalRequest(Projection):
    id = models.BigIntegerField(primary_key=True)
    kind = models.CharField(max_length=30)
    topic = models.CharField(max_length=200, db_index=True)
    title = models.TextField()
    digest = models.CharField(max_length=64)
    author = models.CharField(max_length=64)
    state = models.CharField(max_length=12)
    closed_seq = models.BigIntegerField(null=True)
    # Why it was set aside, or withdrawn.
    set_aside_reason = models.TextField(default="")

    class Meta:
        db_table = "settlements_subject"

    @property
    def stream(self) -> str:
        return f"{self.kind}/{self.id}"

    @property
    def label(self) -> str:
        return sentence_case(self.name)

    @property
    def name(self) -> str:
        return f"{kind_name(self.kind)} {self.id} ({self.title})"


class Approver(Projection):
    id = models.CharField(max_length=60, primary_key=True)
    approval = models.ForeignKey(
        ApprovalRequest, db_column="subject_id", on_delete=models.PROTECT, related_name="approvers"
    )
    role = models.CharField(max_length=20)
    organisation = models.CharField(max_length=16)
    binding = models.BooleanField()
    after = models.JSONField()
    # Null until the approver has answered.
    consents = models.BooleanField(null=True)
    reason = models.TextField(default="")
    answered_by = models.CharField(max_length=64, default="")
    answered_seq = models.BigIntegerField(null=True)
    overruled_seq = models.BigIntegerField(null=True)
    overruled_reason = models.TextField(default="")

    class Meta:
        db_table = "settlements_voice"

    @staticmethod
    def key(approval: int, role: str, organisation: str) -> str:
        return f"{approval}/{role}/{organisation}"

    @property
    def name(self) -> str:
        return Role(self.role).named(self.organisation)

    @property
    def settled(self) -> bool:
        return bool(self.consents or self.overruled_seq)

    @property
    def heard(self) -> bool:
        return self.settled or self.consents is not None


class JointAct(Projection):
    """A command that waits for a second person, or did."""

    approval = models.OneToOneField(ApprovalRequest, on_delete=models.PROTECT, primary_key=True)
    # Its author's.
    role = models.CharField(max_length=20)
    organisation = models.CharField(max_length=16)
    # Whether everyone may read what it does, and so may check who signed for it.
    is_public = models.BooleanField()
    # The stream of its first event, such as run/442.
    about = models.CharField(max_length=200)
    # For the signing of a decision: its run.
    decides = models.BigIntegerField(null=True)
