from dataclasses import dataclass

from settlements.core.concerns import Filter, Recipient, own_party
from settlements.core.event_types import Visible, event
from settlements.core.roles import Role


def _named(person: Recipient) -> Filter:
    return person.naming("role", person.role) & person.naming("organisation", person.organisation)


@dataclass(frozen=True, kw_only=True)
class Reminder:
    year: int
    # What is to be done, such as "confirm the flows of CZ for March".
    owed: tuple[str, ...]
    # The administrator's own words, if any.
    reason: str

    @property
    def items(self) -> str:
        return "; ".join(self.owed)


@event(
    "party.reminded",
    "reminded the TSO {party} of what is late for {year}: {items}",
    Visible.TO_ITS_PARTY,
    by=Role.ADMINISTRATOR,
    notifies={Role.TSO: own_party("party")},
)
class PartyReminded(Reminder):
    party: str


@event(
    "approver.reminded",
    "reminded {who} of what is late for {year}: {items}",
    Visible.TO_ITS_ORGANISATION,
    by=Role.ADMINISTRATOR,
    notifies={Role.REGULATOR: _named, Role.COMMISSION: _named},
)
class ApproverReminded(Reminder):
    """A regulator or the Commission is reminded."""

    role: Role
    organisation: str

    @property
    def who(self) -> str:
        return self.role.named(self.organisation)
