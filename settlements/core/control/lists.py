"""Each organisation's list of people. Everyone on a list confirms it before dual control starts.

If one person could confirm it, the administrator could add a login and confirm with that one.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from django.db.models import Max

from auditing import files
from auditing.chain import sha256
from auditing.models import Event
from settlements.core.access.keys import keys_of
from settlements.core.access.logins import logins_by_id
from settlements.core.access.models import EnrolledKey, Grant, User, WaitingLogin
from settlements.core.access.persons import twins_among
from settlements.core.access.queries import is_demo
from settlements.core.control.events import ListedLogin
from settlements.core.control.models import ListConfirmation
from settlements.core.roles import Role
from settlements.core.wording import listed

_CHANGES = ("role.granted", "login.reset", "login.amended")


@dataclass(frozen=True)
class Member:
    login: User
    keys: list[EnrolledKey]
    has_confirmed: bool
    is_waiting: bool


@dataclass(frozen=True)
class PeopleList:
    role: Role
    organisation: str
    members: list[Member]
    logins: tuple[ListedLogin, ...]

    @property
    def digest(self) -> str:
        return digest_of_list(self.logins)

    @property
    def holder(self) -> str:
        return self.role.named(self.organisation)

    @property
    def is_confirmed(self) -> bool:
        return all(each.has_confirmed for each in self.members)

    def is_confirmed_by(self, user: str) -> bool:
        return any(each.has_confirmed and str(each.login.pk) == user for each in self.members)

    @property
    def gaps(self) -> list[str]:
        """Say what must be mended before the list can be confirmed."""
        nameless = [each.login.username for each in self.members if not each.login.name]
        keyless = [each.login.username for each in self.members if not (each.keys or is_demo())]
        return [
            *(f"The login {each} has no name. An administrator amends it." for each in nameless),
            *(f"The login {each} has no second factor. Its owner sets one up." for each in keyless),
        ]


def digest_of_list(logins: Iterable[ListedLogin]) -> str:
    return sha256(files.as_json(list(logins)))


def people_lists(**only: str) -> list[PeopleList]:
    """Give the list of each organisation that has people. `only` can name a role or a code."""
    grants = list(Grant.objects.filter(revoked_seq=None, **only).order_by("id"))
    logins = logins_by_id(each.user for each in grants)
    keys, waiting = keys_of(logins), set(WaitingLogin.objects.values_list("user", flat=True))
    confirmed = dict(ListConfirmation.objects.values_list("user", "digest"))
    changes = Event.objects.filter(type__in=_CHANGES, stream__in=[f"user/{e}" for e in logins])
    changed = dict(changes.values_list("stream").annotate(Max("seq")))
    users = defaultdict(list)
    for each in grants:
        users[Role(each.role), each.organisation].append(each.user)
    found = []
    for role, code in sorted(users, key=lambda each: (list(Role).index(each[0]), each[1])):
        own = users[role, code]
        entries = tuple(
            ListedLogin(e, changed[f"user/{e}"], tuple(sorted(k.fingerprint for k in keys[e])))
            for e in sorted(own)
        )
        digest = digest_of_list(entries)
        members = [
            Member(logins[e], keys[e], confirmed.get(e) == digest, e in waiting) for e in own
        ]
        found.append(PeopleList(role, code, members, entries))
    return found


def list_of(grant: Grant) -> PeopleList:
    (own,) = people_lists(role=grant.role, organisation=grant.organisation)
    return own


def obstacles(lists: list[PeopleList]) -> list[str]:
    """Say what stands in the way of dual control."""
    found = []
    if sum(len(each.members) for each in lists if each.role == Role.COMMISSION) < 2:
        found.append("The Commission needs two people.")
    for twins in twins_among([entry.user for each in lists for entry in each.logins]):
        found.append(f"The logins {twins}, so they count as one person. Amend or revoke one.")
    unconfirmed = [each for each in lists if not each.is_confirmed]
    if unconfirmed:
        names = listed(each.role.titled(each.organisation) for each in unconfirmed)
        found.append(f"These lists are not yet confirmed by everyone on them: {names}.")
    return found
