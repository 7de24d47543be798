"""The board that shows, for each party and month, whether its data is complete."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from html import escape

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from calculations.base.periods import MONTHS
from settlements import ledger
from settlements.core.parties.register import party_names
from settlements.core.wording import listed, month_name, sentence_case
from settlements.core.years.queries import get_year
from settlements.core.years.stages import Basis
from settlements.core.years.story import shown_day
from settlements.inputs.submissions.slots import FIGURES, MONTHLY, Slot, SubmissionKind
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.tables import Table, is_download, paged
from settlements.interfaces.portal.views.disagreements import disagreements_table
from settlements.oversight.permissions.viewer import Viewer
from settlements.oversight.schedule.board import Square, Standing, squares, standings
from settlements.oversight.schedule.deadlines import slot_due_on
from settlements.oversight.schedule.inputs import InputRow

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
# The states in which somebody still has to act.
_OPEN = (Standing.WAITING, Standing.DIFFERS, Standing.GAPS, Standing.MISSING)
# The squares, by their row's party and kind, and then by their column's basis and month.
Grid = dict[tuple[str, SubmissionKind], dict[tuple[Basis | None, int | None], Cell]]
# Whether an input is not yet due, by its kind, basis and month.
IsEarly = Callable[[SubmissionKind, Basis | None, int | None], bool]


@dataclass(frozen=True)
class _Total:
    """The squares in one state, over all pages."""

    state: str
    sign: str
    tone: str
    count: int
    parties: list[str]
    # The board with only those parties.
    link: str

    @property
    def is_open(self) -> bool:
        return bool(self.count) and self.state in _OPEN

    @property
    def whose(self) -> str:
        return listed(self.parties)


@page()
def data(request: HttpRequest, viewer: Viewer, year: int) -> Page | HttpResponse:
    open_year = get_year(year)
    codes = viewer.parties_in(year)
    if len(codes) == 1 and not viewer.sees_everything:
        return redirect("party_data", year, codes[0])
    found, is_early = standings(open_year, codes), _not_yet_due(year)
    totals = _totals(year, found, is_early) if found else {}
    chosen = totals.get(request.GET.get("state", ""))
    # The two tables turn their pages together, and either downloads whole.
    name = "figures" if is_download(request, "figures") else "series"
    shown, pager = paged(request, name, chosen.parties if chosen else codes)
    names = party_names()
    parties = {c: cells.party(c, names[c], to("party_data", year, c)) for c in shown}
    grid = _grid(squares(open_year, [each for each in found if each[0].party in parties]), is_early)
    series, figures = _series(year, parties, grid), _figures(parties, grid)
    series.pager = figures.pager = pager and replace(pager, position=f"Parties {pager.position}")
    series.empty = f"Nothing is owed until {year} has its terms, and parties that take part."
    if chosen:
        series.empty = "There is no such party."
    context = {
        "totals": totals.values(),
        "chosen": chosen,
        "disagreements": disagreements_table(viewer, open_year),
        "series": series,
        "figures": figures,
    }
    links = [("All submissions", to("submissions", year))]
    if not open_year.closed_seq:
        links += actions.links(viewer, ledger.send_reminders, year=year, next=request.path)
    return Page("board", f"Data for {year}", context, "data", year, links=links)


def _not_yet_due(year: int) -> IsEarly:
    today = shown_day(year)

    @cache
    def is_early(kind: SubmissionKind, basis: Basis | None, month: int | None) -> bool:
        return slot_due_on(Slot(year, kind, basis=basis, month=month)) >= today

    return is_early


def _state(what: Slot | InputRow, standing: Standing, is_early: IsEarly) -> str:
    is_missing = standing is Standing.MISSING
    return NOT_DUE if is_missing and is_early(what.kind, what.basis, what.month) else standing


def _totals(
    year: int, found: list[tuple[InputRow, Standing]], is_early: IsEarly
) -> dict[str, _Total]:
    parties: dict[str, list[str]] = {state: [] for state in MARKS}
    for row, standing in found:
        parties[_state(row, standing, is_early)].append(row.party)
    totals = {}
    for state, own in parties.items():
        link = to("data", year, state=state)
        totals[state] = _Total(state, *MARKS[state], len(own), sorted(set(own)), link)
    return totals


def _grid(shown: list[Square], is_early: IsEarly) -> Grid:
    # Reversing an address for each of a thousand squares would take most of the page's time.
    submissions = to("submission", 0).removesuffix("0/")
    grid: Grid = defaultdict(dict)
    for each in shown:
        slot, state = each.slot, _state(each.slot, each.state, is_early)
        grid[slot.party, slot.kind][slot.basis, slot.month] = _square(each, state, submissions)
    return grid


def _series(year: int, parties: dict[str, Cell], grid: Grid) -> Table:
    columns = [(Basis.FORECAST, None), *((Basis.ACTUAL, month) for month in MONTHS)]
    rows = [
        [party, cells.text(kind), *(grid[code, kind].get(c, cells.BLANK) for c in columns)]
        for code, party in parties.items()
        for kind in MONTHLY
        if (code, kind) in grid
    ]
    headings = ["Party", "Kind", "Forecast", *(month_name(year, month)[:3] for month in MONTHS)]
    return Table("Series and snapshots", headings, rows, stacks=False)


def _figures(parties: dict[str, Cell], grid: Grid) -> Table:
    owed = {(kind, basis) for (_, kind), own in grid.items() for basis, _ in own}
    yearly = [(kind, basis) for kind in FIGURES for basis in Basis if (kind, basis) in owed]
    rows = [
        [party, *(grid[code, kind].get((basis, None), cells.BLANK) for kind, basis in yearly)]
        for code, party in parties.items()
        if (code, FIGURES[0]) in grid
    ]
    headings = ["Party", *(sentence_case(f"{b} {k.replace('_', ' ')}") for k, b in yearly)]
    return Table("Figures for the year", headings, rows, stacks=False)


def _square(each: Square, state: str, submissions: str) -> Cell:
    sign, tone = MARKS[state]
    words = f"{state}, imports not reported" if each.one_sided else state
    label = escape(f"{sentence_case(each.slot.title)}: {words}")
    classes = f"square {tone} half" if each.one_sided else f"square {tone}"
    look = f'class="{classes}" title="{label}" aria-label="{label}"'
    if each.submission:
        return Cell(str(words), f'<a href="{submissions}{each.submission}/" {look}>{sign}</a>')
    return Cell(str(words), f'<span role="img" {look}>{sign}</span>')
