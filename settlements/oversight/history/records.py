"""Events as a viewer may read them."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from msgspec.structs import asdict

from auditing import payloads
from auditing.models import Event
from auditing.projections import Receipt
from settlements.clearing.documents.models import Document
from settlements.clearing.runs.models import Run
from settlements.core.approvals.models import ApprovalRequest
from settlements.core.wording import sentence_case
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.oversight.history.sentences import SentenceWriter
from settlements.oversight.permissions.people import People
from settlements.oversight.permissions.viewer import Viewer

# The fields in which a payload names something by the number of the event that made it.
_REFERENCES = ("subject", "run", "document", "jurisdiction")
_VOTES = {
    "submission.approved": " The regulators are unanimous, so these caps are decided.",
    "submission.rejected": " The regulators are not unanimous, so the Commission decides.",
}


@dataclass(frozen=True)
class EventRecord:
    """An envelope with its hash. The payload and the sentence are null where they are withheld."""

    seq: int
    prev: str
    type: str
    version: int
    stream: str
    actor: str
    at: str
    command_seq: int
    payload_sha256: str
    hash: str
    payload: dict[str, Any] | None
    sentence: str | None

    @property
    def moment(self) -> datetime:
        return datetime.fromisoformat(self.at)


def event_records(viewer: Viewer, events: Iterable[Event]) -> list[EventRecord]:
    page = list(events)
    stored = {event.seq: json.loads(event.payload) for event in page}
    readable = viewer.readable([event.link.envelope for event in page], stored)
    shown = [stored[seq] for seq in readable]
    users = [event.actor for event in page] + [each["user"] for each in shown if "user" in each]
    numbers = {each[field] for each in shown for field in _REFERENCES if field in each}
    people = People(viewer, users)
    sentences = SentenceWriter(people, _things(numbers))
    closing = _closing_votes(page)

    def record(event: Event) -> EventRecord:
        envelope = asdict(event.link.envelope)
        if event.seq not in readable:
            return EventRecord(**envelope, hash=event.hash, payload=None, sentence=None)
        typed = payloads.decode(event.type, event.version, stored[event.seq])
        who = sentence_case(people.acting(Receipt.of(event)))
        words = sentences.write(who, event.type, typed)
        words += _VOTES[event.type] if event.seq in closing else ""
        return EventRecord(**envelope, hash=event.hash, payload=stored[event.seq], sentence=words)

    return [record(event) for event in page]


def _closing_votes(events: list[Event]) -> set[int]:
    votes = Submission.objects.filter(
        kind=SubmissionKind.PAYMENT_CAPS,
        approval__closed_seq__in=[e.seq for e in events if e.type in _VOTES],
    )
    return set(filter(None, votes.values_list("approval__closed_seq", flat=True)))


def _things(numbers: set[int]) -> dict[int, str]:
    things = dict(Document.objects.filter(id__in=numbers).values_list("id", "name"))
    for event in Event.objects.filter(seq__in=numbers, type="jurisdiction.assigned"):
        each = json.loads(event.payload)
        things[event.seq] = f"the jurisdiction of {each['regulator']} over {each['party']}"
    for run in Run.objects.filter(id__in=numbers).defer("approvers"):
        things[run.id] = f"run {run.id} ({run.round.title})"
    for approval in ApprovalRequest.objects.filter(id__in=numbers):
        things[approval.id] = approval.name
    return things
