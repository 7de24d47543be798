"""What is stamped, and what waits for its stamp."""

from dataclasses import dataclass
from datetime import datetime

from django.conf import settings
from django.db.models import Max, QuerySet

from auditing.models import StoredCheckpoint
from settlements.clearing.documents.models import Document
from settlements.clearing.stamps.models import CheckpointStamp, StampingTurn
from settlements.core.wording import counted


def unstamped_documents() -> QuerySet[Document]:
    return Document.objects.filter(sealed=True, stamp_file=None).exclude(pdf_file=None)


def last_stamped_checkpoint() -> int:
    return CheckpointStamp.objects.aggregate(most=Max("last"))["most"] or 0


def unstamped_checkpoints() -> QuerySet[StoredCheckpoint]:
    return StoredCheckpoint.objects.filter(number__gt=last_stamped_checkpoint())


def text_of_checkpoints(first: int, last: int) -> bytes:
    """The bytes that a stamp on these checkpoints is for: their lines in an export."""
    rows = StoredCheckpoint.objects.filter(number__range=(first, last)).order_by("number")
    return b"".join(each.checkpoint.text for each in rows)


@dataclass(frozen=True)
class StampBacklog:
    # Whether a time-stamping authority is set. With none, nothing is stamped.
    is_configured: bool
    # How many seals and checkpoints have no stamp.
    seals: int
    checkpoints: int
    # Null, and empty, unless the last try failed.
    failing_since: datetime | None
    failure: str

    @property
    def summary(self) -> str:
        if not self.is_configured:
            return "No time-stamping authority is set."
        waiting = f"{counted(self.seals, 'seal')} and {counted(self.checkpoints, 'checkpoint')}"
        line = f"Waiting for a time stamp: {waiting}."
        if self.failing_since:
            line += f" Stamping has failed since {self.failing_since:%Y-%m-%d %H:%M} UTC."
        return f"{line} {self.failure}".strip()


def stamp_backlog() -> StampBacklog:
    turn = StampingTurn.objects.first() or StampingTurn()
    return StampBacklog(
        is_configured=bool(settings.ITC_TIMESTAMP_URL),
        seals=unstamped_documents().count(),
        checkpoints=unstamped_checkpoints().count(),
        failing_since=turn.failing_since,
        failure=turn.failure,
    )
