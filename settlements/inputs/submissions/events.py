from auditing.payloads import event
from settlements.core.approvals.events import Annulment, Consent, Dissent, Proposal
from settlements.inputs.submissions.slots import Slot


@event("submission.made")
class SubmissionMade(Proposal):
    slot: Slot
    version: int
    reason: str
    # Set by the Commission in place of an input that never came.
    substitute: bool
    # A substitute ranks as if it had come at this event: its own, or the cut-off before it.
    # So the party's late data replaces it if the cut-off ever moves.
    as_of_seq: int | None
    # For a series: the bytes as uploaded. The subject's file is how they were read.
    upload_file: str | None
    upload_name: str
    intake_file: str | None = None


@event("submission.confirmed")
class SubmissionConfirmed(Consent):
    """By a colleague of the sender."""


@event("submission.approved")
class SubmissionApproved(Consent):
    """By a regulator or the Commission."""


@event("submission.rejected")
class SubmissionRejected(Dissent):
    pass


@event("submission.set_aside")
class SubmissionSetAside(Annulment):
    """By the Commission, after it was put in force."""
