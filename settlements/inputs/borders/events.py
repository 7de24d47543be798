from enum import StrEnum

from auditing.payloads import event
from settlements.core.approvals.events import Consent, Dissent, Proposal


class BorderValue(StrEnum):
    EXPORTER = "exporter"
    IMPORTER = "importer"
    MEAN = "mean"


@event("accord.proposed")
class AgreedValueProposed(Proposal):
    """A value for the hours in which two readings differ. The subject's file holds it."""

    year: int
    month: int
    series: str
    value: BorderValue
    hours: int
    reason: str


@event("accord.imposed")
class AgreedValueImposed(AgreedValueProposed):
    """The administrator went ahead on one side's reading. It has no voices."""


@event("accord.accepted")
class AgreedValueAccepted(Consent):
    pass


@event("accord.rejected")
class AgreedValueRejected(Dissent):
    pass
