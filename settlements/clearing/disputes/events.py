from dataclasses import dataclass

from settlements.core.concerns import EVERY_ROLE, in_sight
from settlements.core.event_types import NeedsTwo, Visible, event
from settlements.core.roles import Role
from settlements.core.wording import period_name

_SEE_IT = dict.fromkeys(Role, in_sight("dispute"))


@event("dispute.raised", "disputed {title}", Visible.WITH_ITS_STREAM, by=Role.TSO, notifies=_SEE_IT)
class DisputeRaised:
    invoice: int
    party: str
    year: int
    # Null for a final invoice.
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


@event(
    "dispute.commented",
    "commented on dispute {dispute}",
    Visible.WITH_ITS_STREAM,
    by=Role.REGULATOR,
    notifies=_SEE_IT,
)
class DisputeCommented(OnDispute):
    regulator: str


@event(
    "dispute.withdrawn",
    "withdrew dispute {dispute}",
    Visible.WITH_ITS_STREAM,
    by=Role.TSO,
    notifies=_SEE_IT,
)
class DisputeWithdrawn(OnDispute):
    party: str


@event(
    "dispute.rejected",
    "rejected dispute {dispute}",
    Visible.WITH_ITS_STREAM,
    by=Role.COMMISSION,
    notifies=_SEE_IT,
)
class DisputeRejected(OnDispute):
    pass


@event(
    "dispute.upheld",
    "upheld dispute {dispute}",
    Visible.WITH_ITS_STREAM,
    by=Role.COMMISSION,
    notifies=_SEE_IT,
    joint=NeedsTwo("uphold dispute {dispute}"),
)
class DisputeUpheld(OnDispute):
    correction: int


@event(
    "correction.opened",
    "opened a correction of {period}",
    Visible.TO_ALL,
    by=Role.COMMISSION,
    notifies=EVERY_ROLE,
    joint=NeedsTwo("open a correction of {period}"),
)
class CorrectionOpened:
    year: int
    # The month to run again, in a year that is not decided. Null if the whole year is run again.
    month: int | None
    # The decision that is to be amended, if there is one.
    decision: int | None
    reason: str

    @property
    def period(self) -> str:
        return period_name(self.year, self.month)


@dataclass(frozen=True)
class Reinstated:
    subject: int
    # The event that approved it, by which it ranks among the versions of its input.
    approved_seq: int


@event(
    "correction.dropped",
    "dropped correction {correction} of {year}",
    Visible.TO_ALL,
    by=Role.COMMISSION,
    joint=NeedsTwo("drop correction {correction} of {year}"),
)
class CorrectionDropped:
    correction: int
    year: int
    reason: str
    # The approval requests that end with it, and the inputs set aside that now count again.
    lapsed: tuple[int, ...] = ()
    reinstated: tuple[Reinstated, ...] = ()
