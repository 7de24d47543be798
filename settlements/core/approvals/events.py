"""The shapes that every kind of approval shares. A kind subclasses them under its own names."""

from dataclasses import dataclass
from typing import Any

from settlements.core.concerns import Filter, Recipient, always, both_sides_and_auditors
from settlements.core.event_types import NeedsTwo, PersonalApproval, Visible, event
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
class Consent(Verdict, PersonalApproval):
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
    joint=NeedsTwo("overrule {approver} on run {subject}"),
)
class Overruled(Verdict, PersonalApproval):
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


@dataclass(frozen=True, kw_only=True)
class Withdrawal(Annulment):
    """Its author took an approval request back while it still waited."""


JOINT_ACT = "joint_act"
_ITS_PEOPLE = both_sides_and_auditors(JOINT_ACT)


@event(
    "joint_act.proposed",
    "proposed {subject:name}",
    Visible.WITH_ITS_STREAM,
    by=(Role.TSO, Role.COMMISSION, Role.ADMINISTRATOR),
    notifies=_ITS_PEOPLE,
)
class JointActProposed(Proposal, PersonalApproval):
    """Someone gave a command that needs two people. `subject_file` holds it with its arguments."""

    # The author's role.
    role: Role
    organisation: str
    # The substance of the first event that needs two people, and the types of all that do.
    effect: dict[str, Any]
    effect_types: tuple[str, ...]
    # The stream of that event, unless the event starts a new one.
    about: str
    upload_file: str | None


@event(
    "joint_act.countersigned",
    "countersigned {subject:name}",
    Visible.WITH_ITS_STREAM,
    by=(Role.TSO, Role.COMMISSION),
    notifies=_ITS_PEOPLE,
)
class JointActCountersigned(Consent):
    """A second person approved. The act's own events follow, in its author's name."""


@event(
    "joint_act.rejected",
    "rejected {subject:name}",
    Visible.WITH_ITS_STREAM,
    by=(Role.TSO, Role.COMMISSION),
    notifies=_ITS_PEOPLE,
)
class JointActRejected(Dissent):
    pass


@event(
    "joint_act.withdrawn",
    "withdrew {subject:name}",
    Visible.WITH_ITS_STREAM,
    by=(Role.TSO, Role.COMMISSION, Role.ADMINISTRATOR),
)
class JointActWithdrawn(Annulment):
    pass
