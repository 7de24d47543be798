"""The shapes that every kind of approval shares. A kind subclasses them under its own names."""

from dataclasses import dataclass

from django.db.models import Q

from settlements.core.access.roles import Role
from settlements.core.event_filters import Recipient, always, naming
from settlements.core.event_types import Visible, event


def _overruled(person: Recipient) -> Q:
    return naming("organisation", person.organisation) & naming("role", person.role)


@dataclass(frozen=True, kw_only=True)
class RequiredApprover:
    """A voice that a subject must hear.

    A binding voice's "no" ends the subject. Any other voice must say yes, or be overruled by the
    Commission, before a binding one may say yes.
    """

    role: Role
    organisation: str = ""
    binding: bool = True
    # The TSOs that speak, or are overruled, before this voice does.
    after: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Proposal:
    """Something put up for approval. With no voices to hear, it is approved as it is recorded."""

    subject: int
    kind: str
    # A newer subject replaces those on the same topic that are still open.
    topic: str
    title: str
    subject_file: str
    author: str
    voices: tuple[RequiredApprover, ...]


@dataclass(frozen=True, kw_only=True)
class Verdict:
    subject: int
    digest: str
    role: Role
    organisation: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class Consent(Verdict):
    pass


@dataclass(frozen=True, kw_only=True)
class Dissent(Verdict):
    pass


@event(
    "approval.overruled",
    "overruled {approver} on {subject:name}",
    Visible.TO_ALL,
    by=Role.COMMISSION,
    notifies={Role.TSO: _overruled, Role.REGULATOR: _overruled, Role.AUDITOR: always},
)
class Overruled(Verdict):
    """The Commission decided over this voice, which was silent or had said no."""

    @property
    def approver(self) -> str:
        return self.role.named(self.organisation)


@dataclass(frozen=True, kw_only=True)
class Annulment:
    """A subject no longer counts, whatever its voices said."""

    subject: int
    digest: str
    reason: str
