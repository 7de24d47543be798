from settlements.core.concerns import in_sight
from settlements.core.event_types import PersonalApproval, Visible, event
from settlements.core.roles import Role
from settlements.inputs.submissions.events import InputReference

BATCH = "batch"


@event(
    "batch.sent",
    "sent a batch of series for {party}, which made {made}",
    Visible.WITH_ITS_STREAM,
    by=Role.TSO,
    notifies={Role.TSO: in_sight(BATCH)},
)
class BatchSent:
    """A TSO dropped in files. The submissions that they make follow in the same command."""

    party: str
    # The years of which the files say something, and those of the submissions.
    first_year: int
    last_year: int
    submissions: tuple[InputReference, ...]
    upload_name: str
    upload_file: str
    # The `Sorting`. Its digest is the batch's, by which a colleague answers it.
    sorting_file: str

    @property
    def made(self) -> str:
        count = len(self.submissions)
        return f"{count or 'no'} submission{'s' if count > 1 else ''}"


@event(
    "batch.confirmed",
    "confirmed what still waited in batch {batch}",
    Visible.WITH_ITS_STREAM,
    by=Role.TSO,
)
class BatchConfirmed(PersonalApproval):
    """A colleague's one act, which a passkey can sign. Each submission's confirmation follows."""

    batch: int
    party: str
    digest: str
    submissions: tuple[InputReference, ...]
