"""The pages that upload a series, show its preview, and submit it."""

from datetime import timedelta
from uuid import UUID

import numpy as np
from django.contrib import messages
from django.db import connection, transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone

from auditing import sql
from calculations.base.periods import describe_hour
from calculations.base.series import SeriesKind
from calculations.errors import InputError
from calculations.tables.options import ReadingOptions, stated_options
from calculations.tables.writing import SHEET_FORMATS
from settlements import ledger
from settlements.core.refusals import BadInput, NotFound
from settlements.core.wording import sentence_case
from settlements.core.years.queries import get_year
from settlements.inputs.submissions.intake import scope_owing
from settlements.inputs.submissions.previews import blank_table, preview
from settlements.inputs.submissions.recording import year_to_send_for
from settlements.inputs.submissions.slots import Slot, series_slot
from settlements.interfaces import downloads
from settlements.interfaces.downloads import Download
from settlements.interfaces.portal.actions import Offer
from settlements.interfaces.portal.forms import CommandForm, posted
from settlements.interfaces.portal.links import to, to_fill
from settlements.interfaces.portal.models import Draft
from settlements.interfaces.portal.pages import Page, asked, page
from settlements.interfaces.portal.upload_form import UploadForm
from settlements.interfaces.portal.views.series import series_context
from settlements.interfaces.statuses import message_of
from settlements.oversight.permissions.viewer import Viewer

DRAFT_LIFE = timedelta(days=1)
DRAFTS_A_USER = 10


def _slot(request: HttpRequest, year: int, code: str, kind: str) -> Slot:
    if kind not in list(SeriesKind):
        raise NotFound(f'"{kind}" is not a kind of series.')
    return series_slot(year, kind, code, asked(request, "month", int))


def _trail(slot: Slot) -> list[tuple[str, str]]:
    return [(f"Data of {slot.party} for {slot.year}", to("party_data", slot.year, slot.party))]


@page(*ledger.submit_series.roles, posts=True)
def upload(
    request: HttpRequest, viewer: Viewer, year: int, code: str, kind: str
) -> Page | HttpResponse:
    slot = _slot(request, year, code, kind)
    open_year = year_to_send_for(viewer.id, slot)
    area = scope_owing(open_year, slot)
    period = area.period(slot.month)
    owed = np.flatnonzero(np.any(list(area.obligation(slot).values()), axis=0))
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    if form.is_valid():
        name, content = form.cleaned_data["file"].name, form.cleaned_data["file"].read()
        try:
            options = stated_options(form.stated())
            preview(viewer.id, slot, name, content, options)
        except (InputError, BadInput) as error:
            form.add_error("file", message_of(error).splitlines())
        else:
            return redirect("draft", _keep(viewer, slot, name, content, options).id)
    context = {
        "form": form,
        "sample": [",".join(row) for row in blank_table(open_year, slot)[:3]],
        "hours": len(owed),
        "is_partly_owed": not all(hours[owed].all() for hours in area.obligation(slot).values()),
        "first_hour": describe_hour(period.hour(int(owed[0])), open_year.timezone),
        "templates": {
            each: to("template", year, code, kind, each, month=slot.month) for each in SHEET_FORMATS
        },
    }
    title = f"Upload the {slot.title}"
    return Page("upload", title, context, "data", year, _trail(slot), status=form.status)


def _living_drafts(viewer: Viewer) -> QuerySet[Draft]:
    return Draft.objects.filter(user=viewer.login, created_at__gte=timezone.now() - DRAFT_LIFE)


def _keep(
    viewer: Viewer, slot: Slot, file_name: str, content: bytes, options: ReadingOptions
) -> Draft:
    Draft.objects.filter(created_at__lt=timezone.now() - DRAFT_LIFE).delete()
    own = _living_drafts(viewer)
    newest_first = list(own.order_by("-created_at").values_list("pk", flat=True))
    own.filter(pk__in=newest_first[DRAFTS_A_USER - 1 :]).delete()
    arguments = {"year": slot.year, "kind": slot.kind, "party": slot.party, "month": slot.month}
    of_file = {"file_name": file_name, "options": vars(options)}
    with transaction.atomic(), sql.binary_cursor() as cursor:
        kept = own.create(user=viewer.login, arguments=arguments | of_file, content=b"")
        key = Draft._meta.pk.get_db_prep_value(kept.pk, connection)
        cursor.execute(
            f"UPDATE {Draft._meta.db_table} SET content = %s WHERE id = %s", [content, key]
        )
    return kept


@page(*ledger.submit_series.roles, posts=True)
def draft(request: HttpRequest, viewer: Viewer, draft_id: UUID) -> Page | HttpResponse:
    kept = _living_drafts(viewer).filter(pk=draft_id).first()
    if kept is None:
        raise NotFound("This preview is gone, or is not yours. Upload the file again.")
    given, content = kept.arguments, bytes(kept.content)
    slot = series_slot(given["year"], given["kind"], given["party"], given["month"])
    options = stated_options(given.get("options", {}))
    target = given | {"basis": slot.basis, "content": content, "options": options}
    form = CommandForm(request, viewer, ledger.submit_series, target, data=posted(request))
    if receipt := form.give():
        messages.success(request, form.confirmation(receipt))
        return redirect("submission", receipt.seq)
    reading, summary = preview(viewer.id, slot, given["file_name"], content, options)
    context = series_context(reading, summary, get_year(slot.year).timezone) | {
        "offer": Offer(form, request.path),
        "file_name": given["file_name"],
        "again": to_fill(slot),
    }
    title = f"Preview: {sentence_case(slot.title)}"
    return Page("draft", title, context, "data", slot.year, _trail(slot), status=form.status)


@page()
def template(
    request: HttpRequest, viewer: Viewer, year: int, code: str, kind: str, file_format: str
) -> Download:
    if file_format not in SHEET_FORMATS:
        raise NotFound(f"A template comes as {' or '.join(SHEET_FORMATS)}.")
    return downloads.series_template(viewer, _slot(request, year, code, kind), file_format)
