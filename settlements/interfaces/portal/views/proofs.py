"""The page of keys, certificates and checkpoints, with which anyone can prove the history."""

from datetime import datetime

from django.http import HttpRequest

from auditing import signing
from auditing.checkpoints import Reason, fingerprint
from auditing.models import StoredCheckpoint
from settlements.clearing.documents.models import SealCertificate
from settlements.clearing.stamps.models import CheckpointStamp
from settlements.clearing.stamps.queries import stamp_backlog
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


def _certificates() -> Table:
    rows = [
        [
            cells.text(each.name, note="The operator's" if each.is_operators else "Self-signed"),
            cells.digest(each.fingerprint),
            cells.text(each.id),
            cells.day(each.valid_until.date()),
            cells.button("Download", to("seal_certificate", each.id)),
        ]
        for each in SealCertificate.objects.order_by("-id")
    ]
    return Table(
        "Certificates that seal PDFs",
        ["Name", "Fingerprint (SHA-256)", "From event", "Valid until", ""],
        rows,
        "None is named yet. The first new PDF names one.",
        "The newest is in force. To check a seal, confirm the fingerprint with the operator, and "
        "tell your PDF reader to trust the certificate.",
    )


def _stamps(request: HttpRequest, viewer: Viewer) -> dict[str, object]:
    backlog, stamps = stamp_backlog(), CheckpointStamp.objects.order_by("-id")
    if not (backlog.is_configured or stamps.exists()):
        return {}
    shown, pager = paged(request, "stamps", stamps)
    lasts = StoredCheckpoint.objects.in_bulk([each.last for each in shown])
    rows = [
        [
            cells.moment(each.stamped_at),
            cells.text(each.last - each.first + 1),
            cells.text(lasts[each.last].seq if each.last in lasts else None),
            cells.button("Download", to("stamp", each.id)),
        ]
        for each in shown
    ]
    note = "By a stamp, an outside authority confirms that the history up to an event existed."
    headings = ["Stamped", "Checkpoints", "Up to event", ""]
    return {
        "stamps": Table("Time stamps", headings, rows, "None has come yet.", note, pager=pager),
        "backlog": backlog if viewer.sees_everything and backlog.is_configured else None,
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
        "certificates": _certificates(),
        **_stamps(request, viewer),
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


@page()
def stamp(request: HttpRequest, viewer: Viewer, stamp_id: int) -> Download:
    return downloads.checkpoint_stamp(stamp_id)
