"""A year's snapshot times and caps, and what a run's snapshots show."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from django.http import HttpRequest

from calculations.base.periods import year_period, zone
from calculations.compensation.result import GridReport
from calculations.grid.snapshot_hours import belonging
from calculations.grid.snapshots import warnings_on_hours, warnings_on_times
from settlements import ledger
from settlements.clearing.runs.provisos import snapshots_in
from settlements.clearing.runs.queries import get_run, inputs_of, result_of
from settlements.core.commands import Command
from settlements.core.parties.register import party_names
from settlements.core.roles import Role
from settlements.core.wording import sentence_case
from settlements.core.years.models import Year
from settlements.core.years.queries import get_year
from settlements.inputs.submissions.listing import SubmissionRecord, submission_records
from settlements.inputs.submissions.needs import read_plan
from settlements.inputs.submissions.slots import CAPS, Slot, SubmissionKind
from settlements.inputs.submissions.versions import counting
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.answer_tables import sources_table
from settlements.interfaces.portal.change_tables import changes_cell
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.run_words import run_trail
from settlements.interfaces.portal.snapshot_tables import fewer_table, replaced_table
from settlements.interfaces.portal.tables import Table, paged
from settlements.interfaces.portal.views.snapshot_uploads import uploads_table
from settlements.oversight.explanations.changes import ChangedValue, values_of
from settlements.oversight.explanations.snapshots import fewer_snapshots_of
from settlements.oversight.explanations.sources import sources
from settlements.oversight.permissions.viewer import Viewer

_LOSSES = "Losses with and without transit"
_COMMANDS: list[Command[...]] = [
    ledger.propose_snapshot_times,
    ledger.propose_unit_cost_caps,
    ledger.propose_payment_caps,
    ledger.decide_payment_caps,
]


@page()
def grids(request: HttpRequest, viewer: Viewer, year: int) -> Page:
    open_year = get_year(year)
    proposed = viewer.submissions().filter(kind__in=(SubmissionKind.SNAPSHOT_TIMES, *CAPS))
    rows = list(proposed.filter(year=year).order_by("-pk"))
    values = values_of(rows)

    def row(each: SubmissionRecord) -> list[cells.Cell]:
        title = f"{sentence_case(each.title)}, version {each.version}"
        if each.substitute:
            title += ", set by the Commission"
        figures = [ChangedValue(k, None, v) for k, v in values[each.id].items()]
        return [
            cells.text(title, to("submission", each.id)),
            changes_cell(figures, "" if figures else "No cap"),
            cells.badge(each.state),
            cells.text(each.reason),
        ]

    def table(caption: str, kind: SubmissionKind, note: str) -> Table:
        shown = [*map(row, submission_records(each for each in rows if each.kind == kind))]
        headings = ["Proposal", "What", "State", "Reason"]
        return Table(caption, headings, shown, f"None are proposed. {note}", note)

    context = {
        "uploads": uploads_table(viewer, year=year),
        "times": table(
            "Snapshot times",
            SubmissionKind.SNAPSHOT_TIMES,
            "A TSO proposes them, and every regulator agrees.",
        ),
        "unit_caps": table(
            "Caps on unit costs",
            SubmissionKind.UNIT_COST_CAPS,
            "A regulator proposes them, and the Commission decides.",
        ),
        "payment_caps": table(
            "Caps on the fund, receipts and payments",
            SubmissionKind.PAYMENT_CAPS,
            "The regulators vote. If they do not all agree, the Commission decides.",
        ),
    }
    commands = [] if open_year.is_sealed else _COMMANDS
    links = actions.links(viewer, *commands, year=year)
    agreed = counting(open_year, Slot(year, SubmissionKind.SNAPSHOT_TIMES))
    plan = read_plan(agreed.digest) if agreed and commands and viewer.role == Role.TSO else None
    if plan and plan.merged_by in ("", viewer.organisation):
        links += actions.links(
            viewer, ledger.submit_snapshots, year=year, party=viewer.organisation
        )
    return Page("tables", f"Snapshots and caps for {year}", context, "grids", year, links=links)


def times_context(request: HttpRequest, year: Year, digest: str) -> dict[str, Any]:
    plan = read_plan(digest)
    times = plan.times
    period = year_period(year.year, year.timezone)
    moments = [each.time for each in times]
    nearest = Counter(belonging(moments, period, year.timezone).tolist())
    shown, pager = paged(request, "snapshots", list(enumerate(times)))
    rows = [
        [
            cells.hour(each.time, year.timezone),
            cells.text(f"{each.time.astimezone(zone(year.timezone)):%A, %Y}"),
            cells.number(each.hours),
            cells.number(nearest[position]),
        ]
        for position, each in shown
    ]
    note = "A snapshot is weighted by its stated hours, or else by those that belong to it."
    headings = ["Time", "Day and year", "Stated hours", "Hours that belong to it"]
    hours = sum(nearest[n] if e.hours is None else float(e.hours) for n, e in enumerate(times))
    notes = warnings_on_times(moments, period, year.timezone) + warnings_on_hours(hours, period)
    table = Table(
        f"The times: {plan.pattern}" if plan.pattern else "The times",
        headings,
        rows,
        note=note,
        pager=pager,
    )
    return {"snapshots": table, "how_read": notes}


@page()
def run_grid(request: HttpRequest, viewer: Viewer, run_id: int) -> Page:
    run = get_run(run_id)
    result = result_of(run)
    context = {"losses": Table(_LOSSES, [], [], "This run uses no snapshot.")}
    if result.grid:
        sent = inputs_of(run).of(SubmissionKind.SNAPSHOT_TIMES, SubmissionKind.SNAPSHOTS)
        ids, pager = paged(request, "files", [each.submission for each in sent])
        names, seen = party_names(), (e for e in result.grid.parties if viewer.sees(e, run.year))
        hourly = {code: to("party_snapshots", run_id, code) for code in seen}
        context["losses"] = _losses(result.grid, names, hourly, " ".join(snapshots_in(result)))
        if fewer := fewer_snapshots_of(run):
            context["fewer"] = fewer_table(fewer, names)
        if replaced := result.grid.replaced:
            caption, timezone = "Snapshots that are missing", inputs_of(run).area.timezone
            context["replaced"] = replaced_table(request, caption, replaced, timezone)
        context["files"] = sources_table("The snapshots' submissions", sources(viewer, ids))
        context["files"].pager = pager
    title, links = f"Snapshots of run {run_id}", [("Loop flows", to("loop_flows", run_id))]
    return Page("tables", title, context, "runs", run.year, run_trail(run), links)


def _losses(grid: GridReport, names: Mapping[str, str], hourly: dict[str, str], note: str) -> Table:
    """List each party's losses. `hourly` links those whose hours the viewer may see."""
    headings = ["Party", "Losses (MWh)", "Without transit (MWh)", "Transit losses (MWh)"]
    rows = [
        [
            cells.party(code, names[code], hourly.get(code)),
            cells.number(e.losses_mwh, places=3),
            cells.number(e.losses_without_transit_mwh, places=3),
            cells.number(e.transit_losses_mwh, hourly.get(code), places=3),
        ]
        for code, e in grid.parties.items()
    ]
    own = list(grid.parties.values())
    further = {
        "Ties with excessive deviations (%)": [each.excessive_percent for each in own],
        "Horizontal, 380 kV (km)": [each.horizontal.get("km_380") for each in own],
        "Horizontal, 220 kV (km)": [each.horizontal.get("km_220") for each in own],
        "Horizontal transformers": [each.horizontal.get("transformers") for each in own],
    }
    for heading, column in further.items():
        if any(each is not None for each in column):
            headings.append(heading)
            for row, value in zip(rows, column, strict=True):
                row.append(cells.number(value, places=1))
    if hourly:
        note += " Click a linked figure for its hours."
    return Table(_LOSSES, headings, rows, note=note)
