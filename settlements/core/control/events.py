from dataclasses import dataclass

from settlements.core.access.events import ANY_ROLE
from settlements.core.approvals.events import Consent, Dissent, Proposal
from settlements.core.concerns import (
    COLLEAGUES_AND_AUDITORS,
    EVERY_ROLE,
    always,
    both_sides_and_auditors,
)
from settlements.core.event_types import PersonalApproval, Visible, event
from settlements.core.roles import OPERATOR, Role

ACCESS_REQUEST = "access_request"
# Home, `status` and `verify` say this until `DualControlStarted` is recorded.
SOLE_CONTROL = (
    "One person controls this ledger: it is not under dual control, so an administrator can make "
    "logins that act for every party, regulator and the Commission."
)
_ITS_PEOPLE = both_sides_and_auditors(ACCESS_REQUEST)


@dataclass(frozen=True)
class ListedLogin:
    user: str
    # The last event that granted its role, reset it or amended it.
    changed_seq: int
    # The fingerprints of its second factors, sorted.
    keys: tuple[str, ...]


@event(
    "people.confirmed",
    "confirmed the list of people who act as {holder}",
    Visible.TO_COLLEAGUES,
    by=ANY_ROLE,
    notifies=COLLEAGUES_AND_AUDITORS,
)
class PeopleConfirmed(PersonalApproval):
    role: Role
    organisation: str
    # Sorted by user.
    logins: tuple[ListedLogin, ...]

    @property
    def holder(self) -> str:
        return self.role.named(self.organisation)


@event(
    "dual_control.started",
    "put the ledger under dual control, for good",
    Visible.TO_ALL,
    by=(Role.ADMINISTRATOR, Role.COMMISSION),
    notifies=EVERY_ROLE,
)
class DualControlStarted:
    pass


@event(
    "access.requested",
    "asked for approval of their login",
    Visible.WITH_ITS_STREAM,
    by=ANY_ROLE,
    notifies=_ITS_PEOPLE,
)
class AccessRequested(Proposal, PersonalApproval):
    """The holder of a login showed one of its keys, and asked that they all be approved."""

    role: Role
    organisation: str
    keys: tuple[str, ...]


@event(
    "access.approved",
    "approved the login of {user:person}",
    Visible.WITH_ITS_STREAM,
    by=ANY_ROLE,
    notifies=_ITS_PEOPLE,
)
class AccessApproved(Consent):
    user: str


@event(
    "access.rejected",
    "rejected the login of {user:person}",
    Visible.WITH_ITS_STREAM,
    by=ANY_ROLE,
    notifies=_ITS_PEOPLE | {Role.ADMINISTRATOR: always},
)
class AccessRejected(Dissent):
    user: str


@event(
    "access.recovered",
    "let a login act as {holder} with nobody's approval, as a last resort",
    Visible.TO_ALL,
    by=OPERATOR,
    notifies=EVERY_ROLE,
)
class AccessRecovered:
    user: str
    role: Role
    organisation: str

    @property
    def holder(self) -> str:
        return self.role.named(self.organisation)
