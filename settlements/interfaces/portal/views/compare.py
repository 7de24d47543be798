"""Two runs side by side."""

from typing import Any

from django.http import HttpRequest

from calculations.reports import charts
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import get_run, result_of
from settlements.core.parties.register import party_names
from settlements.core.wording import sentence_case
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.change_tables import CHANGE_HEADINGS, change_row, changes_cell
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.pages import Page, asked, page
from settlements.interfaces.portal.run_words import run_title, run_trail
from settlements.interfaces.portal.tables import Table, paged
from settlements.oversight.explanations import comparison
from settlements.oversight.permissions.viewer import Viewer


@page()
def compare_runs(request: HttpRequest, viewer: Viewer, run_id: int) -> Page:
    run, other = get_run(run_id), asked(request, "before", int)
    result_of(run)
    before = get_run(other) if other else comparison.earlier_run(run)
    near = Run.objects.filter(year__range=(run.year - 1, run.year + 1)).exclude(approval=None)
    choices = [*near.exclude(id=run_id).defer("approvers").order_by("-id")]
    choices += [before] if before and before not in choices else []
    context: dict[str, Any] = {
        "before": before,
        "choices": [(each.id, f"{run_title(each)} (run {each.id})") for each in choices],
    }
    if before:
        context |= _tables(request, comparison.compare(viewer, before, run))
    title = f"What changed in run {run_id}"
    return Page("compare", title, context, "runs", run.year, run_trail(run))


def _tables(request: HttpRequest, compared: comparison.Comparison) -> dict[str, Any]:
    names, effects = party_names(), compared.effects
    shifts = sorted(compared.parties, key=lambda each: -abs(each.change_cents))

    def position(cents: int | None, run_id: int, code: str) -> Cell:
        return cells.position(cents, to("position", run_id, code))

    rows = [
        [
            cells.party(each.party, names[each.party]),
            position(each.before_cents, compared.before, each.party),
            *(cells.change(effect.cents[each.party]) for effect in effects),
            cells.strong(cells.change(each.change_cents)),
            position(each.after_cents, compared.after, each.party),
        ]
        for each in shifts
    ]
    causes = [f"{each.cause} (€)" for each in effects]
    headings = ["Party", "Before (€)", *causes, "Change (€)", "Now (€)"]
    note = (
        "A plus is in the party's favour. The changes are applied one by one, from left to right, "
        "and the result is calculated again after each. So the columns add up to the cent."
    )
    inputs, pager = paged(request, "inputs", compared.inputs)
    moved = {each.party: each.change_cents for each in shifts}
    parameters = [*map(change_row, compared.parameters)]
    scope = "" if compared.same_hours else "Series are listed only for months that both runs used."
    return {
        "causes": [(each.cause, sum(c for c in each.cents.values() if c > 0)) for each in effects],
        "moved_cents": sum(cents for cents in moved.values() if cents > 0),
        "agreed_values": compared.accords,
        "same_hours": compared.same_hours,
        "input_count": len(compared.inputs),
        "ranking": any(moved.values())
        and charts.ranked("Change in net position", moved, {}, plus="gains", minus="loses"),
        "effects": Table("The effect on each party", headings, rows, note=note),
        "parameters": Table("Parameters that differ", CHANGE_HEADINGS, parameters, "None."),
        "inputs": Table(
            "Inputs that differ",
            ["Input", "Before", "Now", "Difference"],
            [*map(_input_row, inputs)],
            "None.",
            scope,
            pager=pager,
        ),
    }


def _input_row(each: comparison.InputChange) -> list[Cell]:
    def version(number: int | None) -> Cell:
        if number is None:
            return cells.text("none")
        return cells.text(number, None if each.changes is None else to("submission", number))

    if each.changes is None:
        difference = cells.text(None, note=f"Open to {each.party} and its regulators")
    else:
        note = "" if each.changes else "The totals are the same, but single hours differ"
        difference = changes_cell(each.changes, note)
    title = cells.text(sentence_case(each.title))
    return [title, version(each.before), version(each.after), difference]
