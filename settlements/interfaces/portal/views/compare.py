"""Two runs side by side."""

from typing import Any

from django.http import HttpRequest

from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import get_run, result_of
from settlements.core.parties.register import party_names
from settlements.core.wording import sentence_case
from settlements.interfaces.portal import cells, charts
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.change_tables import CHANGE_HEADINGS, change_row, changes_cell
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.pages import Page, asked, page
from settlements.interfaces.portal.run_words import run_title, run_trail
from settlements.interfaces.portal.tables import Table, paged
from settlements.oversight.explanations.comparison import (
    Comparison,
    InputChange,
    compare,
    earlier_run,
)
from settlements.oversight.permissions.viewer import Viewer


@page()
def compare_runs(request: HttpRequest, viewer: Viewer, run_id: int) -> Page:
    run, other = get_run(run_id), asked(request, "before", int)
    result_of(run)
    before = get_run(other) if other else earlier_run(run)
    near = Run.objects.filter(year__range=(run.year - 1, run.year + 1)).exclude(approval=None)
    choices = [*near.exclude(id=run_id).defer("approvers").order_by("-id")]
    choices += [before] if before and before not in choices else []
    context: dict[str, Any] = {
        "run": run,
        "before": before,
        "choices": [(each.id, f"{run_title(each)} (run {each.id})") for each in choices],
    }
    if before:
        context |= _tables(request, compare(viewer, before, run))
    return Page(
        "compare", f"What changed in run {run_id}", context, "runs", run.year, run_trail(run)
    )


def _tables(request: HttpRequest, comparison: Comparison) -> dict[str, Any]:
    names, effects = party_names(), comparison.effects
    shifts = sorted(comparison.parties, key=lambda each: -abs(each.change_cents))

    def position(cents: int | None, run_id: int, code: str) -> Cell:
        return cells.position(cents, to("position", run_id, code))

    rows = [
        [
            cells.party(each.party, names[each.party]),
            position(each.before_cents, comparison.before, each.party),
            *(cells.change(effect.cents[each.party]) for effect in effects),
            cells.strong(cells.change(each.change_cents)),
            position(each.after_cents, comparison.after, each.party),
        ]
        for each in shifts
    ]
    headings = [
        "Party",
        "Before (€)",
        *(f"{each.cause} (€)" for each in effects),
        "Change (€)",
        "Now (€)",
    ]
    note = (
        "A plus is in the party's favour. The changes are put in from left to right, and the "
        "method settles again after each, so they add up to the cent."
    )
    inputs, pager = paged(request, "inputs", comparison.inputs)
    moved = {each.party: each.change_cents for each in shifts}
    return {
        "causes": [(each.cause, sum(c for c in each.cents.values() if c > 0)) for each in effects],
        "moved_cents": sum(cents for cents in moved.values() if cents > 0),
        "agreed_values": comparison.accords,
        "same_hours": comparison.same_hours,
        "input_count": len(comparison.inputs),
        "ranking": any(moved.values()) and charts.ranked("Change in net position", moved, {}),
        "effects": Table("What that did to each party", headings, rows, note=note),
        "parameters": Table(
            "Parameters that differ",
            CHANGE_HEADINGS,
            [*map(change_row, comparison.parameters)],
            "None.",
        ),
        "inputs": Table(
            "Inputs that differ",
            ["Input", "Before", "Now", "Difference"],
            [*map(_input_row, inputs)],
            "None.",
            ""
            if comparison.same_hours
            else "Series are listed only for a month that both runs took them for.",
            pager=pager,
        ),
    }


def _input_row(each: InputChange) -> list[Cell]:
    def version(number: int | None) -> Cell:
        if number is None:
            return cells.text("none")
        return cells.text(number, None if each.changes is None else to("submission", number))

    if each.changes is None:
        difference = cells.text(None, note=f"Open to {each.party} and its regulators")
    else:
        difference = changes_cell(
            each.changes, "" if each.changes else "The same totals, in other hours"
        )
    return [
        cells.text(sentence_case(each.title)),
        version(each.before),
        version(each.after),
        difference,
    ]
