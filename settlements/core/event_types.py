"""Declaring an event type: its sentence, who records it, who may read it and who is notified.

An `events` module imports nothing of Django, since an export is checked without it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from enum import Enum, auto
from string import Formatter
from typing import Any, dataclass_transform, get_origin, get_type_hints

from auditing import payloads
from auditing.payloads import Payload, Upcaster
from settlements.core.concerns import Concern
from settlements.core.roles import Role


class Visible(Enum):
    """Who may read an event's payload. The Commission, auditors and administrators always may."""

    TO_ALL = auto()
    TO_OVERSEERS = auto()
    # To the user whose stream it is in, and to the organisation for which they acted then.
    TO_COLLEAGUES = auto()
    # To the TSO and the regulators of the payload's `party`, in its `year`.
    TO_ITS_PARTY = auto()
    # To the organisation that the payload's `role` and `organisation` name.
    TO_ITS_ORGANISATION = auto()
    # To whoever sees the submission, transfer or other row whose stream it is in.
    WITH_ITS_STREAM = auto()


class PersonalApproval:
    """A base for events by which a person approves something. A passkey can sign these."""


@dataclass(frozen=True)
class NeedsTwo:
    """Under dual control, such an event is first proposed, and a second person countersigns it."""

    # What is proposed, as an instruction. Braces name the event's fields or the command's
    # arguments.
    title: str
    # The field that says whether this event needs two people, if not all of its type do.
    only_if: str = ""


@dataclass(frozen=True)
class EventDeclaration:
    sentence: str
    recorders: tuple[str, ...]
    visible: Visible
    notifies: Mapping[Role, Concern]
    is_approval: bool
    joint: NeedsTwo | None

    def needs_two(self, stored: Mapping[str, Any]) -> bool:
        return bool(self.joint and (not self.joint.only_if or stored.get(self.joint.only_if)))


EVENT_TYPES: dict[str, EventDeclaration] = {}
# The formats that `history.sentences` writes, each with the type that it takes.
FORMATS = {
    "name": int,
    "person": str,
    "day": date,
    "euros": int,
    "position": int,
    "count": tuple,
    "listed": tuple,
}


@dataclass_transform(frozen_default=True, kw_only_default=True)
def event(
    name: str,
    sentence: str,
    visible: Visible,
    *,
    by: str | tuple[str, ...],
    notifies: Mapping[Role, Concern] | None = None,
    joint: NeedsTwo | None = None,
    upcasters: Sequence[Upcaster] = (),
) -> Callable[[type[Payload]], type[Payload]]:
    """Make a class the frozen payload of the event type `name`.

    `sentence` follows the actor's name. It names the payload's fields and properties in braces,
    with one of the `FORMATS`, as in "admitted {party} from {start:day}". `by` holds
    the roles that may record it, which `verify` checks. `notifies` says, for each role, which of
    these events become its notices. `joint` makes it a joint act under dual control.
    """

    def declare(cls: type[Payload]) -> type[Payload]:
        made: Any = payloads.event(name, upcasters=upcasters)(cls)
        _check_sentence(name, sentence, made)
        if visible == Visible.TO_ITS_PARTY and not {"party", "year"} <= get_type_hints(made).keys():
            raise ValueError(f"{name}: TO_ITS_PARTY needs the fields party and year.")
        recorders = by if isinstance(by, tuple) else (by,)
        EVENT_TYPES[name] = EventDeclaration(
            sentence, recorders, visible, notifies or {}, issubclass(cls, PersonalApproval), joint
        )
        return cls

    return declare


@dataclass_transform(frozen_default=True, kw_only_default=True)
def public_admin_event(
    name: str, sentence: str, joint: NeedsTwo | None = None
) -> Callable[[type[Payload]], type[Payload]]:
    """Declare an event that only an administrator records, all may read, and notifies nobody."""
    return event(name, sentence, Visible.TO_ALL, by=Role.ADMINISTRATOR, joint=joint)


def _check_sentence(name: str, sentence: str, payload_class: type) -> None:
    types = get_type_hints(payload_class)
    for _, path, spec, _ in Formatter().parse(sentence):
        field = (path or "").partition(".")[0]
        if field and field not in types and not hasattr(payload_class, field):
            raise ValueError(f"{name}: its sentence names {path}, which its class lacks.")
        if spec and spec.isalpha():
            own = get_origin(types.get(path or "")) or types.get(path or "")
            if spec not in (fitting := [k for k, taken in FORMATS.items() if own in (taken, None)]):
                raise ValueError(f"{name}: {path} has no format {spec}. It has {fitting}.")
