"""Each event as a sentence. It is made when it is read, so no wording is ever stored."""

from collections.abc import Callable
from string import Formatter
from typing import Any

from calculations.base.money import direction_of, euros
from settlements.core.event_types import EVENT_TYPES
from settlements.core.wording import day_name, listed
from settlements.oversight.permissions.people import People


class SentenceWriter(Formatter):
    """Fills in the sentence that an event type declares.

    `things` names what events refer to by number, as "submission 12 (flows of CZ for March 2025,
    version 1)".
    """

    def __init__(self, people: People, things: dict[int, str]) -> None:
        self._formats: dict[str, Callable[[Any], str]] = {
            "name": lambda number: things.get(number, f"number {number}"),
            "person": people.name,
            "day": day_name,
            "euros": lambda cents: f"€{euros(cents):,}",
            "position": _position,
            "count": lambda items: f"{len(items):,}",
            "listed": listed,
        }

    def write(self, who: str, event_type: str, payload: object) -> str:
        predicate = self.format(EVENT_TYPES[event_type].sentence, payload)
        reason = getattr(payload, "reason", "")
        return f"{who} {predicate}: “{reason}”" if reason else f"{who} {predicate}."

    def get_value(self, key: int | str, args: Any, kwargs: Any) -> Any:
        return getattr(args[0], str(key))

    def format_field(self, value: Any, format_spec: str) -> str:
        own = self._formats.get(format_spec)
        return own(value) if own else format(value, format_spec)


def _position(cents: int) -> str:
    return f"{direction_of(cents)} €{euros(abs(cents)):,}" if cents else "neither pays nor receives"
