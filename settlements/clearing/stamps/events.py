from datetime import datetime

from settlements.core.event_types import Visible, event
from settlements.core.roles import WORKER


@event(
    "checkpoints.stamped",
    "added a time stamp to the checkpoints up to number {last}",
    Visible.TO_ALL,
    by=WORKER,
)
class CheckpointsStamped:
    """One stamp for a row of checkpoints. It causes no checkpoint, so stamping comes to an end."""

    # Their places in the order of signing, counted from 1.
    first: int
    last: int
    # The authority's token, for the checkpoints' texts one after the other.
    stamp_file: str
    stamped_at: datetime
