"""A border in one month: its two readings, and what settles a difference."""

from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from calculations.base.money import euros
from calculations.base.periods import HOUR, Period
from calculations.base.series import direction, ends, hours_in, mwh_of
from calculations.reports import charts
from settlements import ledger
from settlements.clearing.runs.provisos import agreeing_on_net_flow
from settlements.core.approvals.models import State
from settlements.core.approvals.queries import waiting_for
from settlements.core.roles import Role
from settlements.core.wording import counted, listed, month_name, sentence_case
from settlements.core.years.models import Year
from settlements.core.years.queries import get_year
from settlements.core.years.stages import Basis
from settlements.inputs.borders.comparison import DifferingHour, border_of, reverse
from settlements.inputs.borders.disagreements import (
    Disagreement,
    comparisons_in,
    disagreements_in,
    lesser_sides,
)
from settlements.inputs.borders.models import AgreedValue, approved_rules, rule_for
from settlements.inputs.submissions.obligations import reporting_scope
from settlements.inputs.submissions.slots import SubmissionKind, series_slot
from settlements.inputs.submissions.versions import terms_of
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.actions import Offer, offers
from settlements.interfaces.portal.links import to, to_border, to_fill
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.tables import Table, paged
from settlements.interfaces.portal.views.borders import LESSER_SIDE, contacts_table
from settlements.oversight.agenda.waiting import pending_approvers
from settlements.oversight.explanations.agreed_values import AgreedValueRecord, agreed_value_records
from settlements.oversight.explanations.border_effects import (
    affected_by,
    effects_of,
    estimated_cents,
)
from settlements.oversight.explanations.borders import both_readings
from settlements.oversight.explanations.neighbours import contacts_of_neighbours
from settlements.oversight.permissions.viewer import Viewer, found


def disagreements_table(viewer: Viewer, year: Year, party: str | None = None) -> Table | None:
    differing = disagreements_in(year, party=party)
    seen = [each for each in differing if viewer.sees_border(each.series, year.year)]
    imposed = {each.pk for each in AgreedValue.objects.filter(year=year.year, imposed=True)}
    rows = [
        [
            cells.text(each.title, link := to_border(each.year, each.month, each.series)),
            cells.number(each.hour_count),
            cells.number(mwh_of(each.apart_wh), places=3),
            cells.badge(_state(each, is_imposed=each.accord in imposed), link),
        ]
        for each in sorted(seen, key=lambda each: bool(each.accord))
    ]
    headings = ["Border", "Hours", "Apart by (MWh)", "State"]
    return Table("Borders whose two readings differ", headings, rows) if rows else None


def _state(differing: Disagreement, *, is_imposed: bool) -> str:
    if differing.standing:
        return "standing rule"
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
    by_series = {each.series: each for each in disagreements_in(open_year, month, exporter)}
    differing = by_series.get(series) or by_series.get(reverse(series))
    compared = comparisons_in(open_year, month, exporter)
    lesser = lesser_sides(compared, by_series.values()).get((month, border_of(series)))
    of_border = viewer.agreed_values().filter(year=year, series__in=readings).order_by("-pk")
    values = {each.pk: each for each in of_border if each.standing or each.month == month}
    records = agreed_value_records(viewer, list(values.values()))
    in_force = next((each for each in records if differing and each.id == differing.accord), None)
    rule = rule_for(approved_rules(year), border_of(series), month)
    starts = differing.difference.starts if differing else []
    marked, zone = hours_in((Period(e, e + HOUR) for e in starts), period), open_year.timezone
    seen = [code for code in (exporter, importer) if viewer.sees(code, year)]
    contacts = [each for code in seen for each in contacts_of_neighbours(viewer, open_year, code)]
    proposals = [
        _Proposal.of(request, viewer, open_year, month, values[each.id], each)
        for each in records
        if each.state == State.OPEN and not open_year.is_sealed
    ]
    context: dict[str, Any] = {
        "series": series,
        "without_reading": listed(code for code in ends(series) if code not in readings[series]),
        "tolerance": terms_of(open_year)[1].tolerance,
        "charts": [
            charts.hourly(name, lines, period, zone, marked, "a real difference")
            for name, sides in readings.items()
            if (lines := {f"As {code} reads it": wh for code, wh in sides.items()})
        ],
        "lesser": lesser and agreeing_on_net_flow(year, [month], border_of(series), lesser),
        "lesser_side": LESSER_SIDE,
        "rule": rule,
        "rule_since": rule and month_name(year, rule.month),
        "proposals": proposals,
        "accords": records and _agreed_values(records),
        "contacts": contacts_table([each for each in contacts if each.party in ends(series)]),
    }
    if differing:
        context |= {
            "state": cells.badge(_state(differing, is_imposed=bool(in_force and in_force.imposed))),
            "differing": differing,
            "apart_mwh": mwh_of(differing.apart_wh),
            "in_force": in_force,
            "hours": _hours(request, differing, zone),
        }
        if not open_year.is_sealed:
            context["offers"] = _offers(request, viewer, differing, in_force)
    links = []
    if viewer.role == Role.TSO and not open_year.is_sealed:
        own = series_slot(year, SubmissionKind.FLOWS, viewer.organisation, month)
        links.append(("Correct our reading" if differing else "Upload our flows", to_fill(own)))
        membership = reporting_scope(open_year, Basis.ACTUAL).membership
        if membership[exporter] and membership[importer]:
            about = {"year": year, "series": series, "from_month": month}
            links += actions.links(viewer, ledger.propose_border_rule, **about)
            links += actions.links(viewer, ledger.end_border_rule, **about) if rule else []
    title = f"{exporter}–{importer} in {month_name(year, month)}"
    trail = [(f"Data for {year}", to("data", year))]
    return Page("border", title, context, "data", year, trail, links)


