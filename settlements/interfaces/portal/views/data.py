"""Lists of submissions, and where a party's inputs stand."""

from collections import defaultdict

from django.http import HttpRequest

from calculations.base.periods import MONTHS
from settlements import ledger
from settlements.core.access.roles import Role
from settlements.core.approvals.models import State
from settlements.core.filtering import where
from settlements.core.wording import month_name, sentence_case
from settlements.core.years.models import Year
from settlements.core.years.queries import get_year
from settlements.core.years.stages import Basis
from settlements.inputs.submissions.listing import submission_records
from settlements.inputs.submissions.recording import COMMAND_FOR
from settlements.inputs.submissions.slots import FIGURES, MONTHLY, SubmissionKind
from settlements.inputs.submissions.versions import has_terms
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.links import to, to_fill
from settlements.interfaces.portal.pages import Page, asked, page
from settlements.interfaces.portal.tables import Table, paged
from settlements.interfaces.portal.views.disagreements import disagreements_table
from settlements.oversight.permissions.people import acts
from settlements.oversight.permissions.viewer import Viewer
from settlements.oversight.schedule.inputs import MISSING, Input, inputs_of_party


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
    table = Table(
        "Submissions",
        ["Input", "Number", "Version", "State", "Sent by"],
        [
            [
                cells.text(sentence_case(each.title), to("submission", each.id)),
                cells.text(each.id),
                cells.text(each.version),
                cells.together(
                    cells.badge(each.state), cells.badge("substitute" * each.substitute)
                ),
                cells.act(sent[each.id]),
            ]
            for each in submission_records(shown)
        ],
        "No submission fits.",
        pager=pager,
    )
    filters = [
        ("party", "Party", [(code, code) for code in viewer.parties_in(year)], chosen["party"]),
        (
            "kind",
            "Kind",
            [(each, each.replace("_", " ")) for each in SubmissionKind],
            chosen["kind"],
        ),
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
    series_rows = [
        [
            cells.text(
                month_name(year, month) if month else f"Forecast, from {open_year.reference_year}"
            ),
            *(_state(viewer, open_year, own.get(kind)) for kind in kinds),
            cells.button("Both sides", to("borders", year, code, month=month))
            if SubmissionKind.FLOWS in own and own[SubmissionKind.FLOWS].in_force
            else cells.text(None),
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
    note = (
        ""
        if open_year.authorisation_seq
        else "Actual data can be submitted once the Commission has authorised operation."
    )
    context = {
        "series": Table(
            "Series and snapshots",
            ["Period", *(k.capitalize() for k in kinds), ""],
            series_rows,
            empty,
            note,
        ),
        "figures": Table(
            "Figures for the year", ["Figure", "Forecast", "Actual"], figure_rows, empty
        ),
        "party": party,
        "disagreements": disagreements_table(viewer, open_year, code),
    }
    links = [("All submissions", to("submissions", year, party=code))]
    if (
        inputs
        and (Basis.ACTUAL, SubmissionKind.GRID_COST) not in figures
        and open_year.authorisation_seq
    ):
        # The year's method does not need these, but a what-if under another does.
        for command in (ledger.submit_grid_cost, ledger.submit_network_losses):
            optional = actions.link(viewer, command, year=year, party=code, basis=Basis.ACTUAL)
            links += [(f"{label} for what-ifs", link) for label, link in optional]
    trail = [] if viewer.role == Role.TSO else [(f"Data for {year}", to("data", year))]
    return Page("party_data", f"Data of {code} for {year}", context, "data", year, trail, links)


def _state(viewer: Viewer, year: Year, each: Input | None) -> Cell:
    if each is None:
        return cells.text(None)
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
    if (
        viewer.role in COMMAND_FOR[slot.kind].roles
        and is_time
        and each.is_owed
        and not year.is_sealed
    ):
        verb = "Upload" if slot.kind in MONTHLY else "Enter"
        shown.append(
            cells.button("Substitute" if viewer.role == Role.COMMISSION else verb, to_fill(slot))
        )
    elif each.state == MISSING and not is_time:
        return cells.text(None, note="not yet")
    return cells.together(*shown)
