"""One direction of a border in one month: its two readings, and what settles a difference."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from calculations.base.periods import HOUR, Period
from calculations.base.series import direction, ends, hours_in, mwh_of
from settlements import ledger
from settlements.core.approvals.queries import waiting_for
from settlements.core.roles import Role
from settlements.core.wording import listed, month_name, sentence_case
from settlements.core.years.models import Year
from settlements.core.years.queries import get_year
from settlements.inputs.borders.disagreements import Disagreement, disagreements_in
from settlements.inputs.borders.models import AgreedValue
from settlements.inputs.submissions.slots import SubmissionKind, series_slot
from settlements.inputs.submissions.versions import terms_of
from settlements.interfaces.portal import cells, charts
from settlements.interfaces.portal.actions import Offer, offers
from settlements.interfaces.portal.links import to, to_border, to_fill
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.tables import Table, paged
from settlements.oversight.agenda.waiting import pending_approvers
from settlements.oversight.explanations.agreed_values import AgreedValueRecord, agreed_value_records
from settlements.oversight.explanations.borders import both_readings
from settlements.oversight.permissions.viewer import Viewer, found


def disagreements_table(viewer: Viewer, year: Year, party: str | None = None) -> Table | None:
    differing = disagreements_in(year, party=party)
    seen = [each for each in differing if viewer.sees_border(each.series, year.year)]
    imposed = {each.pk for each in AgreedValue.objects.filter(year=year.year, imposed=True)}
    rows = [
        [
            cells.text(each.title, link := to_border(each.year, each.month, each.series)),
            cells.number(len(each.hours)),
            cells.number(mwh_of(each.apart_wh), places=3),
            cells.badge(_state(each, is_imposed=each.accord in imposed), link),
        ]
        for each in sorted(seen, key=lambda each: bool(each.accord))
    ]
    headings = ["Direction", "Hours", "Apart by (MWh)", "State"]
    return Table("Borders whose two readings differ", headings, rows) if rows else None


def _state(differing: Disagreement, *, is_imposed: bool) -> str:
    if differing.accord:
        return "imposed" if is_imposed else "accepted"
    return "open" if differing.proposal else "differs"


@page()
def agreed_value(request: HttpRequest, viewer: Viewer, accord_id: int) -> HttpResponse:
    shown = found(viewer.agreed_values(), "agreed border value", accord_id)
    return redirect(to_border(shown.year, shown.month, shown.series))


@page()
def border(
    request: HttpRequest, viewer: Viewer, year: int, month: int, exporter: str, importer: str
) -> Page:
    open_year, series = get_year(year), direction(exporter, importer)
    period, readings = both_readings(viewer, open_year, month, series)
    differing = next((d for d in ledger.disagreements(year, month) if d.series == series), None)
    rows = viewer.agreed_values().filter(year=year, month=month, series=series).order_by("-pk")
    records = agreed_value_records(viewer, list(rows))
    by_id = {each.id: each for each in records}
    hours = differing.hours if differing else ()
    marked = hours_in((Period(each.start, each.start + HOUR) for each in hours), period)
    lines, zone = {f"As {code} reads it": wh for code, wh in readings.items()}, open_year.timezone
    context: dict[str, Any] = {
        "without_reading": listed(code for code in (exporter, importer) if code not in readings),
        "tolerance": terms_of(open_year)[1].tolerance,
        "chart": lines
        and charts.hourly(series, lines, period, zone, marked, "beyond the tolerance"),
        "accords": records and _agreed_values(records),
    }
    links = []
    if differing:
        in_force, proposal = (by_id.get(differing.accord or 0), by_id.get(differing.proposal or 0))
        context |= {
            "state": cells.badge(_state(differing, is_imposed=bool(in_force and in_force.imposed))),
            "differing": differing,
            "apart_mwh": mwh_of(differing.apart_wh),
            "in_force": in_force,
            "proposal": proposal,
            "waiting_for": proposal and listed(waiting_for(rows.get(pk=proposal.id).approval)),
            "hours": _hours(request, differing, zone),
        }
        if not open_year.is_sealed:
            context["offers"] = _offers(request, viewer, differing, in_force, proposal)
    if viewer.role == Role.TSO and not open_year.is_sealed:
        own = series_slot(year, SubmissionKind.FLOWS, viewer.organisation, month)
        links.append(("Correct our reading" if differing else "Upload our flows", to_fill(own)))
    title = f"{series} in {month_name(year, month)}"
    trail = [(f"Data for {year}", to("data", year))]
    return Page("border", title, context, "data", year, trail, links)


def _offers(
    request: HttpRequest,
    viewer: Viewer,
    differing: Disagreement,
    in_force: AgreedValueRecord | None,
    proposal: AgreedValueRecord | None,
) -> list[Offer]:
    if proposal and pending_approvers(viewer).filter(approval=proposal.id).exists():
        answer = ledger.accept_border_value, ledger.reject_border_value
        return offers(request, viewer, answer, accord_id=proposal.id, digest=proposal.digest)
    if in_force and not in_force.imposed:
        return []
    names = ("year", "month", "series", "digest")
    target = {name: getattr(differing, name) for name in names}
    if viewer.role == Role.ADMINISTRATOR:
        return offers(request, viewer, [ledger.impose_border_value], **target)
    if viewer.role == Role.TSO and not proposal:
        return offers(request, viewer, [ledger.propose_border_value], **target)
    return []


def _hours(request: HttpRequest, differing: Disagreement, zone: str) -> Table:
    shown, pager = paged(request, "hours", differing.hours)
    rows = [
        [
            cells.hour(each.start, zone),
            cells.flagged(cells.energy(each.exporter_wh), "estimated" if each.estimated else ""),
            cells.energy(each.importer_wh),
            cells.number(mwh_of(each.importer_wh - each.exporter_wh)),
        ]
        for each in shown
    ]
    headings = ["Hour", *(f"As {code} reads it" for code in ends(differing.series)), "Difference"]
    return Table("The differing hours (MWh)", headings, rows, pager=pager)


def _agreed_values(records: list[AgreedValueRecord]) -> Table:
    rows = [
        [
            cells.text(sentence_case(each.choice), note=each.reason),
            cells.badge(each.state),
            cells.act(each.made),
            cells.together(
                cells.act(*(answer.given for answer in each.answers)),
                cells.text(" ".join(answer.reason for answer in each.answers).strip()),
            ),
        ]
        for each in records
    ]
    headings = ["Value", "State", "From", "Answered by"]
    return Table("Proposed and agreed border values", headings, rows)
