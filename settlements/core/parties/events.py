from datetime import date

from auditing.payloads import event
from settlements.core.approvals.events import Annulment, Consent, Dissent, Proposal
from settlements.core.parties.identity import Identity


@event("party.registered")
class PartyRegistered:
    party: str
    identity: Identity


@event("party.amended")
class PartyAmended:
    party: str
    identity: Identity


@event("party.admitted")
class PartyAdmitted:
    party: str
    start: date


@event("party.withdrawn")
class PartyWithdrawn:
    party: str
    membership: int
    end: date


@event("regulator.registered")
class RegulatorRegistered:
    regulator: str
    name: str


@event("jurisdiction.assigned")
class JurisdictionAssigned:
    regulator: str
    party: str
    start: date


@event("jurisdiction.ended")
class JurisdictionEnded:
    jurisdiction: int
    end: date


@event("collective.proposed")
class CollectiveProposed(Proposal):
    """Several TSOs are to take part as one party. The subject's file lists them."""

    # The year whose regulators are asked, where that was recorded.
    year: int | None = None


@event("collective.approved")
class CollectiveApproved(Consent):
    pass


@event("collective.rejected")
class CollectiveRejected(Dissent):
    pass


@event("collective.withdrawn")
class CollectiveWithdrawn(Annulment):
    pass


@event("area.mapped")
class AreaMapped:
    area: str
    # Empty to leave the area out.
    party: str
    start: date | None
    end: date | None


@event("area.unmapped")
class AreaUnmapped:
    mapping: int
    area: str
