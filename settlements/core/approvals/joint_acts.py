"""Under dual control, a command whose events need two people is recorded as a proposal.

The command first runs as usual, so that it is refused for the usual reasons. Its events are then
rolled back, and the proposal says what they were. Countersigning runs it again.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import msgspec

from auditing import files, payloads
from auditing.chain import sha256
from auditing.models import Event
from auditing.store import Write, append, next_seq
from calculations.base.reader_versions import FIRST_READER_VERSION
from settlements.core.access.queries import grant_of, has_dual_control
from settlements.core.access.signatures import substance_of
from settlements.core.approvals.events import JOINT_ACT, JointActProposed, RequiredApprover
from settlements.core.approvals.models import State
from settlements.core.approvals.queries import latest_on
from settlements.core.event_types import EVENT_TYPES
from settlements.core.reading_version import current_reader_version
from settlements.core.refusals import OutOfOrder
from settlements.core.roles import Role

_UPLOAD = "content"


@dataclass(frozen=True)
class ProposedCommand:
    command: str
    # All but the actor. An upload stands here as its digest.
    arguments: dict[str, Any]
    # Its upload is read by this version again, or an upgrade would change what it does.
    reader_version: int = FIRST_READER_VERSION


class NeedsSecondPerson(Exception):
    """Rolls a write back, since these of its events need two people."""

    def __init__(self, events: list[Event]) -> None:
        self.events = events


def joint_events(events: Iterable[Event]) -> list[Event]:
    possible = (each for each in events if EVENT_TYPES[each.type].joint)
    return [e for e in possible if EVENT_TYPES[e.type].needs_two(json.loads(e.payload))]


def stop_if_joint(write: Write) -> None:
    """Events in another's name are left alone: the actor has just countersigned those."""
    joint = joint_events(each for each in write.events if each.actor == write.actor)
    if joint and has_dual_control():
        raise NeedsSecondPerson(joint)


def propose(command: str, given: Mapping[str, Any], events: list[Event]) -> None:
    """Record a command for a colleague to countersign or, for an administrator, the Commission."""
    grant, first = grant_of(given["actor"]), events[0]
    title = _title(first, given)
    topic = f"{JOINT_ACT}/{sha256(f'{first.type} {title}'.encode())}"
    if (same := latest_on(topic)) and same.state == State.OPEN:
        raise OutOfOrder(
            f"{same.label} waits already. It must be countersigned, rejected or withdrawn."
        )
    arguments = {name: value for name, value in given.items() if name != "actor"}
    if _UPLOAD in arguments:
        arguments[_UPLOAD] = files.put(arguments[_UPLOAD])
    role, stored = Role(grant.role), json.loads(first.payload)
    second = Role.COMMISSION if role == Role.ADMINISTRATOR else role
    asked = ProposedCommand(command, msgspec.to_builtins(arguments), current_reader_version())
    proposed = JointActProposed(
        subject=next_seq(),
        kind=JOINT_ACT,
        topic=topic,
        title=title,
        subject_file=files.put_json(asked),
        author=grant.user,
        voices=(RequiredApprover(role=second, organisation=grant.organisation),),
        role=role,
        organisation=grant.organisation,
        effect=substance_of(stored),
        effect_types=tuple(each.type for each in events),
        about="" if "subject_file" in stored else first.stream,
        upload_file=arguments.get(_UPLOAD),
    )
    append(f"{JOINT_ACT}/{proposed.subject}", proposed)


def proposal_of(joint_act_id: int) -> JointActProposed:
    event = Event.objects.get(seq=joint_act_id)
    proposal = payloads.decode(event.type, event.version, json.loads(event.payload))
    assert isinstance(proposal, JointActProposed)
    return proposal


def arguments_of(proposed: ProposedCommand) -> dict[str, Any]:
    if _UPLOAD not in proposed.arguments:
        return proposed.arguments
    return proposed.arguments | {_UPLOAD: files.get(proposed.arguments[_UPLOAD])}


def is_as_proposed(proposal: JointActProposed, events: Iterable[Event]) -> bool:
    joint = joint_events(events)
    if tuple(each.type for each in joint) != proposal.effect_types:
        return False
    return substance_of(json.loads(joint[0].payload)) == proposal.effect


class _Facts(dict[str, Any]):
    """A command's arguments, with an event's fields and properties in front of them."""

    def __init__(self, payload: object, given: Mapping[str, Any]) -> None:
        self.payload, self.given = payload, given

    def __missing__(self, name: str) -> Any:
        return getattr(self.payload, name, self.given.get(name))


def _title(event: Event, given: Mapping[str, Any]) -> str:
    joint = EVENT_TYPES[event.type].joint
    assert joint
    payload = payloads.decode(event.type, event.version, json.loads(event.payload))
    return joint.title.format_map(_Facts(payload, given))
