from dataclasses import dataclass
from datetime import datetime

from auditing import signing
from auditing.checkpoints import Checkpoint, Key, Reason
from auditing.models import StoredCheckpoint
from settlements.clearing.stamps.models import CheckpointStamp
from settlements.clearing.stamps.queries import StampBacklog, stamp_backlog
from settlements.core.filtering import where
from settlements.interfaces import downloads
from settlements.interfaces.api.routing import Listing, RouteGroup
from settlements.interfaces.downloads import Download
from settlements.oversight.exports import SignedReceipt, receipt_for
from settlements.oversight.permissions.viewer import OVERSEERS, Viewer

api = RouteGroup("Proofs")


@api.get("export/")
def get_export(viewer: Viewer) -> Download:
    """A signed zip of every envelope, and the payloads and files that you may see. It streams."""
    return downloads.export(viewer)


@api.get("checkpoints/")
def list_checkpoints(reason: Reason | None = None) -> Listing[Checkpoint]:
    """Signed checkpoints, the newest first. Keep one, for `itc-ledger verify --checkpoint`."""
    rows = where(StoredCheckpoint.objects.order_by("-number"), reason=reason)
    return Listing(rows, lambda page: [each.checkpoint for each in page])


@api.get("keys/")
def list_keys() -> Listing[Key]:
    """The public keys that have signed, the oldest first."""
    return Listing(list(signing.known_keys()))


@dataclass(frozen=True)
class StampRecord:
    id: int
    # The places of its first and last checkpoint in the order of signing, counted from 1.
    first: int
    last: int
    stamped_at: datetime


@api.get("stamps/")
def list_stamps() -> Listing[StampRecord]:
    """An outside authority's time stamps on checkpoints, the newest first."""
    rows = CheckpointStamp.objects.order_by("-id").values_list("id", "first", "last", "stamped_at")
    return Listing(rows, lambda page: [StampRecord(*row) for row in page])


@api.get("stamps/backlog/", *OVERSEERS)
def get_stamp_backlog() -> StampBacklog:
    """How many seals and checkpoints wait for a time stamp, and why."""
    return stamp_backlog()


@api.get("stamps/<number:stamp_id>/")
def get_stamp(stamp_id: int) -> Download:
    """A zip of an RFC 3161 token and the checkpoints that it stamps."""
    return downloads.checkpoint_stamp(stamp_id)


@api.get("submissions/<number:submission_id>/receipt/")
def get_receipt(viewer: Viewer, submission_id: int) -> SignedReceipt:
    """A submission's event, and the checkpoint that was signed with it."""
    return receipt_for(viewer, submission_id)


@api.get("runs/<number:run_id>/case/")
def get_case_folder(viewer: Viewer, run_id: int) -> Download:
    """A run as a zipped case folder, which `itc-ledger calculate` settles to the same cents.

    It holds every party's inputs, so a TSO or regulator gets it only if the year's terms say so.
    """
    return downloads.case_folder(viewer, run_id)
