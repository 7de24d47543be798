"""The shapes that every kind of approval shares. A kind subclasses them under its own names."""

from dataclasses import dataclass

from settlements.core.concerns import Filter, Recipient, always
from settlements.core.event_types import Visible, event
from settlements.core.roles import Role


def _overruled(person: Recipient) -> Filter:
    return person.naming("organisation", person.organisation) & person.naming("role", person.role)


@dataclass(frozen=True, kw_only=True)
class RequiredApprover:
    """An organisation that must answer an approval request.

    A binding approver's rejection ends the request. Every other approver must approve, or be
    overruled by the Commission, before a binding one may approve.
    """

    role: Role
    organisation: str = ""
    binding: bool = True
    # The TSOs that must answer, or be overruled, before this approver may approve.
    after: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Proposal:
    """A new approval request. If it has no approvers, it is approved as it is recorded."""

    # Stored events call an approval request a subject, and its approvers voices.

    subject: int
    kind: str
    # A newer request replaces those on the same topic that are still open.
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
    """The Commission overruled an approver that had not answered, or had objected."""

    @property
    def approver(self) -> str:
        return self.role.named(self.organisation)


@dataclass(frozen=True, kw_only=True)
class Annulment:
    """An approval request no longer counts, whatever its approvers answered."""

    subject: int
    digest: str
    reason: str
