from dataclasses import dataclass
from datetime import date

from django.utils import timezone

from calculations.readers.area_map import AreaRule
from settlements.clearing.accounts.queries import current_issuer
from settlements.core.approvals.models import ApprovalRequest
from settlements.core.parties import register
from settlements.core.parties.area_mapping import AreaRecord, area_records, area_rules
from settlements.core.parties.collectives import COLLECTIVE
from settlements.core.parties.identity import Identity
from settlements.core.parties.models import Party
from settlements.core.parties.register import CollectiveRecord, PartyRecord, Person, RegulatorRecord
from settlements.core.refusals import NotFound
from settlements.core.roles import Role
from settlements.interfaces.api.routing import Listing, RouteGroup
from settlements.oversight.permissions.answers import Answer, answers_on
from settlements.oversight.permissions.viewer import OVERSEERS, Viewer, found

api = RouteGroup("Register")


@dataclass(frozen=True)
class IssuerRecord:
    identity: Identity
    payment_days: int
    note: str
    # Empty until it is stated.
    country: str


@dataclass(frozen=True)
class CollectiveDetail:
    collective: CollectiveRecord
    answers: list[Answer]


@dataclass(frozen=True)
class MappingRecord:
    id: int
    rule: AreaRule


@api.get("issuer/")
def get_issuer() -> IssuerRecord:
    """The body that issues the invoices."""
    issuer = current_issuer()
    if issuer is None:
        raise NotFound("No issuer has been set.")
    return IssuerRecord(issuer.identity, issuer.payment_days, issuer.note, issuer.country)


@api.get("parties/")
def list_parties() -> Listing[PartyRecord]:
    """Parties and perimeter countries, with their memberships and regulators."""
    return Listing(register.party_records())


@api.get("parties/<str:party>/")
def get_party(party: str) -> PartyRecord:
    """A party, with its memberships and regulators."""
    found(Party.objects.all(), "party", party)
    return next(each for each in register.party_records() if each.code == party)


@api.get("regulators/")
def list_regulators() -> Listing[RegulatorRecord]:
    """Regulators, with their jurisdictions."""
    return Listing(register.regulator_records())


@api.get("collectives/")
def list_collectives() -> Listing[CollectiveRecord]:
    """Proposals that several TSOs take part as one party."""
    return Listing(register.collective_records())


@api.get("collectives/<number:collective_id>/")
def get_collective(viewer: Viewer, collective_id: int) -> CollectiveDetail:
    """One proposal for a collective, with its regulators' answers."""
    approval = found(ApprovalRequest.objects.filter(kind=COLLECTIVE), COLLECTIVE, collective_id)
    record = next(each for each in register.collective_records() if each.id == approval.id)
    return CollectiveDetail(record, answers_on(viewer, approval))


@api.get("areas/")
def list_areas(day: date | None = None) -> Listing[AreaRecord]:
    """The areas that are known by code and name, and where each is booked on a day or today."""
    return Listing(area_records(day or timezone.now().date()))


@api.get("areas/mappings/")
def list_mappings() -> Listing[MappingRecord]:
    """The administrator's mappings of areas. Where older ones overlap, the later holds."""
    return Listing([MappingRecord(number, rule) for number, rule in area_rules().items()])


@api.get("users/", *OVERSEERS)
def list_users(role: Role | None = None, organisation: str | None = None) -> Listing[Person]:
    """Logins and their roles."""
    people = [each for each in register.people() if role in (None, each.role)]
    return Listing([each for each in people if organisation in (None, each.organisation)])
