"""Applying events to the tables that are derived from them."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeVar

from django.apps import apps
from django.db import connection

from auditing import payloads, sql
from auditing.chain import Envelope, Link
from auditing.models import Event, IdempotencyKey, Projection, projecting

Payload = TypeVar("Payload")
_EVENTS_AT_ONCE = 1000


@dataclass(frozen=True)
class Receipt:
    """Which event recorded something, who caused it and when."""

    seq: int
    hash: str
    actor: str
    at: datetime

    @classmethod
    def of(cls, event: Event) -> "Receipt":
        return cls(event.seq, event.hash, event.actor, datetime.fromisoformat(event.at))


Projector = Callable[[Payload, Receipt], None]
_projectors: dict[type, list[Projector[Any]]] = defaultdict(list)


def projects(payload_class: type[Payload]) -> Callable[[Projector[Payload]], Projector[Payload]]:
    """Call a function for each event of this class or a subclass, base classes' functions first.

    A projector reads events, stored files and projections, and writes projections. It has no
    other effect, since a replay calls it again.
    """

    def register(projector: Projector[Payload]) -> Projector[Payload]:
        _projectors[payload_class].append(projector)
        return projector

    return register


def project(event: Event) -> None:
    """Apply an event from its stored text, so that a first write and a replay see the same."""
    stored = json.loads(event.payload)
    payload = payloads.decode(event.type, event.version, stored)
    receipt = Receipt.of(event)
    with projecting():
        if "idempotency" in stored:
            claim = {key: stored["idempotency"][key] for key in ("key_sha256", "input_sha256")}
            sql.insert(IdempotencyKey, claim | {"seq": event.seq})
        for cls in reversed(type(payload).__mro__):
            for projector in _projectors.get(cls, ()):
                projector(payload, receipt)


def projection_models() -> list[type[Projection]]:
    return [model for model in apps.get_models() if issubclass(model, Projection)]


def links(last_seq: int = 2**62) -> Iterator[Link]:
    """The events in order, a page at a time."""
    columns, after = ", ".join(f'"{name}"' for name in Envelope.__struct_fields__), -(2**62)
    while True:
        with connection.cursor() as cursor:
            cursor.execute(
                f"SELECT {columns}, payload, hash FROM auditing_event WHERE seq > %s AND seq <= %s "
                f"ORDER BY seq LIMIT {_EVENTS_AT_ONCE}",
                [after, last_seq],
            )
            # SQLite lets a damaged row hold bytes or a number as its payload.
            page = [Link(Envelope(*row[:-2]), str(row[-2]), row[-1]) for row in cursor.fetchall()]
        if not page:
            return
        yield from page
        after = page[-1].envelope.seq
