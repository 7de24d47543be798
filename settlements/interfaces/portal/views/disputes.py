"""A year's disputes and corrections."""

from django.db.models import QuerySet
from django.http import HttpRequest

from auditing.models import Event
from settlements import ledger
from settlements.clearing.accounts.models import Settlement
from settlements.clearing.accounts.queries import is_reconciled
from settlements.clearing.disputes.models import DISPUTE, Dispute, DisputeState
from settlements.clearing.disputes.undoing import way_back
from settlements.core.access.roles import Role
from settlements.core.commands import Command
from settlements.core.wording import month_name
from settlements.core.years.models import Correction
from settlements.core.years.queries import get_year
from settlements.interfaces import downloads
from settlements.interfaces.downloads import Download
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.links import to, to_form
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.tables import Table
from settlements.oversight.history.records import event_records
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
    cells_of = [
        [
            cells.text(each.title, to(DISPUTE, each.id)),
            cells.act(raised[each.id]),
            cells.literal_badge(each.state),
        ]
        for each in shown
    ]
    empty = "None that you may see. A TSO disputes a line from its invoice's page."
    return Table("Disputes", ["Line", "Raised by", "State"], cells_of, empty)


def _corrections(viewer: Viewer, rows: QuerySet[Correction], advice: str = "") -> Table:
    shown = list(rows.order_by("-id"))
    opened = acts(viewer, [each.id for each in shown])
    runs = dict(
        Settlement.objects.filter(id__in=[e.posted_seq for e in shown]).values_list("id", "run")
    )

    def action(each: Correction) -> cells.Cell:
        if each.posted_seq:
            return cells.button("The new run", to("run", runs[each.posted_seq]))
        if each.state == "open" and viewer.role == Role.COMMISSION:
            return cells.button("Drop", to_form(ledger.drop_correction, correction_id=each.id))
        return cells.button("Next steps", to("timeline", each.year))

    cells_of = [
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
    return Table(
        "Corrections", headings, cells_of, "The Commission has opened none.", advice or note
    )


@page()
def disputes(request: HttpRequest, viewer: Viewer, year: int) -> Page:
    may_correct = get_year(year).is_sealed and is_reconciled(year)
    context = {
        "disputes": disputes_table(viewer, viewer.disputes().filter(year=year)),
        "corrections": _corrections(
            viewer, Correction.objects.filter(year=year), way_back(get_year(year))
        ),
    }
    links = actions.link(viewer, ledger.open_correction, year=year) * may_correct
    return Page(
        "tables", f"Disputes and corrections for {year}", context, "disputes", year, links=links
    )


@page()
def dispute(request: HttpRequest, viewer: Viewer, dispute_id: int) -> Page:
    shown = found(viewer.disputes(), DISPUTE, dispute_id)
    history = event_records(
        viewer, Event.objects.filter(stream=f"{DISPUTE}/{shown.id}").order_by("seq")
    )
    commands = _COMMANDS.get(viewer.role, []) * (shown.state == DisputeState.OPEN)
    context = {
        "dispute": shown,
        "state": cells.literal_badge(shown.state),
        "line": shown.item != "net"
        and to("line", shown.invoice.settlement.run, shown.party, shown.item),
        "offers": [actions.offer(request, viewer, each, dispute_id=shown.id) for each in commands],
        "lead": (viewer.role == Role.COMMISSION)
        * "Every party can read a reason for upholding, since the correction cites it.",
        "history": Table(
            "Comments",
            ["When", "What"],
            [[cells.moment(e.moment), cells.text(e.sentence)] for e in history],
        ),
        "corrections": shown.correction_id
        and _corrections(viewer, Correction.objects.filter(id=shown.correction_id)),
    }
    trail = [(f"Disputes for {shown.year}", to("disputes", shown.year))]
    return Page("dispute", f"Dispute {shown.id}", context, "disputes", shown.year, trail)


@page()
def evidence(request: HttpRequest, viewer: Viewer, dispute_id: int) -> Download:
    return downloads.evidence(viewer, dispute_id)
