from decimal import Decimal

from settlements.core.approvals.events import Consent, Dissent
from settlements.core.concerns import EVERY_ROLE, always, own_party
from settlements.core.event_types import NeedsTwo, Visible, event
from settlements.core.roles import Role


@event(
    "run.agreed",
    "agreed to {subject:name}",
    Visible.TO_ALL,
    by=Role.TSO,
    notifies={Role.REGULATOR: own_party("organisation")},
)
class RunAgreed(Consent):
    pass


@event(
    "run.objected",
    "objected to {subject:name}",
    Visible.TO_ALL,
    by=Role.TSO,
    notifies={Role.REGULATOR: own_party("organisation"), Role.COMMISSION: always},
)
class RunObjected(Dissent):
    pass


@event(
    "run.approved",
    "approved {subject:name}",
    Visible.TO_ALL,
    by=Role.REGULATOR,
    notifies={Role.COMMISSION: always},
)
class RunApproved(Consent):
    pass


@event(
    "run.rejected",
    "rejected {subject:name}",
    Visible.TO_ALL,
    by=Role.REGULATOR,
    notifies={Role.COMMISSION: always},
)
class RunRejected(Dissent):
    pass


@event(
    "run.returned",
    "returned {subject:name}",
    Visible.TO_ALL,
    by=Role.COMMISSION,
    notifies=EVERY_ROLE,
)
class RunReturned(Dissent):
    """The Commission sent the run back, with a demand for changes."""


@event(
    "leave.granted",
    "authorised operation for {year}, with a perimeter fee of €{perimeter_fee_eur_per_mwh}/MWh",
    Visible.TO_ALL,
    by=Role.COMMISSION,
    notifies=EVERY_ROLE,
)
class OperationAuthorised(Consent):
    year: int
    perimeter_fee_eur_per_mwh: Decimal


@event(
    "decision.signed",
    "signed the decision for {year}, as {capacity}",
    Visible.TO_ALL,
    by=Role.COMMISSION,
    notifies=EVERY_ROLE,
    joint=NeedsTwo("sign the decision for {year}, on run {subject}"),
)
class DecisionSigned(Consent):
    year: int
    # The office in which the signatory acts.
    capacity: str
