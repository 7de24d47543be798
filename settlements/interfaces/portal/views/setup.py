"""The pages that take the set-up workbook, show its preview, and hand out its invitations."""

from collections import Counter
from datetime import timedelta
from html import escape
from typing import Any
from uuid import UUID

import msgspec
from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone

from calculations.errors import InputError
from settlements import ledger
from settlements.administration.setup.layout import YEAR
from settlements.administration.setup.recording import SetupReport
from settlements.core.access.queries import has_dual_control
from settlements.core.access.recovery import invitations_after
from settlements.core.approvals.events import JOINT_ACT
from settlements.core.refusals import NotFound
from settlements.core.roles import Role
from settlements.core.wording import counted, listed
from settlements.interfaces import downloads
from settlements.interfaces.downloads import Download
from settlements.interfaces.portal import actions, cells, drafts
from settlements.interfaces.portal.actions import Offer
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.forms import CommandForm, PlainForm, posted
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.models import Draft
from settlements.interfaces.portal.pages import Page, asked, page
from settlements.interfaces.portal.tables import Table
from settlements.oversight.permissions.viewer import Viewer

# A workbook names people, and its links open their logins, so neither is kept for long.
SETUP_LIFE = timedelta(hours=1)
_TITLE = "Set up from a workbook"


class WorkbookForm(PlainForm):
    file = forms.FileField(label="Workbook", help_text="Nothing is recorded until you say so.")


def to_workbook(viewer: Viewer) -> list[tuple[str, str]]:
    return [(_TITLE, to("set_up"))] if viewer.role in ledger.set_up.roles else []


@page(Role.ADMINISTRATOR)
def template(request: HttpRequest, viewer: Viewer) -> Download:
    return downloads.setup_template()


@page(Role.ADMINISTRATOR)
def europe(request: HttpRequest, viewer: Viewer) -> Download:
    return downloads.starting_list(asked(request, "year", int))


@page(Role.ADMINISTRATOR, posts=True)
def upload_workbook(request: HttpRequest, viewer: Viewer) -> Page | HttpResponse:
    form = WorkbookForm(request.POST, request.FILES) if request.method == "POST" else WorkbookForm()
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        name, content = form.cleaned_data["file"].name, form.cleaned_data["file"].read()
        try:
            report = ledger.preview_setup(actor=viewer.id, file_name=name, content=content)
        except InputError as error:
            form.add_error("file", list(error.problems))
        else:
            if not report.faults:
                return redirect("setup_preview", _keep(viewer, name, content, report))
            count = counted(len(report.faults), "fault")
            form.add_error("file", f"{name} has {count}, listed below. Mend it and send it again.")
            rows = [[*map(cells.text, vars(each).values())] for each in report.faults]
            # It is in a list to get no download, which could not repeat this upload.
            headings = ["Sheet", "Row", "Column", "Fault"]
            context["faults"] = [Table("Faults", headings, rows, name="faults")]
    singly = ledger.register_party, ledger.assign_jurisdiction, ledger.invite_user
    context["singly"] = actions.links(viewer, *singly, ledger.open_year)
    trail = [("Parties", to("parties"))]
    return Page("setup", _TITLE, context, "parties", trail=trail, status=form.status)


def _workbooks() -> QuerySet[Draft]:
    return Draft.objects.filter(arguments__has_key="setup")


def _keep(viewer: Viewer, file_name: str, content: bytes, report: SetupReport) -> UUID:
    _workbooks().filter(created_at__lt=timezone.now() - SETUP_LIFE).delete()
    kept = {"file_name": file_name, "setup": msgspec.to_builtins(report)}
    return drafts.keep(viewer, "setup", kept, content)


@page(Role.ADMINISTRATOR, posts=True)
def preview(request: HttpRequest, viewer: Viewer, draft_id: UUID) -> Page | HttpResponse:
    own = _workbooks().filter(user=viewer.login, created_at__gte=timezone.now() - SETUP_LIFE)
    if (kept := own.filter(pk=draft_id).first()) is None:
        raise NotFound(
            "This page lasts an hour, for whoever sent the workbook. Send it again. For a new "
            "link, choose Invite again under People."
        )
    if seq := kept.arguments.get("recorded_seq"):
        return _recorded(viewer, seq)
    file_name = kept.arguments["file_name"]
    target = {"file_name": file_name, "content": bytes(kept.content)}
    form = CommandForm(request, viewer, ledger.set_up, target, data=posted(request))
    if receipt := form.give():
        done = {"setup": None, "recorded_seq": receipt.seq}
        own.filter(pk=draft_id).update(arguments=done, content=b"", created_at=timezone.now())
        messages.success(request, form.confirmation(receipt))
        return redirect(request.path)
    report = msgspec.convert(kept.arguments["setup"], SetupReport)
    context = _report_context(report) | {"offer": Offer(form, request.path), "name": file_name}
    trail = [(_TITLE, to("set_up"))]
    return Page("setup_preview", "Preview", context, "parties", trail=trail, status=form.status)


def _report_context(report: SetupReport) -> dict[str, Any]:
    is_joint = any(each.needs_two for each in report.changes)
    rows = [
        [
            cells.text(each.sheet),
            cells.text(each.row),
            cells.text(
                each.words,
                note="When you send it again" if is_joint and not each.needs_two else "",
            ),
        ]
        for each in report.changes
    ]
    same = [f"{count:,} of {sheet}" for sheet, count in report.unchanged.items() if count]
    changed = Counter(sheet for sheet, _ in dict.fromkeys((e.sheet, e.row) for e in report.changes))
    # The year comes last in a long table, and a slip in it reaches every party's first day.
    summary = [f"{sheet}: {counted(n, 'row')}" for sheet, n in changed.items() if sheet != YEAR]
    return {
        "sheets": "; ".join(summary),
        "of_the_year": [each.words for each in report.changes if each.sheet == YEAR],
        "changes": rows and Table("What it records", ["Sheet", "Row", "Change"], rows),
        "count": counted(len(rows), "change"),
        "unchanged": listed(same),
        "warnings": report.warnings,
        "is_joint": is_joint,
    }


def _recorded(viewer: Viewer, seq: int) -> Page | HttpResponse:
    if viewer.joint_acts().filter(pk=seq).exists():
        return redirect(JOINT_ACT, seq)
    rows = [
        [
            cells.text(each.name),
            cells.text(each.username),
            cells.text(each.email),
            cells.text(each.role),
            cells.text("Yes" if each.mailed else "No"),
            Cell(each.link, f'<code class="secret">{escape(each.link)}</code>'),
        ]
        for each in invitations_after(seq)
    ]
    headings = ["Name", "Username", "E-mail address", "Role", "Mailed", "Link"]
    note = (
        "Each link lets its owner choose a password, and works once within three days. If it is "
        "not mailed, send it in a message that only this person can read. This page lasts an "
        "hour, so download the list now."
    )
    if has_dual_control():
        note += " A new login has no power until another person approves it."
    table = Table("Invitations", headings, rows, "Nobody waits for a link.", note)
    links = [("Your tasks", to("home")), ("Parties", to("parties")), ("People", to("people"))]
    return Page("tables", "The workbook is recorded", {"invitations": table}, "people", links=links)
