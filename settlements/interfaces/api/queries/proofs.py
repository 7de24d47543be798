from auditing import signing
from auditing.checkpoints import Checkpoint, Key, Reason
from auditing.models import StoredCheckpoint
from settlements.core.filtering import where
from settlements.interfaces import downloads
from settlements.interfaces.api.routing import Listing, RouteGroup
from settlements.interfaces.downloads import Download
from settlements.oversight.exports import SignedReceipt, receipt_for
from settlements.oversight.permissions.viewer import Viewer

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
