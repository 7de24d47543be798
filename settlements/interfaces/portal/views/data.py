"""Lists of submissions, and the state of each input that a party owes."""

from collections import defaultdict

from django.http import HttpRequest

from calculations.base.periods import MONTHS
from settlements import ledger
from settlements.core.approvals.models import State
from settlements.core.filtering import where
from settlements.core.roles import Role
from settlements.core.wording import month_name, sentence_case
from settlements.core.years.models import Year
from settlements.core.years.queries import get_year
from settlements.core.years.stages import Basis
from settlements.inputs.batches.reference_year import held_series
from settlements.inputs.submissions.listing import submission_records
from settlements.inputs.submissions.recording import COMMAND_FOR
from settlements.inputs.submissions.slots import FIGURES, MONTHLY, SubmissionKind
from settlements.inputs.submissions.versions import has_terms
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.links import to, to_fill, to_form
from settlements.interfaces.portal.pages import Page, asked, page
from settlements.interfaces.portal.tables import Table, paged
from settlements.interfaces.portal.views.disagreements import disagreements_table
from settlements.interfaces.portal.views.snapshot_uploads import uploads_table
from settlements.oversight.permissions.people import acts
from settlements.oversight.permissions.viewer import Viewer
from settlements.oversight.schedule.inputs import Input, inputs_of_party


@page()
def submissions(request: HttpRequest, viewer: Viewer, year: int) -> Page:
    chosen = {
        "party": asked(request, "party", str),
        "kind": asked(request, "kind", SubmissionKind),
        "month": asked(request, "month", int),
    }
    approval = asked(request, "approval", State)
    rows = where(viewer.submissions(), year=get_year(year).year, **chosen, approval__state=approval)
    shown, pager = paged(request, "submissions", rows.defer("coverage").order_by("-pk"))
    sent = acts(viewer, [each.pk for each in shown])
    body = [
        [
            cells.text(sentence_case(e.title), to("submission", e.id)),
            cells.text(e.id),
            cells.text(e.version),
            cells.together(cells.badge(e.state), cells.badge("substitute" if e.substitute else "")),
            cells.act(sent[e.id]),
        ]
        for e in submission_records(shown)
    ]
    headings = ["Input", "Number", "Version", "State", "Sent by"]
    table = Table("Submissions", headings, body, "No submission matches.", pager=pager)
    filters = [
        ("party", "Party", [(code, code) for code in viewer.parties_in(year)], chosen["party"]),
        ("kind", "Kind", [(e, e.replace("_", " ")) for e in SubmissionKind], chosen["kind"]),
        ("month", "Month", [(each, month_name(year, each)) for each in MONTHS], chosen["month"]),
        ("approval", "Approval", [(each, cells.badge(each).value) for each in State], approval),
    ]
    trail = [(f"Data for {year}", to("data", year))]
    context = {"submissions": table, "filters": filters}
    return Page("tables", f"Submissions for {year}", context, "data", year, trail)


@page()
def party_data(request: HttpRequest, viewer: Viewer, year: int, code: str) -> Page:
    open_year, party = get_year(year), viewer.party(code, year)
    inputs = inputs_of_party(open_year, code) if has_terms(open_year) else []
    series: dict[int | None, dict[SubmissionKind, Input]] = defaultdict(dict)
    for each in inputs:
        if each.slot.kind in MONTHLY:
            series[each.slot.month][each.slot.kind] = each
    kinds = [kind for kind in MONTHLY if any(kind in own for own in series.values())]
    forecast = f"Forecast, from {open_year.reference_year}"
    series_rows = [
        [
            cells.text(month_name(year, month) if month else forecast),
            *(_state(viewer, open_year, own.get(kind)) for kind in kinds),
            cells.button("Both sides", to("borders", year, code, month=month))
            if SubmissionKind.FLOWS in own and own[SubmissionKind.FLOWS].in_force
            else cells.BLANK,
        ]
        for month, own in series.items()
    ]
    figures = {(each.slot.basis, each.slot.kind): each for each in inputs}
    figure_rows = [
        [
            cells.text(sentence_case(kind.replace("_", " "))),
            *(_state(viewer, open_year, figures.get((basis, kind))) for basis in Basis),
        ]
        for kind in FIGURES
        if any((basis, kind) in figures for basis in Basis)
    ]
    empty = f"{code} takes no part in {year}."
    if not has_terms(open_year):
        empty = f"Data can be submitted once the Commission has approved the terms for {year}."
    note = ""
    if not open_year.authorisation_seq:
        note = "Actual data can be submitted once the Commission has authorised operation."
    headings = ["Period", *(k.capitalize() for k in kinds), ""]
    context = {
        "series": Table("Series and snapshots", headings, series_rows, empty, note),
        "figures": Table(
            "Figures for the year", ["Figure", "Forecast", "Actual"], figure_rows, empty
        ),
        "party": party,
        "uploads": uploads_table(viewer, year=year, party=code),
        "disagreements": disagreements_table(viewer, open_year, code),
    }
    links = [("All submissions", to("submissions", year, party=code))]
    if viewer.role in ledger.submit_batch.roles and inputs and not open_year.is_sealed:
        links.insert(0, ("Submit files", to("submit_batch", code)))
        if not open_year.authorisation_seq and held_series(open_year, code):
            label = f"Use {open_year.reference_year} as the forecast"
            links.insert(1, (label, to_form(ledger.reuse_series, year=year, party=code)))
    needs_cost = (Basis.ACTUAL, SubmissionKind.GRID_COST) in figures
    if inputs and open_year.authorisation_seq and not needs_cost:
        # The year's method does not need these, but a what-if under another does.
        commands = ledger.submit_grid_cost, ledger.submit_network_losses
        optional = actions.links(viewer, *commands, year=year, party=code, basis=Basis.ACTUAL)
        links += [(f"{label} for what-ifs", link) for label, link in optional]
    trail = [] if viewer.role == Role.TSO else [(f"Data for {year}", to("data", year))]
    return Page("party_data", f"Data of {code} for {year}", context, "data", year, trail, links)


def _state(viewer: Viewer, year: Year, each: Input | None) -> Cell:
    if each is None:
        return cells.BLANK
    slot = each.slot
    link = to("submission", each.newest) if each.newest else None
    shown = [cells.badge(each.state, link)]
    if each.in_force and each.in_force != each.newest:
        shown.append(cells.text("earlier version in force", to("submission", each.in_force)))
    if each.gaps:
        shown.append(cells.badge("gaps", to("submission", each.open_rule or each.in_force)))
    if each.estimated:
        shown.append(cells.badge("estimated", to("submission", each.in_force)))
    is_time = year.authorisation_seq or slot.basis == Basis.FORECAST
    may_submit = viewer.role in COMMAND_FOR[slot.kind].roles and not year.is_sealed
    if may_submit and is_time and each.is_owed:
        verb = "Upload" if slot.kind in MONTHLY else "Enter"
        label = "Substitute" if viewer.role == Role.COMMISSION else verb
        shown.append(cells.button(label, to_fill(slot)))
    elif each.newest is None and not is_time:
        return cells.text(None, note="not yet")
    return cells.together(*shown)
