from decimal import Decimal

from auditing.payloads import event
from settlements.core.approvals.events import Consent, Dissent


@event("run.agreed")
class RunAgreed(Consent):
    """By a TSO."""


@event("run.objected")
class RunObjected(Dissent):
    """By a TSO."""


@event("run.approved")
class RunApproved(Consent):
    """By a regulator."""


@event("run.rejected")
class RunRejected(Dissent):
    """By a regulator."""


@event("run.returned")
class RunReturned(Dissent):
    """By the Commission, with a demand for changes."""


@event("leave.granted")
class OperationAuthorised(Consent):
    year: int
    perimeter_fee_eur_per_mwh: Decimal


@event("decision.signed")
class DecisionSigned(Consent):
    year: int
    # The office in which the signatory acts.
    capacity: str
