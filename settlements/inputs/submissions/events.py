from dataclasses import dataclass

from msgspec import UNSET, UnsetType

from settlements.core.approvals.events import Annulment, Consent, Dissent, Proposal, Withdrawal
from settlements.core.concerns import Filter, Recipient, always, as_approver, in_sight
from settlements.core.event_types import NeedsTwo, Visible, event
from settlements.core.roles import Role
from settlements.inputs.submissions.slots import SUBMISSION, Slot, SubmissionKind


def _deciding_vote(person: Recipient) -> Filter:
    """Choose the vote that decides payment caps, or shows that there is no unanimity."""
    votes = person.rows(SUBMISSION).filter(kind=SubmissionKind.PAYMENT_CAPS)
    return person.where(seq__in=votes.values("approval__closed_seq"))


_own, _to_answer = in_sight(SUBMISSION, party__gt=""), as_approver(SUBMISSION)
# A batch has one notice for all its submissions.
_own_alone = in_sight(SUBMISSION, party__gt="", approval__batchmember=None)
_ON_AN_ANSWER = {
    Role.TSO: _own,
    Role.COMMISSION: _deciding_vote,
    Role.ADMINISTRATOR: in_sight(SUBMISSION, party=""),
}


@dataclass(frozen=True)
class InputReference:
    """A submission or billing that a result rests on."""

    seq: int
    digest: str


@event(
    "submission.made",
    "{verb} {subject:name}",
    Visible.WITH_ITS_STREAM,
    by=(Role.TSO, Role.REGULATOR, Role.COMMISSION, Role.ADMINISTRATOR),
    notifies={Role.TSO: _own_alone, Role.REGULATOR: _to_answer, Role.COMMISSION: _to_answer},
    joint=NeedsTwo("substitute the {title}", only_if="substitute"),
)
class SubmissionMade(Proposal):
    slot: Slot
    version: int
    reason: str
    # Set by the Commission in place of an input that never came.
    substitute: bool
    # A substitute ranks as if it had come at this event: its own, or the cut-off before it.
    # So the party's late data replaces it if the cut-off ever moves.
    as_of_seq: int | None
    # For a series: the bytes as uploaded. `subject_file` holds how they were read.
    upload_file: str | None
    upload_name: str
    intake_file: str | None = None
    # The version of the readers that took the upload. The first is left out of the payload, so
    # that a joint act from before there were versions still does what was proposed.
    reader_version: int | UnsetType = UNSET

    @property
    def verb(self) -> str:
        return "substituted" if self.substitute else "made"


@event("submission.confirmed", "confirmed {subject:name}", Visible.WITH_ITS_STREAM, by=Role.TSO)
class SubmissionConfirmed(Consent):
    """A colleague of the sender confirmed the submission."""


@event(
    "submission.approved",
    "approved {subject:name}",
    Visible.WITH_ITS_STREAM,
    by=(Role.REGULATOR, Role.COMMISSION),
    notifies=_ON_AN_ANSWER,
)
class SubmissionApproved(Consent):
    pass


@event(
    "submission.rejected",
    "rejected {subject:name}",
    Visible.WITH_ITS_STREAM,
    by=(Role.TSO, Role.REGULATOR, Role.COMMISSION),
    notifies=_ON_AN_ANSWER,
)
class SubmissionRejected(Dissent):
    pass


@event(
    "submission.set_aside",
    "set aside {subject:name}",
    Visible.WITH_ITS_STREAM,
    by=Role.COMMISSION,
    notifies={Role.TSO: _own, Role.ADMINISTRATOR: always, Role.AUDITOR: always},
    joint=NeedsTwo("set submission {subject} aside"),
)
class SubmissionSetAside(Annulment):
    """The Commission took an approved submission out of force."""


@event(
    "submission.withdrawn",
    "withdrew {subject:name}",
    Visible.WITH_ITS_STREAM,
    by=(Role.TSO, Role.REGULATOR, Role.ADMINISTRATOR),
    notifies={Role.TSO: _own, Role.REGULATOR: _to_answer, Role.COMMISSION: _to_answer},
)
class SubmissionWithdrawn(Withdrawal):
    pass


@event(
    "submission.evidence_attached",
    "attached {evidence_name} to {submission:name}",
    Visible.WITH_ITS_STREAM,
    by=(Role.TSO, Role.REGULATOR, Role.ADMINISTRATOR),
)
class EvidenceAttached:
    submission: int
    evidence_file: str
    evidence_name: str
