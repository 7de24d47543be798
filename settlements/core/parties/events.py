from datetime import date

from settlements.core.access.roles import Role
from settlements.core.approvals.events import Annulment, Consent, Dissent, Proposal
from settlements.core.event_filters import always, as_approver
from settlements.core.event_types import Visible, event
from settlements.core.parties.identity import Identity
from settlements.core.wording import day_name


@event(
    "party.registered",
    "registered the party {party}, {identity.name}",
    Visible.TO_ALL,
    by=Role.ADMINISTRATOR,
)
class PartyRegistered:
    party: str
    identity: Identity


@event(
    "party.amended",
    "amended the details of {party}, {identity.name}",
    Visible.TO_ALL,
    by=Role.ADMINISTRATOR,
)
class PartyAmended:
    party: str
    identity: Identity


@event("party.admitted", "admitted {party} from {start:day}", Visible.TO_ALL, by=Role.ADMINISTRATOR)
class PartyAdmitted:
    party: str
    start: date


@event("party.withdrawn", "withdrew {party} from {end:day}", Visible.TO_ALL, by=Role.ADMINISTRATOR)
class PartyWithdrawn:
    party: str
    membership: int
    end: date


@event(
    "regulator.registered",
    "registered the regulator {regulator}, {name}",
    Visible.TO_ALL,
    by=Role.ADMINISTRATOR,
)
class RegulatorRegistered:
    regulator: str
    name: str


@event(
    "jurisdiction.assigned",
    "put {party} under the regulator {regulator} from {start:day}",
    Visible.TO_ALL,
    by=Role.ADMINISTRATOR,
)
class JurisdictionAssigned:
    regulator: str
    party: str
    start: date


@event(
    "jurisdiction.ended",
    "ended {jurisdiction:name} from {end:day}",
    Visible.TO_ALL,
    by=Role.ADMINISTRATOR,
)
class JurisdictionEnded:
    jurisdiction: int
    end: date


@event(
    "collective.proposed",
    "proposed {subject:name}",
    Visible.TO_ALL,
    by=Role.ADMINISTRATOR,
    notifies={Role.REGULATOR: as_approver("collective")},
)
class CollectiveProposed(Proposal):
    """Several TSOs are to take part as one party. `subject_file` lists them."""

    # The year whose regulators must approve. Older events lack it.
    year: int | None = None


@event(
    "collective.approved",
    "approved {subject:name}",
    Visible.TO_ALL,
    by=Role.REGULATOR,
    notifies={Role.ADMINISTRATOR: always},
)
class CollectiveApproved(Consent):
    pass


@event(
    "collective.rejected",
    "rejected {subject:name}",
    Visible.TO_ALL,
    by=Role.REGULATOR,
    notifies={Role.ADMINISTRATOR: always},
)
class CollectiveRejected(Dissent):
    pass


@event("collective.withdrawn", "withdrew {subject:name}", Visible.TO_ALL, by=Role.ADMINISTRATOR)
class CollectiveWithdrawn(Annulment):
    pass


@event(
    "area.mapped", "mapped the area {area} to {destination}", Visible.TO_ALL, by=Role.ADMINISTRATOR
)
class AreaMapped:
    area: str
    # Empty to leave the area out.
    party: str
    start: date | None
    end: date | None

    @property
    def destination(self) -> str:
        days = {"from": self.start, "until": self.end}
        when = "".join(f" {word} {day_name(day)}" for word, day in days.items() if day)
        return (self.party or "no party") + when


@event(
    "area.unmapped",
    "removed mapping {mapping}, of the area {area}",
    Visible.TO_ALL,
    by=Role.ADMINISTRATOR,
)
class AreaUnmapped:
    mapping: int
    area: str
