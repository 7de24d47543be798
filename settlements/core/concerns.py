"""Concerns: rules that choose the events of which a person is notified. They need no Django."""

from collections.abc import Callable
from functools import cache
from typing import Any, Protocol

from settlements.core.roles import Role

# A `Q` that chooses events. Filters combine with &, | and ~.
Filter = Any


class Recipient(Protocol):
    """What a concern can ask about a person, and the filters that it can build."""

    role: Role
    organisation: str

    def own_parties(self) -> list[str]: ...
    def rows(self, kind: str) -> Any: ...

    def about_colleagues(self) -> Filter: ...
    def where(self, **lookups: object) -> Filter: ...
    def naming(self, field: str, code: str) -> Filter: ...
    def in_streams(self, kind: str, rows: Any, field: str = "pk") -> Filter: ...


# Given a person, it chooses the events that concern them.
Concern = Callable[[Recipient], Filter]


def always(person: Recipient) -> Filter:
    return person.where()


def colleagues(person: Recipient) -> Filter:
    """Choose the events about the logins of the person's own organisation."""
    return person.about_colleagues()


def both_sides_and_auditors(kind: str) -> dict[Role, Concern]:
    """Tell of a request of `kind` the organisation that asks, those that answer, and auditors."""

    def concern(person: Recipient) -> Filter:
        own = in_sight(kind, role=person.role, organisation=person.organisation)
        return own(person) | as_approver(kind)(person)

    return {**dict.fromkeys(Role, concern), Role.AUDITOR: always}


@cache
def own_party(*fields: str) -> Concern:
    """Choose the events in which one of these fields names the person's own or regulated party."""

    def concern(person: Recipient) -> Filter:
        named = person.where(pk__in=[])
        for field in fields:
            for code in person.own_parties():
                named |= person.naming(field, code)
        return named

    return concern


def in_sight(kind: str, **conditions: object) -> Concern:
    """Choose the events about rows of `kind` that the person sees and that meet the conditions."""
    return lambda person: person.in_streams(kind, person.rows(kind).filter(**conditions))


def as_approver(kind: str) -> Concern:
    """Choose the events about requests of `kind` that the person's organisation must answer."""
    return lambda person: person.in_streams(kind, person.rows("approver"), "approval")


EVERY_ROLE: dict[Role, Concern] = dict.fromkeys(Role, always)
COLLEAGUES_AND_AUDITORS: dict[Role, Concern] = {
    **dict.fromkeys(Role, colleagues),
    Role.AUDITOR: always,
}
PARTY_AND_COMMISSION: dict[Role, Concern] = {
    Role.TSO: own_party("party"),
    Role.REGULATOR: own_party("party"),
    Role.COMMISSION: always,
}
