"""Issuing a document records its data. Its PDF is made later, outside any command."""

from dataclasses import dataclass
from datetime import date

import msgspec

from auditing import files
from auditing.store import append, next_seq, receipt_of
from calculations.base.periods import zone
from settlements.clearing.documents import factur_x
from settlements.clearing.documents.events import DocumentIssued
from settlements.clearing.documents.rendering import render_document
from settlements.core.access.queries import has_dual_control
from settlements.core.jobs import enqueue

# The version of each template that new documents take. Earlier versions stay in templates/, for
# documents that were issued with them and are rendered later.
TEMPLATE_VERSIONS = {
    "statement": 7,
    "decision": 7,
    "report": 7,
    "charges": 7,
    "bill": 7,
    "congestion": 7,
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


def with_control(data: object) -> object:
    """Mark a document's data while one person controls the ledger. Every page then says so."""
    return data if has_dual_control() else msgspec.to_builtins(data) | {"sole_control": True}


def issue_document(
    template: str,
    data: object,
    *,
    year: int,
    name: str,
    party: str = "",
    structured: factur_x.StructuredInvoice | None = None,
) -> None:
    if structured:
        data = msgspec.to_builtins(data) | {factur_x.KEY: structured.terms()}
    document_id = next_seq()
    issued = DocumentIssued(
        year=year,
        party=party,
        name=name,
        template=template,
        template_version=TEMPLATE_VERSIONS[template],
        data_file=files.put_json(with_control(data)),
        sealed=True,
    )
    append(f"document/{document_id}", issued)
    enqueue(render_document, document_id, background=True)
