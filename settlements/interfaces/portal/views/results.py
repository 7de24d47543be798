"""A run's result, as the run's page and the decision page show it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from calculations.base.periods import HOUR
from calculations.compensation.methods import find_method
from calculations.compensation.result import Component, PartyResult, Result
from calculations.reports import charts, europe
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.provisos import caps_decided, snapshots_in, substitutes_in
from settlements.clearing.runs.queries import inputs_of
from settlements.core.parties.register import party_names
from settlements.core.wording import listed, sentence_case
from settlements.core.years.queries import get_year
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.run_tables import earlier_amounts
from settlements.interfaces.portal.tables import Table
from settlements.oversight.explanations.borders import border_flows
from settlements.oversight.explanations.formula import result_for
from settlements.oversight.explanations.sources import agreed_values_seen
from settlements.oversight.permissions.viewer import Viewer

MAX_LIKE_NOTES = 3


@dataclass(frozen=True)
class LikeNotes:
    """Notes of one kind, which a page shows as a summary that opens."""

    summary: str
    notes: Sequence[str]


def summed_up(notes: Sequence[str], what: str) -> Sequence[str | LikeNotes]:
    return [LikeNotes(f"{len(notes):,} {what}", notes)] if len(notes) > MAX_LIKE_NOTES else notes


def result_context(viewer: Viewer, run: Run) -> dict[str, Any]:
    result, inputs = result_for(viewer, run), inputs_of(run)
    nets = {each.code: each.net_cents for each in result.parties}
    links = {code: to("position", run.id, code) for code in nets}
    flows = border_flows(viewer, inputs)
    remark = "" if viewer.sees_everything else "Flows show only on your own borders."
    flow_rows = [
        [
            cells.text(each.a),
            cells.text(each.b),
            cells.number(each.a_to_b_mwh, places=0),
            cells.number(each.b_to_a_mwh, places=0),
        ]
        for each in flows
    ]
    return {
        "result": result,
        "method": find_method(result.method, run.method_version),
        "fee": result.parameters.get("perimeter_fee_eur_per_mwh"),
        "paid_cents": sum(cents for cents in nets.values() if cents > 0),
        "own": [each for each in result.parties if each.code in viewer.own_parties()],
        "ranking": charts.ranked("Net positions", nets, links),
        "map": europe.draw(inputs.area.borders, flows, nets, links, remark),
        "positions": positions_table(run, result),
        "flows": Table(
            "Border flows",
            ["A", "B", "A to B (MWh)", "B to A (MWh)"],
            flow_rows,
            "None that you may see.",
            "As reported or agreed between the neighbours, before any gap is filled.",
        ),
        "filled": filled_table(run, result),
    }


def provisos(viewer: Viewer, run: Run, result: Result) -> list[str | LikeNotes]:
    inputs = inputs_of(run)
    values, substitutes = agreed_values_seen(viewer, inputs), substitutes_in(inputs)
    imposed = [each for each in values if each.imposed]
    borders = listed(sorted({each.series for each in imposed}))
    whose = listed(sorted({each.party or "all parties" for each in substitutes}))
    return [
        *summed_up([e.sentence for e in imposed], f"imposed border values, on {borders}"),
        *summed_up([e.sentence for e in values if not e.imposed], "notes on border readings"),
        *caps_decided(inputs),
        *summed_up([each.describe() for each in result.caps], "caps that changed an amount"),
        *snapshots_in(result),
        *summed_up(result.warnings, "warnings from the calculation"),
        *summed_up([e.sentence for e in substitutes], f"substitutes, for {whose}"),
    ]


def filled_table(run: Run, result: Result) -> Table | None:
    zone = get_year(run.year).timezone
    rows = [
        [
            cells.text(f"{sentence_case(gap.kind)} {gap.series}"),
            cells.number(gap.hours),
            cells.text(gap.fill),
            cells.hour(gap.spans[0].start, zone),
            cells.hour(gap.spans[-1].end - HOUR, zone),
        ]
        for gap in sorted(result.filled, key=lambda gap: -gap.hours)
    ]
    headings = ["Series", "Hours", "Rule", "First", "Last"]
    return Table("Missing hours that a confirmed rule filled", headings, rows) if rows else None


def positions_table(run: Run, result: Result, *, with_earlier: bool = False) -> Table:
    names, earlier = party_names(), earlier_amounts(run) if with_earlier else {}

    def amounts(party: PartyResult) -> dict[Component, int]:
        lines = party.lines
        return {c: sum(e.amount_cents for e in lines if e.component == c) for c in Component}

    def explained(party: PartyResult, component: Component) -> str:
        """Link to the component's line if it has exactly one, or else to the whole position."""
        items = [each.item for each in party.lines if each.component == component]
        return to("position", run.id, party.code) + (f"{items[0]}/" if len(items) == 1 else "")

    def row(party: PartyResult) -> list[cells.Cell]:
        link = to("position", run.id, party.code)
        return [
            cells.party(party.code, names[party.code], link),
            cells.position(party.net_cents, link),
            *(cells.position(each.get(party.code)) for each in earlier.values()),
            *(cells.money(cents, explained(party, each)) for each, cents in amounts(party).items()),
            cells.number(party.transit_mwh, places=0),
            cells.number(party.net_flow_mwh, places=0),
        ]

    rows, parties = [*map(row, result.parties)], result.parties
    total = [
        cells.text("Total"),
        cells.position(sum(party.net_cents for party in parties)),
        *(cells.BLANK for _ in earlier),
        *(cells.money(sum(amounts(party)[each] for party in parties)) for each in Component),
        cells.number(sum(party.transit_mwh for party in parties), places=0),
        cells.number(sum(party.net_flow_mwh for party in parties), places=0),
    ]
    headings = ["Party", "Net (€)", *earlier, "Infrastructure (€)", "Losses (€)", "Perimeter (€)"]
    headings += ["Contribution (€)", "Transit (MWh)", "Net flow (MWh)"]
    note = "A positive amount is received. Click any amount to see how it is calculated."
    return Table("Every party's result", headings, rows, note=note, total=total)
