"""The pages that explain a party's position, and each line of it as a formula."""

from decimal import Decimal

from django.http import HttpRequest

from calculations.compensation.breakdown import Origin, Term
from calculations.compensation.methods import find_method
from calculations.compensation.result import Result
from calculations.compensation.snapshot_losses import LOSSES_ITEM
from calculations.reports import charts
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import get_run, latest_run, result_of
from settlements.core.parties.register import party_names
from settlements.core.wording import sentence_case
from settlements.core.years.stages import Basis, Round, Stage
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.answer_tables import sources_table
from settlements.interfaces.portal.line_tables import LINE_HEADINGS, line_row, sum_row
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.run_words import run_trail
from settlements.interfaces.portal.tables import Table
from settlements.interfaces.portal.views.volumes import VOLUMES
from settlements.oversight.explanations.formula import explain, position_in
from settlements.oversight.explanations.sources import Source
from settlements.oversight.permissions.viewer import Viewer


@page()
def position(request: HttpRequest, viewer: Viewer, run_id: int, code: str) -> Page:
    run = get_run(run_id)
    result = result_of(run)
    own = position_in(run, result, code)
    titles = find_method(result.method, run.method_version).titles_in(result)
    links = {titles[line.item]: to("line", run_id, code, line.item) for line in own.lines}
    rows = [line_row(line, titles[line.item], links[titles[line.item]]) for line in own.lines]
    total = sum_row(cells.text("Total"), cells.position(own.net_cents))
    is_seen = viewer.sees(code, run.year)
    recorded = {
        Origin.TRANSIT: own.transit_mwh,
        Origin.NET_FLOW: own.net_flow_mwh,
        Origin.LOAD: own.load_mwh,
        Origin.SCHEDULES: own.scheduled_mwh,
    }
    volumes = []
    for name, mwh in recorded.items():
        if mwh is not None:
            link = to("volume", run_id, code, name) if is_seen else None
            label = cells.text(VOLUMES[name].title, link)
            volumes.append([label, cells.number(mwh, link, places=3)])
    note = "Click a line for its formula."
    on_volumes = "Click one for its months, borders and hours."
    if not is_seen:
        on_volumes = f"The hours and files behind these are open to {code} and its regulators."
    amounts = {titles[each.item]: each.amount_cents for each in own.lines}
    context = {
        "run": run,
        "own": own,
        "name": party_names()[code],
        "lines": Table("How it adds up", LINE_HEADINGS, rows, note=note, total=total, stacks=True),
        "ranking": charts.ranked("The lines", amounts, links),
        "volumes": Table("Volumes", ["Volume", "MWh"], volumes, note=on_volumes),
    }
    title = f"Position of {code} for {run.round.period_name}"
    return Page("position", title, context, "runs", run.year, run_trail(run))


@page()
def line(request: HttpRequest, viewer: Viewer, run_id: int, code: str, item: str) -> Page:
    run = get_run(run_id)
    explanation = explain(viewer, run, code, item)
    breakdown = explanation.working
    rows = []
    for term in breakdown.terms:
        words, link = _origin(viewer, run, code, item, term, explanation.sources)
        rows.append(
            [
                cells.symbol(term.symbol),
                cells.text(term.label),
                cells.number(term.value, link),
                cells.text(term.unit),
                cells.text(words, link),
            ]
        )
    context = {
        "breakdown": breakdown,
        "code": code,
        "terms": Table("The numbers", ["Symbol", "Meaning", "Value", "Unit", "Comes from"], rows),
        "sources": explanation.sources
        and sources_table("Who gave and approved them", explanation.sources),
        "shares": _shares(run, result_of(run), item, code),
    }
    trail = [*run_trail(run), (f"Position of {code}", to("position", run_id, code))]
    title = f"{breakdown.title}: {code}, {run.round.period_name}"
    return Page("line", title, context, "runs", run.year, trail)


def _origin(
    viewer: Viewer, run: Run, code: str, item: str, term: Term, sources: list[Source]
) -> tuple[str, str | None]:
    """Say where a number in a formula comes from, in words and as a link."""
    if term.origin in VOLUMES:
        if not viewer.sees(code, run.year):
            return f"The hourly data of {code}", None
        return "Months, borders and hours", to("volume", run.id, code, term.origin)
    if term.origin == Origin.SNAPSHOTS:
        if item == LOSSES_ITEM and viewer.sees(code, run.year):
            return "Months, days and snapshots", to("party_snapshots", run.id, code)
        return "The snapshots", to("run_grid", run.id)
    actual_first = sorted(sources, key=lambda each: each.slot.basis != Basis.ACTUAL)
    if source := next((each for each in actual_first if each.slot.kind.value == term.origin), None):
        link = to("submission", source.submission) if source.visible else None
        return sentence_case(source.title), link
    if term.origin == Origin.PERIMETER_FEE:
        indicative = latest_run(Round(run.year, Stage.INDICATIVE))
        return "Proposed by the indicative run", to("run", indicative.id) if indicative else None
    if term.origin == Origin.ALL_PARTIES:
        link = to("run", run.id) + "#positions" if term.unit == "€" else "#shares"
        return "Every party's result", link
    return "The calendar", None


def _shares(run: Run, result: Result, item: str, code: str) -> Table:
    names = party_names()
    lines = {party.code: party.line(item) for party in result.parties}
    whole = sum((each.quantity_mwh for each in lines.values()), Decimal(0))
    rows = [
        [
            cells.party(other, names[other]),
            cells.number(each.quantity_mwh, places=3),
            cells.number(round(each.quantity_mwh / whole * 100, 4) if whole else None, places=2),
            cells.number(each.rate_eur_per_mwh),
            cells.position(each.amount_cents, to("line", run.id, other, item)),
        ]
        for other, each in lines.items()
    ]
    cents = sum(each.amount_cents for each in lines.values())
    label, amount, unit = cells.text("Total"), cells.position(cents), lines[code].unit
    headings = ["Party", f"Quantity ({unit})", "Share (%)", f"Rate (€/{unit})", "Amount (€)"]
    total = [label, cells.number(whole, places=3), cells.BLANK, cells.BLANK, amount]
    if not unit:
        headings, total = ["Party", "Amount (€)"], [label, amount]
        rows = [[row[0], row[-1]] for row in rows]
    row_ids = ["own-row" if other == code else "" for other in lines]
    return Table("The same line for every party", headings, rows, total=total, row_ids=row_ids)
