from enum import StrEnum

from settlements.core.approvals.events import Consent, Dissent, Proposal, Withdrawal
from settlements.core.concerns import always, in_sight
from settlements.core.event_types import NeedsTwo, Visible, event
from settlements.core.roles import Role

_BOTH_SIDES = {Role.TSO: in_sight("accord")}


class BorderValue(StrEnum):
    EXPORTER = "exporter"
    IMPORTER = "importer"
    MEAN = "mean"

    @property
    def reversed(self) -> "BorderValue":
        """The same side's reading, as the opposite direction names it."""
        if self == BorderValue.MEAN:
            return self
        return BorderValue.IMPORTER if self == BorderValue.EXPORTER else BorderValue.EXPORTER


@event(
    "accord.proposed",
    "proposed {subject:name}",
    Visible.WITH_ITS_STREAM,
    by=Role.TSO,
    notifies=_BOTH_SIDES,
)
class AgreedValueProposed(Proposal):
    """A value for the hours in which two readings differ. `subject_file` holds it."""

    year: int
    month: int
    series: str
    value: BorderValue
    hours: int
    reason: str


@event(
    "accord.imposed",
    "imposed {subject:name}",
    Visible.WITH_ITS_STREAM,
    by=Role.ADMINISTRATOR,
    notifies=_BOTH_SIDES | {Role.AUDITOR: always},
    joint=NeedsTwo("impose {title}"),
)
class AgreedValueImposed(AgreedValueProposed):
    """The administrator went ahead on one side's reading. It needs no approver."""


@event(
    "accord.rule_proposed",
    "proposed {subject:name}",
    Visible.WITH_ITS_STREAM,
    by=Role.TSO,
    notifies=_BOTH_SIDES,
)
class StandingRuleProposed(Proposal):
    """A value for all of a border's differences from a month on. With no value, a rule's end."""

    year: int
    from_month: int
    series: str
    value: BorderValue | None
    reason: str


@event(
    "accord.accepted",
    "accepted {subject:name}",
    Visible.WITH_ITS_STREAM,
    by=Role.TSO,
    notifies=_BOTH_SIDES,
)
class AgreedValueAccepted(Consent):
    pass


@event(
    "accord.rejected",
    "rejected {subject:name}",
    Visible.WITH_ITS_STREAM,
    by=Role.TSO,
    notifies=_BOTH_SIDES,
)
class AgreedValueRejected(Dissent):
    pass


@event(
    "accord.withdrawn",
    "withdrew {subject:name}",
    Visible.WITH_ITS_STREAM,
    by=Role.TSO,
    notifies=_BOTH_SIDES,
)
class AgreedValueWithdrawn(Withdrawal):
    pass
