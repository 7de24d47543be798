"""The pages that fetch a month from the Transparency Platform, and lead to its preview."""

from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone

from settlements.clearing.runs.models import UNFINISHED, JobState
from settlements.core.roles import Role
from settlements.inputs.submissions.recording import year_to_send_for
from settlements.interfaces.fetches import results
from settlements.interfaces.fetches.asking import fetches_of, request_fetch
from settlements.interfaces.fetches.models import Fetch
from settlements.interfaces.portal import drafts
from settlements.interfaces.portal.links import to, to_fill
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.views.upload import keep_for_preview, slot_asked, trail_to
from settlements.oversight.permissions.viewer import Viewer, found


@page(Role.TSO, posts=True)
def start(request: HttpRequest, viewer: Viewer, year: int, code: str, kind: str) -> HttpResponse:
    slot = slot_asked(request, year, code, kind)
    if request.method == "POST":
        return redirect("fetch", request_fetch(viewer, slot).pk)
    year_to_send_for(viewer.id, slot)
    return redirect(to_fill(slot))


@page(Role.TSO)
def progress(request: HttpRequest, viewer: Viewer, fetch_id: int) -> Page | HttpResponse:
    fetch = found(fetches_of(viewer), "fetch", fetch_id)
    if fetch.state == JobState.COMPLETED:
        return redirect("draft", _preview_of(viewer, fetch))
    slot, is_live = fetch.slot, fetch.state in UNFINISHED
    # The fault that holds up one fetch holds up all.
    held = Fetch.objects.exclude(hitch="").filter(quiet_until__gt=timezone.now())
    context = {
        "fetch": fetch,
        "is_live": is_live,
        "is_held_up": is_live and held.exists(),
        "again": to("start_fetch", slot.year, slot.party, slot.kind, month=slot.month),
        "upload": to_fill(slot),
    }
    return Page("fetch", f"Fetch the {slot.title}", context, "data", slot.year, trail_to(slot))


def _preview_of(viewer: Viewer, fetch: Fetch) -> UUID:
    """The draft of a fetch's file. One that newer drafts have pushed out is made again."""
    if fetch.draft is None or not drafts.is_kept(viewer, fetch.draft):
        file = results.file_of(fetch)
        fetch.draft = keep_for_preview(viewer, fetch.slot, file, results.OPTIONS, fetch.remarks)
        fetch.save(update_fields=["draft"])
    return fetch.draft
