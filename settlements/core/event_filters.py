"""Filters on events. A `Concern` chooses the events of which a person is notified."""

from collections.abc import Callable
from functools import cache
from typing import Any, Protocol

from django.db.models import CharField, Q, QuerySet, Value
from django.db.models.functions import Cast, Concat

from settlements.core.roles import Role


class Recipient(Protocol):
    """What a concern can ask about a person. `permissions.viewer.Viewer` answers it."""

    @property
    def role(self) -> Role: ...
    @property
    def organisation(self) -> str: ...
    def own_parties(self) -> list[str]: ...
    def rows(self, kind: str) -> QuerySet[Any]: ...


Concern = Callable[[Recipient], Q]


def in_streams(kind: str, rows: QuerySet[Any], field: str = "pk") -> Q:
    """Choose the events in the stream of any of the rows."""
    stream = Concat(Value(f"{kind}/"), Cast(field, CharField()), output_field=CharField())
    return Q(stream__in=rows.annotate(its_stream=stream).values("its_stream"))


def naming(field: str, code: str) -> Q:
    """Choose the events whose payload has this value. Canonical JSON spells it in one way only."""
    return Q(payload__contains=f'"{field}":"{code}"')


def always(person: Recipient) -> Q:
    return Q()


@cache
def own_party(*fields: str) -> Concern:
    """Choose the events in which one of these fields names the person's own or regulated party."""

    def concern(person: Recipient) -> Q:
        named = (naming(field, code) for field in fields for code in person.own_parties())
        return Q(Q(pk__in=[]), *named, _connector=Q.OR)

    return concern


def in_sight(kind: str, **conditions: object) -> Concern:
    """Choose the events of the rows that the person may see and that meet the conditions."""
    return lambda person: in_streams(kind, person.rows(kind).filter(**conditions))


def as_approver(kind: str) -> Concern:
    """Choose the events of the approval requests that the person's organisation must answer."""
    return lambda person: in_streams(kind, person.rows("approver"), "approval")


EVERY_ROLE: dict[Role, Concern] = dict.fromkeys(Role, always)
PARTY_AND_COMMISSION: dict[Role, Concern] = {
    Role.TSO: own_party("party"),
    Role.REGULATOR: own_party("party"),
    Role.COMMISSION: always,
}