@dataclass(frozen=True)
class _Proposal:
    """A value or rule that waits, with all that its approvers see above their button."""

    record: AgreedValueRecord
    title: str
    waiting_for: str
    # What it would settle, in words.
    reach: str
    effects: Table | None
    in_euros: str
    offers: list[Offer]

    @classmethod
    def of(
        cls,
        request: HttpRequest,
        viewer: Viewer,
        year: Year,
        month: int,
        value: AgreedValue,
        record: AgreedValueRecord,
    ) -> "_Proposal":
        affected, here = affected_by(value), request.path
        offered = []
        if pending_approvers(viewer).filter(approval=value.pk).exists():
            answer = ledger.accept_border_value, ledger.reject_border_value
            target = {"accord_id": value.pk, "digest": record.digest}
            offered = offers(request, viewer, answer, here, **target)
        elif value.approval.author == viewer.id:
            withdraw = [ledger.withdraw_border_value]
            offered = offers(request, viewer, withdraw, here, accord_id=value.pk)
        for each in offered:
            # A value and a rule can wait on one page, and their fields need different ids.
            each.form.auto_id = f"{each.form.auto_id}_{value.pk}"
        shown = next((each for each in affected if each.month >= month), next(iter(affected), None))
        return cls(
            record,
            value.approval.title,
            listed(waiting_for(value.approval)),
            _reach(value, affected),
            _effects(value) if value.value and shown else None,
            _in_euros(year, value, shown) if value.value and shown else "",
            offered,
        )


def _reach(value: AgreedValue, affected: list[Disagreement]) -> str:
    hours = counted(sum(each.hour_count for each in affected), "differing hour")
    months = listed(month_name(each.year, each.month) for each in affected)
    today = f"{hours} of {months}" if affected else "no hour of today's readings"
    if not value.value:
        return f"This reopens {today}, and later differences will wait to be settled."
    if value.standing:
        return f"This settles {today}, and every later difference with no further approval."
    return f"This settles {today}, and holds only for these readings."


def _effects(value: AgreedValue) -> Table:
    sides, rows = ends(value.series), []
    for each in effects_of(value):
        read = dict(zip(ends(each.series), (each.exporter_mwh, each.importer_mwh), strict=True))
        change = each.proposed_mwh - each.now_mwh
        figures = (*(read[code] for code in sides), each.now_mwh, each.proposed_mwh, change)
        rows.append([cells.text(each.series), *(cells.number(mwh, places=3) for mwh in figures)])
    readers = (f"As {code} reads it" for code in sides)
    return Table("", ["In those hours (MWh)", *readers, "Without this", "With it", "Change"], rows)


def _in_euros(year: Year, value: AgreedValue, differing: Disagreement) -> str:
    when = month_name(differing.year, differing.month)
    if not (cents := estimated_cents(year, value, differing)):
        return (
            f"There is no estimate in euros. That needs all parties' data for {when}, and a "
            "method without grid snapshots."
        )
    moves = (
        f"{code} is about €{abs(euros(own)):,.0f} {'better' if own > 0 else 'worse'} off"
        if abs(own) >= 100
        else f"nothing changes for {code}"
        for code, own in cents.items()
    )
    return f"An estimate for {when}, on today's data and forecast prices: {listed(moves)}."


def _offers(
    request: HttpRequest,
    viewer: Viewer,
    differing: Disagreement,
    in_force: AgreedValueRecord | None,
) -> list[Offer]:
    target = {name: getattr(differing, name) for name in ("year", "month", "series", "digest")}
    is_agreed = bool(in_force and not in_force.imposed)
    if viewer.role == Role.ADMINISTRATOR and not is_agreed:
        return offers(request, viewer, [ledger.impose_border_value], **target)
    if viewer.role == Role.TSO and not differing.proposal and (differing.standing or not is_agreed):
        return offers(request, viewer, [ledger.propose_border_value], **target)
    return []


def _hours(request: HttpRequest, differing: Disagreement, zone: str) -> Table:
    shown, pager = paged(request, "hours", differing.difference.starts)
    there, back = ({e.start: e for e in hours} for hours in (differing.hours, differing.opposite))

    def read(hour: DifferingHour | None) -> list[cells.Cell]:
        if hour is None:
            return [cells.energy(None)] * 3
        return [
            cells.flagged(cells.energy(hour.exporter_wh), "estimated" if hour.estimated else ""),
            cells.energy(hour.importer_wh),
            cells.energy(hour.importer_wh - hour.exporter_wh),
        ]

    rows = [
        [cells.hour(start, zone), *read(there.get(start)), *(read(back.get(start)) if back else ())]
        for start in shown
    ]
    headings = ["Hour", *(f"As {code} reads it" for code in ends(differing.series)), "Difference"]
    note = ""
    if back:
        opposite = reverse(differing.series)
        headings += [*(f"Back, as {code} reads it" for code in ends(opposite)), "Difference back"]
        note = f"First {differing.series}, and then back, {opposite}."
    return Table("The differing hours (MWh)", headings, rows, note=note, pager=pager)


def _agreed_values(records: list[AgreedValueRecord]) -> Table:
    def name(each: AgreedValueRecord) -> str:
        since = f"From {month_name(each.year, each.month)}: " if each.standing else ""
        return sentence_case(since + each.choice)

    rows = [
        [
            cells.text(name(each), note=each.reason),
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
    return Table("Proposed and agreed values and standing rules", headings, rows)
