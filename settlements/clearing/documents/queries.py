from collections.abc import Collection

from settlements.clearing.documents.models import Document
from settlements.core.parties.queries import get_party


def documents_for(party: str | None = None) -> list[Document]:
    """A party's own documents and the decisions; or, with no party, all."""
    documents = Document.objects.order_by("id")
    if party is not None:
        documents = documents.filter(party__in=["", get_party(party).code]).exclude(
            template="report"
        )
    return list(documents)


def successors(documents: Collection[Document]) -> dict[int, int]:
    """For each that is superseded, the last one of its kind for the same party and period."""

    def kind(each: Document) -> tuple[object, ...]:
        return each.year, each.party, each.template, each.party and each.name.rpartition("_")[0]

    alike = Document.objects.filter(
        year__in={each.year for each in documents}, party__in={each.party for each in documents}
    )
    last = {kind(each): each.id for each in alike.order_by("id")}
    return {each.id: last[kind(each)] for each in documents if last[kind(each)] != each.id}
