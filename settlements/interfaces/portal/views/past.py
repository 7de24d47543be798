"""The page that shows the ledger as it stood after an earlier event or day."""

from datetime import date

from django.http import HttpRequest

from settlements.core.wording import sentence_case
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.links import here, to
from settlements.interfaces.portal.pages import Page, asked, page
from settlements.interfaces.portal.tables import Table, paged
from settlements.oversight.history.past import PastThing, past
from settlements.oversight.permissions.viewer import OVERSEERS, Viewer


def _span(start: date, end: date | None) -> Cell:
    return cells.together(cells.day(start), cells.text("until" if end else None), cells.day(end))


@page(*OVERSEERS)
def as_of(request: HttpRequest, viewer: Viewer) -> Page:
    seq, day = asked(request, "event", int), asked(request, "day", date)
    then = past(viewer, seq=seq, day=day, year=asked(request, "year", int))

    def things(page_name: str, shown: list[PastThing]) -> list[list[Cell]]:
        return [
            [
                cells.text(each.id),
                cells.text(sentence_case(each.title), to(page_name, each.id)),
                cells.badge(each.state),
            ]
            for each in shown
        ]

    parties = [
        [
            cells.party(each.code, each.name),
            cells.together(*(_span(start, end) for start, end in each.memberships)),
            cells.position(each.balance_cents if each.memberships or each.balance_cents else None),
        ]
        for each in then.parties
    ]
    submissions, pager = paged(request, "submissions", then.submissions[::-1])
    of_year = f" for {then.year}" if then.year else ""
    runs, sent = things("run", then.runs[::-1]), things("submission", submissions)
    roles = [[cells.text(each.name), cells.text(each.role)] for each in then.roles]
    context = {
        "then": then,
        "when": cells.moment(then.at),
        "asked": {"event": seq, "day": day},
        "years": [(y, state, here(request, year=y, page=None)) for y, state in then.years.items()],
        "parties": Table(
            f"Parties and balances{of_year}",
            ["Party", "Member from", "Balance (€)"],
            parties,
            "None.",
        ),
        "runs": Table(f"Runs{of_year}", ["Number", "Run", "State then"], runs, "None."),
        "submissions": Table(
            f"Submissions{of_year}",
            ["Number", "Submission", "State then"],
            sent,
            "None.",
            pager=pager,
        ),
        "roles": Table("Roles held", ["Person", "Role"], roles),
    }
    return Page("as_of", f"The ledger after event {then.seq}", context, "as_of")
