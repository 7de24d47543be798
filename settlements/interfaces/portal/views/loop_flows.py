"""The page of a run's loop flows."""

from decimal import Decimal

from django.http import HttpRequest

from calculations.compensation.loop_flows import LoopFlow
from settlements.clearing.runs.queries import get_run
from settlements.core.parties.register import party_names
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.run_words import run_trail
from settlements.interfaces.portal.tables import Table, paged
from settlements.oversight.explanations.loop_flows import loop_flows_of
from settlements.oversight.permissions.viewer import Viewer


@page()
def loop_flows(request: HttpRequest, viewer: Viewer, run_id: int) -> Page:
    run = get_run(run_id)
    found, names = loop_flows_of(run), party_names()

    def row(each: LoopFlow) -> list[cells.Cell]:
        share = each.circulating_mwh / each.transit_mwh * 100 if each.transit_mwh else None
        return [
            cells.party(each.party, names[each.party]),
            cells.number(each.transit_mwh, places=0),
            cells.number(each.circulating_mwh, places=0),
            cells.number(None if share is None else round(share, 4), places=1),
        ]

    context = {
        "circulation": Table(
            "Transit that circulates in a loop",
            ["Party", "Transit (MWh)", "Circulating (MWh)", "Share (%)"],
            [*map(row, found)],
            note="This is calculated from the measured flows. The same net positions could be met "
            "without it, but the method compensates it like any other transit.",
        )
    }
    caused: list[tuple[Decimal, str, str]] = [
        (mwh, each.party, host) for each in found for host, mwh in (each.caused_mwh or {}).items()
    ]
    if any(each.caused_mwh is not None for each in found):
        shown, pager = paged(request, "caused", sorted(caused, reverse=True))
        rows = [
            [
                cells.party(a, names[a]),
                cells.party(b, names.get(b, "")),
                cells.number(mwh, places=0),
            ]
            for mwh, a, b in shown
        ]
        context["caused"] = Table(
            "Internal trade that runs through other grids",
            ["Trade within", "Runs through", "MWh"],
            rows,
            "There is none.",
            "This is calculated from the snapshots. It is the flow from a party's own generation "
            "to its own load, with its net position set to zero.",
            pager=pager,
        )
    return Page("tables", f"Loop flows in run {run_id}", context, "runs", run.year, run_trail(run))
