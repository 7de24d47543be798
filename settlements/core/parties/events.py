from datetime import date

from calculations.base.vat import VatTreatment
from settlements.core.approvals.events import Annulment, Consent, Dissent, Proposal
from settlements.core.concerns import always, as_approver, own_party
from settlements.core.event_types import NeedsTwo, Visible, event, public_admin_event
from settlements.core.parties.identity import Identity
from settlements.core.roles import Role
from settlements.core.wording import day_name

_BOTH_SIDES = {
    Role.TSO: own_party("party"),
    Role.REGULATOR: lambda person: person.where(stream=f"regulator/{person.organisation}"),
    Role.AUDITOR: always,
}


@public_admin_event(
    "party.registered",
    "registered the party {party}, {identity.name}",
    NeedsTwo("register the party {party}, {identity.name}"),
)
class PartyRegistered:
    party: str
    identity: Identity


@public_admin_event(
    "party.amended",
    "amended the details of {party}, {identity.name}",
    NeedsTwo("amend the details of {party}"),
)
class PartyAmended:
    party: str
    identity: Identity


@event(
    "party.vat_stated",
    "stated that {party} is in {country}, with the VAT treatment: {treatment_words}",
    Visible.TO_ALL,
    by=Role.ADMINISTRATOR,
    notifies={Role.TSO: own_party("party")},
    joint=NeedsTwo("state the VAT treatment of {party}"),
)
class VatStated:
    party: str
    country: str
    treatment: VatTreatment | None
    reason: str

    @property
    def treatment_words(self) -> str:
        return self.treatment.words if self.treatment else "none"


@public_admin_event(
    "party.admitted", "admitted {party} from {start:day}", NeedsTwo("admit {party} from {start}")
)
class PartyAdmitted:
    party: str
    start: date


@public_admin_event(
    "party.withdrawn", "withdrew {party} from {end:day}", NeedsTwo("withdraw {party} from {end}")
)
class PartyWithdrawn:
    party: str
    membership: int
    end: date


@public_admin_event(
    "regulator.registered",
    "registered the regulator {regulator}, {name}",
    NeedsTwo("register the regulator {regulator}, {name}"),
)
class RegulatorRegistered:
    regulator: str
    name: str


@event(
    "jurisdiction.assigned",
    "put {party} under the regulator {regulator} from {start:day}",
    Visible.TO_ALL,
    by=Role.ADMINISTRATOR,
    notifies=_BOTH_SIDES,
    joint=NeedsTwo("put {party} under the regulator {regulator} from {start}"),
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
    notifies=_BOTH_SIDES,
    joint=NeedsTwo("end the jurisdiction of {regulator} over {party} from {end}"),
)
class JurisdictionEnded:
    jurisdiction: int
    end: date
    # Older events lack it.
    party: str = ""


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


@public_admin_event("collective.withdrawn", "withdrew {subject:name}")
class CollectiveWithdrawn(Annulment):
    pass


@public_admin_event(
    "area.mapped",
    "mapped the area {area} to {destination}",
    NeedsTwo("map the area {area} to {destination}"),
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


@public_admin_event(
    "area.unmapped",
    "removed mapping {mapping}, of the area {area}",
    NeedsTwo("remove mapping {mapping}, of the area {area}"),
)
class AreaUnmapped:
    mapping: int
    area: str
