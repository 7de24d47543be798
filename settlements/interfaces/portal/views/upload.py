"""The pages that upload a series, show its preview, and submit it."""

from collections.abc import Sequence
from uuid import UUID

import msgspec
import numpy as np
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from calculations.base.periods import describe_hour
from calculations.base.series import SeriesKind
from calculations.compensation.total_load import FETCHED_NOTE
from calculations.errors import InputError
from calculations.tables.options import ReadingOptions, stated_options
from calculations.tables.writing import SHEET_FORMATS
from settlements import ledger
from settlements.core.refusals import BadInput, NotFound
from settlements.core.roles import Role
from settlements.core.wording import sentence_case
from settlements.core.years.queries import get_year
from settlements.inputs.submissions.intake import scope_owing
from settlements.inputs.submissions.previews import blank_table, preview
from settlements.inputs.submissions.recording import year_to_send_for
from settlements.inputs.submissions.slots import Slot, SubmissionKind, series_slot
from settlements.interfaces import downloads
from settlements.interfaces.downloads import Download
from settlements.interfaces.fetches import asking
from settlements.interfaces.portal import drafts, remedies
from settlements.interfaces.portal.actions import Offer
from settlements.interfaces.portal.forms import CommandForm, posted
from settlements.interfaces.portal.links import to, to_fill
from settlements.interfaces.portal.pages import Page, asked, page
from settlements.interfaces.portal.upload_form import File, UploadForm
from settlements.interfaces.portal.views.series import series_context
from settlements.oversight.permissions.viewer import Viewer


def slot_asked(request: HttpRequest, year: int, code: str, kind: str) -> Slot:
    if kind not in list(SeriesKind):
        raise NotFound(f'"{kind}" is not a kind of series.')
    return series_slot(year, kind, code, asked(request, "month", int))


def trail_to(slot: Slot) -> list[tuple[str, str]]:
    return [(f"Data of {slot.party} for {slot.year}", to("party_data", slot.year, slot.party))]


def keep_for_preview(
    viewer: Viewer, slot: Slot, file: File, options: ReadingOptions, remarks: Sequence[str] = ()
) -> UUID:
    given = {"year": slot.year, "kind": slot.kind, "party": slot.party, "month": slot.month}
    given |= {"file_name": file[0], "options": msgspec.to_builtins(options), "remarks": remarks}
    return drafts.keep(viewer, drafts.SERIES, given, file[1])


def _fetch_offer(viewer: Viewer, slot: Slot) -> dict[str, object] | None:
    if viewer.role != Role.TSO or not asking.is_published(slot):
        return None
    if not asking.is_set_up():
        return {"lack": asking.NOT_SET_UP}
    return {
        "address": to("start_fetch", slot.year, slot.party, slot.kind, month=slot.month),
        "caveat": FETCHED_NOTE if slot.kind == SubmissionKind.LOAD else "",
        "last": asking.last_fetch(viewer, slot),
    }


@page(*ledger.submit_series.roles, posts=True)
def upload(
    request: HttpRequest, viewer: Viewer, year: int, code: str, kind: str
) -> Page | HttpResponse:
    slot = slot_asked(request, year, code, kind)
    open_year = year_to_send_for(viewer.id, slot)
    area = scope_owing(open_year, slot)
    period = area.period(slot.month)
    owed = np.flatnonzero(np.any(list(area.obligation(slot).values()), axis=0))
    form = UploadForm(request, viewer)
    if slot.kind != SubmissionKind.LOAD:
        del form.fields["total_load"]
    if file := form.chosen_file():
        options = form.options()
        try:
            preview(viewer.id, slot, *file, options)
        except (InputError, BadInput) as error:
            form.remedies = remedies.for_series(viewer, slot, file, options, form.keep(file, error))
        else:
            return redirect("draft", keep_for_preview(viewer, slot, file, options))
    context = {
        "form": form,
        "fetching": _fetch_offer(viewer, slot),
        "is_load": slot.kind == SubmissionKind.LOAD,
        "sample": [",".join(row) for row in blank_table(open_year, slot)[:3]],
        "hours": len(owed),
        "is_partly_owed": not all(hours[owed].all() for hours in area.obligation(slot).values()),
        "first_hour": describe_hour(period.hour(int(owed[0])), open_year.timezone),
        "templates": {
            each: to("template", year, code, kind, each, month=slot.month) for each in SHEET_FORMATS
        },
    }
    title = f"Upload the {slot.title}"
    may_batch = viewer.role in ledger.submit_batch.roles
    links = [("Submit any files at once", to("submit_batch", code))] if may_batch else []
    return Page("upload", title, context, "data", year, trail_to(slot), links, form.status)


@page(*ledger.submit_series.roles, posts=True)
def draft(request: HttpRequest, viewer: Viewer, draft_id: UUID) -> Page | HttpResponse:
    given, content = drafts.fetch(viewer, drafts.SERIES, draft_id)
    slot = series_slot(given["year"], given["kind"], given["party"], given["month"])
    options, remarks = stated_options(given.get("options", {})), given.pop("remarks", ())
    target = given | {"basis": slot.basis, "content": content, "options": options}
    form = CommandForm(request, viewer, ledger.submit_series, target, data=posted(request))
    if receipt := form.give():
        messages.success(request, form.confirmation(receipt))
        return redirect("submission", receipt.seq)
    reading, summary = preview(viewer.id, slot, given["file_name"], content, options)
    context = series_context(reading, summary, get_year(slot.year).timezone) | {
        "offer": Offer(form, request.path),
        "file_name": given["file_name"],
        "remarks": remarks,
        "again": to_fill(slot),
    }
    if FETCHED_NOTE in remarks:
        # The fetch's own remark says it already.
        context |= {"total_load": "", "how_read": summary.notes}
    title = f"Preview: {sentence_case(slot.title)}"
    return Page("draft", title, context, "data", slot.year, trail_to(slot), status=form.status)


@page()
def template(
    request: HttpRequest, viewer: Viewer, year: int, code: str, kind: str, file_format: str
) -> Download:
    if file_format not in SHEET_FORMATS:
        raise NotFound(f"A template comes as {' or '.join(SHEET_FORMATS)}.")
    return downloads.series_template(viewer, slot_asked(request, year, code, kind), file_format)
