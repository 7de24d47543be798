"""Starting a verification, and following it."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from settlements.clearing.runs.models import UNFINISHED
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.tables import Table, paged
from settlements.oversight.audits.checks import checks_for
from settlements.oversight.audits.job import request_verification
from settlements.oversight.audits.models import Verification
from settlements.oversight.permissions.viewer import OVERSEERS, Viewer, found


def _outcome(each: Verification) -> str:
    return each.state if each.passed is None else ("passed" if each.passed else "failed")


@page(*OVERSEERS, posts=True)
def verifications(request: HttpRequest, viewer: Viewer) -> Page | HttpResponse:
    if request.method == "POST":
        started = request_verification(viewer, recompute="recompute" in request.POST)
        return redirect("verification", started.pk)
    every = Verification.objects.select_related("requester").order_by("-id")
    shown, pager = paged(request, "verifications", every)
    rows = [
        [
            cells.text(f"Verification {each.pk}", to("verification", each.pk)),
            cells.badge(_outcome(each)),
            cells.text("With recomputing" if each.recompute else "History and tables"),
            cells.text(each.head_seq),
            cells.text(each.requester.shown_name),
            cells.moment(each.requested_at),
        ]
        for each in shown
    ]
    headings = ["Verification", "Outcome", "Scope", "Up to event", "Started by", "When"]
    table = Table("Verifications", headings, rows, "None has been started here.", pager=pager)
    return Page("verifications", "Verification", {"verifications": table}, "verifications")


@page(*OVERSEERS)
def verification(request: HttpRequest, viewer: Viewer, verification_id: int) -> Page:
    shown = found(Verification.objects.all(), "verification", verification_id)
    report, claims = dict(shown.report), checks_for(shown.recompute)
    rows = [
        [
            cells.text(claim, note=" ".join(report.get(claim, ()))),
            cells.badge(("failed" if report[claim] else "ok") if claim in report else "not done"),
        ]
        for claim in {**report, **claims}
    ]
    context = {
        "verification": shown,
        "state": cells.badge(_outcome(shown)),
        "is_live": shown.state in UNFINISHED,
        "done": len(report),
        "checks": Table("Checks", ["Claim", "Outcome"], rows),
    }
    trail = [("Verification", to("verifications"))]
    return Page("verification", f"Verification {shown.pk}", context, "verifications", trail=trail)
