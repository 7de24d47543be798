from dataclasses import dataclass

from settlements.clearing.disputes.models import Dispute, DisputeState
from settlements.core.filtering import where
from settlements.core.years.models import Correction
from settlements.interfaces import downloads
from settlements.interfaces.api.routing import Listing, RouteGroup
from settlements.interfaces.downloads import Download
from settlements.oversight.permissions.viewer import Viewer, found

api = RouteGroup("Disputes")


@dataclass(frozen=True)
class CommentRecord:
    regulator: str
    text: str


@dataclass(frozen=True)
class DisputeRecord:
    id: int
    party: str
    year: int
    invoice: int
    item: str
    reason: str
    evidence_name: str
    comments: list[CommentRecord]
    state: DisputeState
    # The reasons with which it ended.
    outcome: str
    correction: int | None


@dataclass(frozen=True)
class CorrectionRecord:
    id: int
    year: int
    month: int | None
    reason: str
    # "open", "to be invoiced", "corrected" or "dropped".
    state: str
    # The events of the decision that it replaces, of its own, and of its settlement.
    amends_seq: int | None
    decision_seq: int | None
    posted_seq: int | None


def _record(each: Dispute) -> DisputeRecord:
    comments = sorted(each.comments.all(), key=lambda comment: comment.id)
    return DisputeRecord(
        id=each.id,
        party=each.party,
        year=each.year,
        invoice=each.invoice_id,
        item=each.item,
        reason=each.reason,
        evidence_name=each.evidence_name,
        comments=[CommentRecord(comment.regulator, comment.text) for comment in comments],
        state=DisputeState(each.state),
        outcome=each.outcome,
        correction=each.correction_id,
    )


@api.get("disputes/")
def list_disputes(
    viewer: Viewer, year: int | None = None, state: DisputeState | None = None
) -> Listing[DisputeRecord]:
    """Disputes, the newest first."""
    rows = where(viewer.disputes(), year=year, state=state).prefetch_related("comments")
    return Listing(rows.order_by("-id"), lambda page: [*map(_record, page)])


@api.get("disputes/<number:dispute_id>/")
def get_dispute(viewer: Viewer, dispute_id: int) -> DisputeRecord:
    """A dispute, with its comments."""
    return _record(found(viewer.disputes(), "dispute", dispute_id))


@api.get("disputes/<number:dispute_id>/evidence/")
def get_evidence(viewer: Viewer, dispute_id: int) -> Download:
    """A dispute's evidence, as it was uploaded."""
    return downloads.evidence(viewer, dispute_id)


@api.get("corrections/")
def list_corrections(year: int | None = None) -> Listing[CorrectionRecord]:
    """Corrections that the Commission opened, the newest first."""
    names = list(CorrectionRecord.__annotations__)
    rows = where(Correction.objects.order_by("-id"), year=year)
    return Listing(
        rows, lambda page: [CorrectionRecord(*(getattr(e, n) for n in names)) for e in page]
    )
