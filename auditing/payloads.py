"""Event types: stable dotted names, typed payloads, and the upcasting of old versions."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from decimal import Decimal
from typing import Any, TypeVar, dataclass_transform

import msgspec

from auditing.errors import HistoryError

Upcaster = Callable[[dict[str, Any]], dict[str, Any]]
Payload = TypeVar("Payload")

TYPE_NAME = re.compile(r"[a-z_]+(\.[a-z_]+)+")
# The store writes these into payloads itself.
RESERVED = {"nonce", "idempotency", "passkey_signature"}


@dataclass(frozen=True)
class EventType:
    name: str
    payload_class: type
    # The first turns version 1 into version 2, and so on.
    upcasters: Sequence[Upcaster]

    @property
    def version(self) -> int:
        return len(self.upcasters) + 1


BY_NAME: dict[str, EventType] = {}
BY_CLASS: dict[type, EventType] = {}


@dataclass_transform(frozen_default=True, kw_only_default=True)
def event(
    name: str, *, upcasters: Sequence[Upcaster] = ()
) -> Callable[[type[Payload]], type[Payload]]:
    """Make a class the frozen payload of the event type `name`."""

    def register(cls: type[Payload]) -> type[Payload]:
        made: Any = dataclass(frozen=True, kw_only=True)(cls)
        if not TYPE_NAME.fullmatch(name) or name in BY_NAME:
            raise ValueError(f'"{name}" is not a dotted name, or is taken.')
        if RESERVED & {field.name for field in fields(made)}:
            raise ValueError(f"{name}: the fields {sorted(RESERVED)} belong to the store.")
        BY_NAME[name] = BY_CLASS[made] = EventType(name, made, upcasters)
        return cls

    return register


def encode(payload: object) -> dict[str, Any]:
    plain: dict[str, Any] = msgspec.to_builtins(payload, builtin_types=(Decimal,))
    return plain


def decode(name: str, version: int, stored: dict[str, Any]) -> object:
    """A stored payload of any version, as today's class."""
    known = BY_NAME.get(name)
    if known is None or not 1 <= version <= known.version:
        raise HistoryError(
            f"{name} version {version} is unknown to this release. Use the release that wrote "
            "it, or a later one."
        )
    for upcast in known.upcasters[version - 1 :]:
        stored = upcast(stored)
    try:
        return msgspec.convert(stored, known.payload_class)
    except msgspec.ValidationError as error:
        raise HistoryError(f"the payload does not fit {name}: {error}") from error
