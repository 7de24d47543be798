"""A year's disputes and corrections."""

from collections.abc import Mapping
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest

from settlements import ledger
from settlements.clearing.accounts.models import Settlement
from settlements.clearing.accounts.queries import is_reconciled
from settlements.clearing.disputes.models import DISPUTE, Dispute, DisputeState
from settlements.clearing.disputes.undoing import way_back
from settlements.clearing.runs.queries import get_run, result_of
from settlements.core.commands import Command
from settlements.core.roles import Role
from settlements.core.wording import month_name
from settlements.core.years.models import Correction
from settlements.core.years.queries import get_year
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.links import to, to_form
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.reviews import review_of
from settlements.interfaces.portal.tables import Table
from settlements.interfaces.portal.views.events import stream_table
from settlements.oversight.explanations.comparison import comparable_results
from settlements.oversight.permissions.people import acts
from settlements.oversight.permissions.viewer import Viewer, found

_COMMANDS: dict[Role, list[Command[...]]] = {
    Role.TSO: [ledger.withdraw_dispute],
    Role.REGULATOR: [ledger.comment_on_dispute],
    Role.COMMISSION: [ledger.uphold_dispute, ledger.reject_dispute],
}


def disputes_table(viewer: Viewer, rows: QuerySet[Dispute]) -> Table:
    shown = list(rows.order_by("-id"))
    raised = acts(viewer, [each.id for each in shown])
    body = [
        [
            cells.text(each.title, to(DISPUTE, each.id)),
            cells.act(raised[each.id]),
            cells.literal_badge(each.state),
        ]
        for each in shown
    ]
    empty = "None that you may see. A TSO disputes a line from its invoice's page."
    return Table("Disputes", ["Line", "Raised by", "State"], body, empty)


def _corrections(viewer: Viewer, rows: QuerySet[Correction], advice: str = "") -> Table:
    shown = list(rows.order_by("-id"))
    opened = acts(viewer, [each.id for each in shown])
    posted = Settlement.objects.filter(id__in=[each.posted_seq for each in shown])
    runs = dict(posted.values_list("id", "run"))

    def action(each: Correction) -> cells.Cell:
        if each.posted_seq:
            return cells.button("The new run", to("run", runs[each.posted_seq]))
        if viewer.role == Role.COMMISSION and not (each.dropped_seq or each.decision_seq):
            return cells.button("Drop", to_form(ledger.drop_correction, correction_id=each.id))
        return cells.button("Next steps", to("timeline", each.year))

    body = [
        [
            cells.text(month_name(each.year, each.month) if each.month else each.year),
            cells.text(each.reason, note=each.dropped_reason and f"Dropped: {each.dropped_reason}"),
            cells.act(opened[each.id]),
            cells.literal_badge(each.state),
            action(each),
        ]
        for each in shown
    ]
    note = "The party submits the corrected data, and the administrator requests a new run."
    headings = ["Of", "Why", "Opened by", "State", ""]
    return Table("Corrections", headings, body, "The Commission has opened none.", advice or note)


@page()
def disputes(request: HttpRequest, viewer: Viewer, year: int) -> Page:
    open_year, corrections = get_year(year), Correction.objects.filter(year=year)
    context = {
        "disputes": disputes_table(viewer, viewer.disputes().filter(year=year)),
        "corrections": _corrections(viewer, corrections, way_back(open_year)),
    }
    may_correct = open_year.is_sealed and is_reconciled(year)
    links = actions.links(viewer, ledger.open_correction, year=year) if may_correct else []
    title = f"Disputes and corrections for {year}"
    return Page("tables", title, context, "disputes", year, links=links)


def _line_amounts(shown: Dispute) -> list[tuple[str, int]]:
    """Give the disputed line's amount, and the same line's in the comparable runs."""
    run = get_run(shown.invoice.settlement.run)
    results = {run.round.period_name: result_of(run)} | comparable_results(run)
    return [
        (name, line.amount_cents)
        for name, result in results.items()
        for party in result.parties
        for line in party.lines
        if (party.code, line.item) == (shown.party, shown.item)
    ]


@review_of(ledger.uphold_dispute, ledger.reject_dispute)
def _review(viewer: Viewer, target: Mapping[str, Any]) -> dict[str, Any]:
    shown = found(viewer.disputes(), DISPUTE, target["dispute_id"])
    return {
        "review": "portal/parts/dispute_review.html",
        "dispute": shown,
        "amounts": _line_amounts(shown),
        "line": shown.item != "net"
        and to("line", shown.invoice.settlement.run, shown.party, shown.item),
        "history": stream_table(viewer, "Comments", f"{DISPUTE}/{shown.id}"),
    }


@page()
def dispute(request: HttpRequest, viewer: Viewer, dispute_id: int) -> Page:
    context = _review(viewer, {"dispute_id": dispute_id})
    shown = context["dispute"]
    commands = _COMMANDS.get(viewer.role, []) if shown.state == DisputeState.OPEN else []
    context |= {
        "state": cells.literal_badge(shown.state),
        "offers": actions.offers(request, viewer, commands, dispute_id=shown.id),
        "lead": viewer.role == Role.COMMISSION
        and "If you uphold it, every party can read your reason, because the correction cites it.",
        "corrections": shown.correction_id
        and _corrections(viewer, Correction.objects.filter(id=shown.correction_id)),
    }
    trail = [(f"Disputes for {shown.year}", to("disputes", shown.year))]
    return Page("dispute", f"Dispute {shown.id}", context, "disputes", shown.year, trail)
