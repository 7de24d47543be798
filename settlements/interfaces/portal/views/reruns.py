"""A year's stale months on one page, where they are run again and invoiced together."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from auditing import files
from settlements import ledger
from settlements.clearing.accounts.vat import before_invoicing
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import RunOutcome, digest_of_result
from settlements.core.refusals import Refusal
from settlements.core.roles import Role
from settlements.core.wording import listed
from settlements.core.years.queries import get_year
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.tables import Table
from settlements.oversight.explanations.comparison import shifts
from settlements.oversight.explanations.outliers import outliers_of
from settlements.oversight.permissions.gate import Gate
from settlements.oversight.permissions.viewer import Viewer
from settlements.oversight.schedule.holdups import Need
from settlements.oversight.schedule.reruns import Rerun, reruns

_STATES = {Need.REQUEST_RUN: "stale", Need.ISSUE_INVOICES: "to be invoiced"}


@page(Role.ADMINISTRATOR, posts=True)
def stale_months(request: HttpRequest, viewer: Viewer, year: int) -> Page | HttpResponse:
    found = reruns(get_year(year))
    if request.method == "POST":
        _give(request, viewer, found)
        return redirect("stale_months", year)
    stale, ready = ([each for each in found if each.need == need] for need in _STATES)
    moves = _largest_moves(ready)
    rows = [
        [
            cells.text(each.round.period_name),
            cells.text(each.cause),
            cells.text(f"Run {each.run.id}", to("run", each.run.id)),
            cells.badge(_STATES.get(each.need, each.run.state)),
            *moves.get(each.run.id, (cells.BLANK, cells.money(None))),
            _outliers(viewer, each.run) if each in ready else cells.BLANK,
        ]
        for each in found
    ]
    headings = [
        "Month",
        "Why",
        "Latest run",
        "State",
        "Most affected",
        "Its change (€)",
        "Outliers",
    ]
    context = {
        "months": Table("Invoiced months", headings, rows, "No invoiced month is stale."),
        "stale": stale,
        "ready": ready,
        "cautions": before_invoicing(year) if ready else [],
        "is_live": any(each.need == Need.AWAIT_RUN for each in found),
    }
    trail = [(f"Runs of {year}", to("runs", year))]
    return Page("stale_months", f"Months of {year} to run again", context, "runs", year, trail)


def _outliers(viewer: Viewer, run: Run) -> Cell:
    parties = sorted({each.party or "all parties" for each in outliers_of(viewer, run)})
    if not parties:
        return cells.text("None")
    return cells.flagged(cells.text(listed(parties), to("run", run.id)), "warning")


def _largest_moves(ready: list[Rerun]) -> dict[int, tuple[Cell, Cell]]:
    """For each new run: the party whose result it changes most, and by how much."""
    digests = {run: digest_of_result(run) for each in ready for run in (each.invoiced, each.run)}
    outcomes, found = files.get_many_json(set(digests.values()), RunOutcome), {}
    for each in ready:
        moved = shifts(*(outcomes[digests[run]].result for run in (each.invoiced, each.run)))
        most = max(moved, key=lambda shift: abs(shift.change_cents))
        link = to("compare", each.run.id)
        found[each.run.id] = cells.text(most.party), cells.change(most.change_cents, link)
    return found


def _give(request: HttpRequest, viewer: Viewer, found: list[Rerun]) -> None:
    """Give one command for each month that the page showed, so that a refusal stops no other."""
    done = []
    for each in found:
        if str(each.run.id) not in request.POST.getlist(each.need):
            continue
        try:
            if each.need == Need.REQUEST_RUN:
                Gate(viewer, ledger.request_run).give(vars(each.round))
            else:
                offsets = {"offset_transfers": "offset_transfers" in request.POST}
                given = {"run_id": each.run.id, **offsets}
                posted = Gate(viewer, ledger.issue_invoices).give(given)
                for warning in ledger.deadline_warnings(posted.seq):
                    messages.warning(request, warning)
        except Refusal as refusal:
            messages.error(request, str(refusal))
        else:
            done.append(each)
    if done:
        what = (
            "New runs are requested" if done[0].need == Need.REQUEST_RUN else "Invoices are issued"
        )
        messages.success(request, f"{what} for {listed(e.round.period_name for e in done)}.")
