"""An upload of snapshots: the progress of its check, what that found, and its models."""

from collections.abc import Mapping
from typing import Any

from django.db.models import Exists, OuterRef, Q
from django.db.models.functions import Coalesce
from django.http import HttpRequest

from calculations.grid.snapshot_hours import nearest
from calculations.readers.bundles import Bundle
from settlements import ledger
from settlements.core.wording import listed, sentence_case
from settlements.core.years.queries import get_year
from settlements.inputs.grids.checking import bundle_in
from settlements.inputs.grids.events import SNAPSHOT_UPLOAD
from settlements.inputs.grids.models import PENDING, SnapshotUpload, UploadState
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.links import to, to_fill
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.reviews import review_of
from settlements.interfaces.portal.tables import Table, paged
from settlements.oversight.permissions.people import acts
from settlements.oversight.permissions.viewer import Viewer, found


@page()
def snapshot_upload(request: HttpRequest, viewer: Viewer, upload_id: int) -> Page:
    shown = found(viewer.snapshot_uploads(), "upload", upload_id)
    year, bundle = get_year(shown.year), bundle_in(shown)
    is_sender = viewer.role == shown.role
    is_live = shown.state == UploadState.CHECKING or shown.is_submitted_by_itself
    waits = shown.state == UploadState.CHECKED and not is_live
    commands = [ledger.submit_checked_snapshots] if waits and is_sender else []
    context = {
        "upload": shown,
        "is_live": is_live,
        "waits": waits,
        "sent": cells.act(acts(viewer, [shown.id])[shown.id]),
        "solved": bundle and len(bundle.snapshots),
        "offers": actions.offers(request, viewer, commands, upload_id=shown.id),
        **(models_context(request, bundle, year.timezone) if bundle else {}),
    }
    links = [("Send another file", to_fill(shown.slot))] if is_sender and not is_live else []
    above = f"Data of {shown.party} for {year.year}", to("party_data", year.year, shown.party)
    title = f"Check of the {shown.slot.title}"
    return Page(SNAPSHOT_UPLOAD, title, context, "data", year.year, [above], links)


def models_context(request: HttpRequest, bundle: Bundle, timezone: str) -> dict[str, Any]:
    shown, pager = paged(
        request, "snapshots", list(zip(bundle.snapshots, bundle.solved, strict=True))
    )
    rows = [
        [
            cells.hour(snapshot.time, timezone),
            cells.text(listed(each.name for each in snapshot.models)),
            cells.number(solved.nodes),
            cells.number(solved.branches),
            *(
                cells.number(mw, places=1)
                for mw in (solved.transit_mw, solved.losses_mw, solved.transit_losses_mw)
            ),
        ]
        for snapshot, solved in shown
    ]
    powers = ["Transit (MW)", "Losses (MW)", "Of transit (MW)"]
    headings = ["Time", "Model", "Nodes", "Branches", *powers]
    return {
        "snapshots": Table("The models, each solved by itself", headings, rows, pager=pager),
        "missing": _missing(request, bundle, timezone) if bundle.missing else None,
        "how_read": bundle.warnings,
    }


def _missing(request: HttpRequest, bundle: Bundle, timezone: str) -> Table:
    shown, pager = paged(request, "missing", list(bundle.missing))
    times = [each.time for each in bundle.snapshots]
    neighbours = nearest(times, [each.time for each in shown], timezone)
    rows = [
        [cells.hour(each.time, timezone), cells.hour(times[at], timezone), cells.text(each.cause)]
        for each, at in zip(shown, neighbours, strict=True)
    ]
    return Table(
        "Times with no model that can be solved",
        ["Time", "Falls to", "Cause"],
        rows,
        note="The nearest is found by month, then weekday or weekend, then time of day, and then "
        "it is the earliest.",
        pager=pager,
    )


def uploads_table(viewer: Viewer, **whose: object) -> Table | None:
    """List the uploads that are pending, or are refused with nothing sent in their place since."""
    same = {name: OuterRef(name) for name in ("year", "party")}
    since = Submission.objects.filter(kind=SubmissionKind.SNAPSHOTS, pk__gt=OuterRef("pk"), **same)
    # The forecast has no month, and in SQL no null equals another.
    later = since.alias(period=Coalesce("month", 0)).filter(period=Coalesce(OuterRef("month"), 0))
    is_listed = Q(state__in=PENDING) | (Q(state=UploadState.REFUSED) & ~Exists(later))
    rows = [
        [
            cells.text(sentence_case(each.slot.title), to(SNAPSHOT_UPLOAD, each.id)),
            cells.text(each.upload_name),
            cells.number(each.snapshots_checked),
            cells.number(each.snapshots),
            cells.badge(_state_in_words(each)),
        ]
        for each in viewer.snapshot_uploads().filter(is_listed, **whose).order_by("-pk")
    ]
    headings = ["Upload", "File", "Checked", "Snapshots", "State"]
    return Table("Uploads that are not submitted", headings, rows) if rows else None


def _state_in_words(upload: SnapshotUpload) -> str:
    if upload.state == UploadState.CHECKING or upload.is_submitted_by_itself:
        return "running" if upload.snapshots_checked else "queued"
    return "to review" if upload.state == UploadState.CHECKED else upload.state


@review_of(ledger.submit_snapshots)
def _before_sending(viewer: Viewer, target: Mapping[str, Any]) -> dict[str, Any]:
    pending = uploads_table(viewer, year=target["year"], party=target["party"])
    return {"review": "portal/parts/table.html", "table": pending} if pending else {}


@review_of(ledger.submit_checked_snapshots)
def _before_submitting(viewer: Viewer, target: Mapping[str, Any]) -> dict[str, Any]:
    shown = found(viewer.snapshot_uploads(), "upload", target["upload_id"])
    return {"review": "portal/parts/upload_gaps.html", "upload": shown}
