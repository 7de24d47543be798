"""Issuing a document records its data. Its PDF is made later, outside any command."""

from dataclasses import dataclass
from datetime import date

from auditing import files
from auditing.store import append, next_seq, receipt_of
from calculations.base.periods import zone
from settlements.clearing.documents.events import DocumentIssued
from settlements.clearing.documents.rendering import render_document
from settlements.core.jobs import enqueue

# The version of each template that new documents take. Earlier versions stay in templates/, for
# documents that were issued with them and are rendered later.
TEMPLATE_VERSIONS = {
    "statement": 4,
    "decision": 4,
    "report": 3,
    "charges": 3,
    "bill": 3,
    "congestion": 3,
}


@dataclass(frozen=True)
class EventReference:
    """An event, as a document names it."""

    seq: int
    hash: str
    day: date


def reference_to_event(seq: int, timezone: str) -> EventReference:
    receipt = receipt_of(seq)
    return EventReference(seq, receipt.hash, receipt.at.astimezone(zone(timezone)).date())


def issue_document(template: str, data: object, *, year: int, name: str, party: str = "") -> None:
    document_id = next_seq()
    issued = DocumentIssued(
        year=year,
        party=party,
        name=name,
        template=template,
        template_version=TEMPLATE_VERSIONS[template],
        data_file=files.put_json(data),
    )
    append(f"document/{document_id}", issued)
    enqueue(render_document, document_id, background=True)
