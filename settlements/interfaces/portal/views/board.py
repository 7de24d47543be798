"""The board that shows, for each party and month, whether its data is complete."""

from collections import defaultdict
from datetime import date
from html import escape

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from calculations.base.periods import MONTHS
from settlements import ledger
from settlements.core.parties.register import party_names
from settlements.core.wording import month_name, sentence_case
from settlements.core.years.queries import get_year
from settlements.core.years.stages import Basis
from settlements.core.years.story import shown_day
from settlements.inputs.submissions.slots import FIGURES, MONTHLY, SubmissionKind
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.tables import Table
from settlements.interfaces.portal.views.disagreements import disagreements_table
from settlements.oversight.permissions.viewer import Viewer
from settlements.oversight.schedule.board import Square, Standing, board
from settlements.oversight.schedule.deadlines import slot_due_on

NOT_DUE = "not yet due"
# Each state has a sign as well as a colour, for readers who cannot tell the colours apart.
MARKS = {
    Standing.COMPLETE: ("✓", "good"),
    Standing.ESTIMATED: ("≈", "wait"),
    Standing.WAITING: ("…", "wait"),
    Standing.DIFFERS: ("≠", "bad"),
    Standing.GAPS: ("!", "bad"),
    Standing.MISSING: ("×", "bad"),
    NOT_DUE: ("·", "plain"),
}
# The squares, by their row's party and kind, and then by their column's basis and month.
Grid = dict[tuple[str, SubmissionKind], dict[tuple[Basis | None, int | None], Cell]]


@page()
def data(request: HttpRequest, viewer: Viewer, year: int) -> Page | HttpResponse:
    open_year = get_year(year)
    codes = viewer.parties_in(year)
    if len(codes) == 1 and not viewer.sees_everything:
        return redirect("party_data", year, codes[0])
    today, names = shown_day(year), party_names()
    # Reversing an address for each of a thousand squares would take most of the page's time.
    submissions = to("submission", 0).removesuffix("0/")
    grid: Grid = defaultdict(dict)
    for each in board(open_year, codes):
        slot = each.slot
        grid[slot.party, slot.kind][slot.basis, slot.month] = _square(each, today, submissions)
    parties = {c: cells.party(c, names[c], to("party_data", year, c)) for c in codes}
    columns = [(Basis.FORECAST, None), *((Basis.ACTUAL, month) for month in MONTHS)]
    series_rows = [
        [parties[code], cells.text(kind), *(grid[code, kind].get(c, cells.BLANK) for c in columns)]
        for code in codes
        for kind in MONTHLY
        if (code, kind) in grid
    ]
    owed = {(kind, basis) for (_, kind), own in grid.items() for basis, _ in own}
    yearly = [(kind, basis) for kind in FIGURES for basis in Basis if (kind, basis) in owed]
    figure_rows = [
        [
            parties[code],
            *(grid[code, kind].get((basis, None), cells.BLANK) for kind, basis in yearly),
        ]
        for code in codes
        if (code, FIGURES[0]) in grid
    ]
    empty = f"Nothing is owed until {year} has its terms, and parties that take part."
    periods = ["Party", "Kind", "Forecast", *(month_name(year, month)[:3] for month in MONTHS)]
    figures = ["Party", *(sentence_case(f"{b} {k.replace('_', ' ')}") for k, b in yearly)]
    context = {
        "disagreements": disagreements_table(viewer, open_year),
        "legend": [(state, *mark) for state, mark in MARKS.items()],
        "series": Table("Series and snapshots", periods, series_rows, empty, stacks=False),
        "figures": Table("Figures for the year", figures, figure_rows, empty, stacks=False),
    }
    links = [("All submissions", to("submissions", year))]
    if not open_year.closed_seq:
        links += actions.links(viewer, ledger.send_reminders, year=year, next=request.path)
    return Page("board", f"Data for {year}", context, "data", year, links=links)


def _square(each: Square, today: date, submissions: str) -> Cell:
    is_early = each.state == Standing.MISSING and slot_due_on(each.slot) >= today
    state = NOT_DUE if is_early else each.state
    sign, tone = MARKS[state]
    words = f"{state}, imports not reported" if each.one_sided else state
    label = escape(f"{sentence_case(each.slot.title)}: {words}")
    classes = f"square {tone} half" if each.one_sided else f"square {tone}"
    look = f'class="{classes}" title="{label}" aria-label="{label}"'
    if each.submission:
        return Cell(str(words), f'<a href="{submissions}{each.submission}/" {look}>{sign}</a>')
    return Cell(str(words), f'<span role="img" {look}>{sign}</span>')
