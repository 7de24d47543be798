from dataclasses import dataclass

from auditing.payloads import event


@event("dispute.raised")
class DisputeRaised:
    invoice: int
    party: str
    year: int
    # Null for a final statement.
    month: int | None
    item: str
    title: str
    reason: str
    evidence_file: str
    evidence_name: str


@dataclass(frozen=True, kw_only=True)
class OnDispute:
    dispute: int
    reason: str


@event("dispute.commented")
class DisputeCommented(OnDispute):
    regulator: str


@event("dispute.withdrawn")
class DisputeWithdrawn(OnDispute):
    party: str


@event("dispute.rejected")
class DisputeRejected(OnDispute):
    pass


@event("dispute.upheld")
class DisputeUpheld(OnDispute):
    correction: int


@event("correction.opened")
class CorrectionOpened:
    year: int
    # Of a year that is not decided. Null where the whole year is run again.
    month: int | None
    # The decision that is to be amended, if there is one.
    decision: int | None
    reason: str


@dataclass(frozen=True)
class Reinstated:
    subject: int
    # The event that approved it, by which it ranks among the versions of its input.
    approved_seq: int


@event("correction.dropped")
class CorrectionDropped:
    correction: int
    year: int
    reason: str
    # The subjects that end with it, and the inputs that were set aside and count again.
    lapsed: tuple[int, ...] = ()
    reinstated: tuple[Reinstated, ...] = ()
