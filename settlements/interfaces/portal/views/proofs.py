"""The page of signing keys and checkpoints, with which anyone can prove the history later."""

from datetime import datetime

from django.http import HttpRequest

from auditing import signing
from auditing.checkpoints import Reason, fingerprint
from auditing.models import StoredCheckpoint
from settlements.interfaces import downloads
from settlements.interfaces.downloads import Download
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.tables import Table, paged
from settlements.oversight.permissions.viewer import Viewer

_OCCASIONS: dict[str, str] = {
    Reason.SETTLEMENT: "A settlement was issued",
    Reason.DECISION: "A decision was signed",
    Reason.DAILY: "Daily",
    Reason.EXPORT: "An export was made",
    Reason.ROTATION: "The key was replaced",
    Reason.ADOPTION: "A key was adopted in place of a lost one",
}


@page()
def proofs(request: HttpRequest, viewer: Viewer) -> Page:
    keys = [
        [
            cells.digest(each.fingerprint),
            cells.text(each.since_seq),
            cells.text(each.retired_seq),
            cells.text(
                f"The key {each.endorsed_by[:16]}"
                if each.endorsed_by
                else ("No earlier key: ask the operator why" if position else "It is the first")
            ),
        ]
        for position, each in enumerate(signing.known_keys())
    ]
    rows = StoredCheckpoint.objects.exclude(reason=Reason.RECEIPT).order_by("-number")
    shown, pager = paged(request, "checkpoints", rows)
    checkpoints = [
        [
            cells.moment(datetime.fromisoformat(each.at)),
            cells.text(_OCCASIONS.get(each.reason, each.reason)),
            cells.text(each.seq),
            cells.digest(fingerprint(each.public_key)[:16]),
            cells.button("Download", to("checkpoint", each.number)),
        ]
        for each in shown
    ]
    context = {
        "keys": Table(
            "Signing keys",
            ["Fingerprint", "From event", "Retired at event", "Vouched for by"],
            keys,
            "Nothing is signed yet.",
            "Confirm the fingerprint with the operator outside this portal, such as by telephone.",
        ),
        "checkpoints": Table(
            "Checkpoints",
            ["Signed", "Occasion", "Up to event", "Key", ""],
            checkpoints,
            "None is signed yet.",
            "A checkpoint is the ledger's signature over its whole history up to an event. A "
            "submission's receipt is also a checkpoint. It is on the submission's page.",
            pager=pager,
        ),
    }
    return Page("proofs", "Export and proofs", context, "proofs")


@page()
def checkpoint(request: HttpRequest, viewer: Viewer, number: int) -> Download:
    return downloads.checkpoint(number)
