"""The register as it is read: parties, regulators, collectives and people."""

from dataclasses import dataclass
from datetime import date, datetime

from auditing import files
from calculations.base.vat import Vat
from settlements.core.access.models import Grant, User, WaitingLogin
from settlements.core.access.second_factor import enrolled_users
from settlements.core.approvals.models import ApprovalRequest
from settlements.core.parties.collectives import COLLECTIVE
from settlements.core.parties.models import Jurisdiction, Membership, Party, Regulator
from settlements.core.roles import Role


@dataclass(frozen=True)
class Span:
    party: str
    # Empty for a membership.
    regulator: str
    start: date
    # The day after the last.
    end: date | None

    def holds_on(self, day: date) -> bool:
        return self.start <= day < (self.end or date.max)


@dataclass(frozen=True)
class PartyRecord:
    code: str
    name: str
    address: str
    vat_id: str
    memberships: list[Span]
    jurisdictions: list[Span]
    # Empty and null until they are stated.
    country: str = ""
    vat: Vat | None = None


@dataclass(frozen=True)
class RegulatorRecord:
    code: str
    name: str
    jurisdictions: list[Span]


@dataclass(frozen=True)
class Operators:
    party: str
    operators: list[str]


@dataclass(frozen=True)
class CollectiveRecord:
    id: int
    party: str
    operators: list[str]
    state: str
    digest: str


@dataclass(frozen=True)
class Person:
    id: str
    username: str
    name: str
    email: str
    role: Role | None
    organisation: str
    has_password: bool
    has_second_factor: bool
    last_login: datetime | None
    # Under dual control: the login has no power until another person approves it.
    waits_for_approval: bool = False


def _jurisdictions() -> list[Span]:
    rows = Jurisdiction.objects.order_by("start", "id")
    return [Span(r.party_id, r.regulator_id, r.start, r.end) for r in rows if r.years]


def party_records() -> list[PartyRecord]:
    rows = Membership.objects.order_by("start")
    spans = [Span(row.party_id, "", row.start, row.end) for row in rows if row.years]
    regulated = _jurisdictions()
    return [
        PartyRecord(
            party.code,
            party.name,
            party.address,
            party.vat_id,
            [each for each in spans if each.party == party.code],
            [each for each in regulated if each.party == party.code],
            party.country,
            party.vat,
        )
        for party in sorted(Party.objects.all(), key=lambda party: party.code)
    ]


def party_names() -> dict[str, str]:
    return dict(sorted(Party.objects.values_list("code", "name")))


def regulator_records() -> list[RegulatorRecord]:
    regulated = _jurisdictions()
    return [
        RegulatorRecord(code, name, [each for each in regulated if each.regulator == code])
        for code, name in sorted(Regulator.objects.values_list("code", "name"))
    ]


def collective_records() -> list[CollectiveRecord]:
    approvals = ApprovalRequest.objects.filter(topic__startswith=f"{COLLECTIVE}/").order_by("id")
    contents = files.get_many_json({each.digest for each in approvals}, Operators)
    return [
        CollectiveRecord(
            each.id, **vars(contents[each.digest]), state=each.state, digest=each.digest
        )
        for each in approvals
    ]


def people() -> list[Person]:
    grants = {grant.user: grant for grant in Grant.objects.filter(revoked_seq=None)}
    enrolled, waiting = enrolled_users(), set(WaitingLogin.objects.values_list("user", flat=True))
    found = []
    for login in sorted(User.objects.all(), key=lambda login: login.username):
        grant = grants.get(user := str(login.pk))
        person = Person(
            id=user,
            username=login.username,
            name=login.name,
            email=login.email,
            role=Role(grant.role) if grant else None,
            organisation=grant.organisation if grant else "",
            has_password=login.has_usable_password(),
            has_second_factor=user in enrolled,
            last_login=login.last_login,
            waits_for_approval=bool(grant) and user in waiting,
        )
        found.append(person)
    return found
