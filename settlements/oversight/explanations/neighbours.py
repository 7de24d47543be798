"""Whom a party can ask about a border: the people of the TSO on its other side."""

from dataclasses import dataclass

from settlements.core.access.logins import logins_by_id
from settlements.core.access.queries import grants_with_power
from settlements.core.roles import Role
from settlements.core.years.models import Year
from settlements.core.years.stages import Basis
from settlements.inputs.submissions.obligations import reporting_scope
from settlements.oversight.permissions.viewer import Viewer


@dataclass(frozen=True)
class Contact:
    party: str
    # Either may be empty.
    name: str
    email: str


def contacts_of_neighbours(viewer: Viewer, year: Year, party: str) -> list[Contact]:
    """The people of the TSOs that share a border with a party under the year's terms.

    A login that waits for approval is left out, since nobody has vouched for its address yet.
    A regulator gets none, as it knows by name only the people in its jurisdiction.
    """
    viewer.party(party, year.year)
    if viewer.role == Role.REGULATOR:
        return []
    neighbours = reporting_scope(year, Basis.ACTUAL).neighbours.get(party, [])
    grants = grants_with_power().filter(role=Role.TSO, organisation__in=neighbours)
    party_of = dict(grants.values_list("user", "organisation"))
    found = [Contact(party_of[user], e.name, e.email) for user, e in logins_by_id(party_of).items()]
    return sorted((e for e in found if e.name or e.email), key=lambda e: (e.party, e.name, e.email))
