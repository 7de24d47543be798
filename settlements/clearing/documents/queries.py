import json
from collections.abc import Collection

from auditing import files
from settlements.clearing.documents.factur_x import xml_from
from settlements.clearing.documents.models import Document
from settlements.core.parties.queries import get_party


def documents_for(party: str | None = None) -> list[Document]:
    """List a party's own documents and the decisions. With no party, list every document."""
    documents = Document.objects.order_by("id")
    if party is not None:
        addressees = ["", get_party(party).code]
        documents = documents.filter(party__in=addressees).exclude(template="report")
    return list(documents)


def xml_of(document: Document) -> bytes | None:
    """Give the structured invoice that a document's PDF embeds, if it has one."""
    return xml_from(json.loads(files.get(document.data_file)))


def successors(documents: Collection[Document]) -> dict[int, int]:
    """Map the id of each superseded document to the latest of the same kind, party and period."""

    def kind(each: Document) -> tuple[object, ...]:
        return each.year, each.party, each.template, each.party and each.name.rpartition("_")[0]

    alike = Document.objects.filter(
        year__in={each.year for each in documents}, party__in={each.party for each in documents}
    )
    last = {kind(each): each.id for each in alike.order_by("id")}
    return {each.id: last[kind(each)] for each in documents if last[kind(each)] != each.id}
