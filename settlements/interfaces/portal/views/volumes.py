"""The page that explains a party's volume by month, by border and by hour, down to its files."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

import numpy as np
from django.http import HttpRequest
from markupsafe import Markup

from calculations.base.periods import Period, days_period
from calculations.base.series import Energy, SeriesKind, direction, hours_in
from calculations.compensation.breakdown import Origin
from calculations.compensation.case import NetFlow
from calculations.compensation.methods import find_method
from calculations.compensation.volumes import HourlyVolumes
from calculations.reports import charts
from settlements.clearing.runs.border_hours import SettledBy
from settlements.clearing.runs.queries import get_run
from settlements.core.refusals import NotFound
from settlements.core.wording import day_name, listed, month_name, sentence_case
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.answer_tables import sources_table
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.links import here, to, to_border
from settlements.interfaces.portal.pages import Page, asked, page
from settlements.interfaces.portal.run_words import run_trail
from settlements.interfaces.portal.tables import Table, is_download
from settlements.oversight.explanations.hours import Exchange, Hour, PartyHours
from settlements.oversight.permissions.viewer import Viewer


@dataclass(frozen=True)
class Volume:
    title: str
    rule: str
    # The field of Sums and of Hour that holds it, and the series that it is measured from.
    field: str
    kind: SeriesKind
    hourly_wh: Callable[[HourlyVolumes], Energy]
    # The fields of Hour that lie between the borders and the volume, by their headings.
    steps: tuple[tuple[str, str], ...] = ()


VOLUMES = {
    Origin.TRANSIT: Volume(
        "Transit",
        "In each hour, transit is the lesser of exports and imports over all borders. A border "
        "with a reduction counts only in part.",
        "transit_mwh",
        SeriesKind.FLOWS,
        lambda hourly: (hourly.transit // hourly.scale).astype(np.int64),
        (("All exports", "exports_mwh"), ("All imports", "imports_mwh")),
    ),
    Origin.NET_FLOW: Volume(
        "Net flow",
        "In each hour, net flow is the net export to other participants, whatever its sign, less "
        "what is only passed on to or from perimeter countries.",
        "net_flow_mwh",
        SeriesKind.FLOWS,
        lambda hourly: hourly.net_flow_wh,
        (
            ("Net to participants", "net_export_to_participants_mwh"),
            ("Net to perimeter", "net_export_to_perimeter_mwh"),
        ),
    ),
    Origin.LOAD: Volume(
        "Load",
        "Load is what the party's own grid supplies, as the party reports it.",
        "load_mwh",
        SeriesKind.LOAD,
        lambda hourly: hourly.load_wh,
    ),
    Origin.SCHEDULES: Volume(
        "Perimeter schedules",
        "Scheduled exports plus scheduled imports, over the borders with perimeter countries.",
        "scheduled_mwh",
        SeriesKind.SCHEDULES,
        lambda hourly: hourly.scheduled_wh,
    ),
}


# The explanation of net flow, for the methods that define it in another way.
NET_FLOW_RULES = {
    NetFlow.TO_PARTICIPANTS: (
        "In each hour, net flow is the net export to other participants, whatever its sign."
    ),
    NetFlow.POSITION: (
        "In each hour, net flow is exports less imports over all borders, whatever its sign."
    ),
}


class _Drill:
    """One volume of one party, narrowed to a month, a border and a day as the address asks."""

    def __init__(self, request: HttpRequest, hours: PartyHours, volume: Volume) -> None:
        self.request, self.hours, self.volume = request, hours, volume
        self.area = hours.inputs.area
        self.month = asked(request, "month", int) or hours.inputs.round.month
        self.period = hours.period(self.month)
        self.all_borders = [
            each
            for each in hours.exchanges(self.period)
            if volume.kind == SeriesKind.FLOWS
            or (volume.kind == SeriesKind.SCHEDULES and each.perimeter)
        ]
        self.border = asked(request, "border", str)
        self.neighbours = [
            b.neighbour for b in self.all_borders if self.border in (None, b.neighbour)
        ]
        if self.border and not self.neighbours:
            raise NotFound(f"{hours.code} has no such border with {self.border}.")

    def both_ways(self, each: Exchange) -> tuple[Decimal, Decimal]:
        if self.volume.kind == SeriesKind.SCHEDULES:
            return each.scheduled_exports_mwh, each.scheduled_imports_mwh
        return each.exports_mwh, each.imports_mwh

    def directions(self, other: str) -> tuple[str, str]:
        return direction(self.hours.code, other), direction(other, self.hours.code)

    def months(self) -> dict[str, Any]:
        hours, volume = self.hours, self.volume
        rows, bars = [], []
        for month in hours.months:
            sums, link = hours.sums(month), here(self.request, month=month)
            mwh, name = getattr(sums, volume.field), month_name(self.area.calendar_year, month)
            chosen = [e for e in hours.exchanges(sums.period) if e.neighbour == self.border]
            figures = [*(each for border in chosen for each in self.both_ways(border)), mwh]
            numbers = [cells.number(each, link, places=3) for each in figures]
            rows.append([cells.text(name, link), *numbers])
            bars.append((name[:3], float(mwh), link))
        names = [*(self.directions(self.border) if self.border else ()), volume.title]
        total = [
            cells.text("Total"),
            *[cells.BLANK] * (len(names) - 1),
            cells.number(getattr(hours.sums(), volume.field), places=3),
        ]
        headings = ["Month", *(f"{name} (MWh)" for name in names)]
        note = "Click a month for its hours and files."
        return {
            "months": Table("By month", headings, rows, note=note, total=total),
            "columns": charts.columns(f"{volume.title} by month (MWh)", bars, money=False),
        }

    def borders(self) -> Table | None:
        by_direction = any(e.export_reduction != e.import_reduction for e in self.all_borders)
        cuts = {"Reduction (%)": "reduction"}
        if by_direction:
            cuts = {"Exports cut (%)": "export_reduction", "Imports cut (%)": "import_reduction"}
        rows = [
            [
                cells.text(
                    each.neighbour,
                    link := here(self.request, border=each.neighbour),
                    note="perimeter" if each.perimeter else "",
                ),
                *(cells.number(getattr(each, n) * 100 or None, places=1) for n in cuts.values()),
                *(cells.number(mwh, link, places=3) for mwh in self.both_ways(each)),
            ]
            for each in self.all_borders
        ]
        if self.volume.kind == SeriesKind.LOAD:
            return None
        return Table(
            "By border",
            ["Neighbour", *cuts, "Exports (MWh)", "Imports (MWh)"],
            rows,
            f"{self.hours.code} has no such border.",
            "Energy is before reductions. A reduction that varies is its mean by energy. Click a "
            "border to follow it alone.",
            row_ids=["own-row" if e.neighbour == self.border else "" for e in self.all_borders],
        )

    def chart(self) -> Markup:
        hours, hourly, volume = self.hours, self.hours.hourly, self.volume
        wh = {volume.title: volume.hourly_wh(hourly)}
        if self.border:
            row = hourly.neighbours.index(self.border)
            tables = (hourly.exports_wh, hourly.imports_wh)
            if volume.kind == SeriesKind.SCHEDULES:
                tables = (hourly.scheduled_exports_wh, hourly.scheduled_imports_wh)
            names = self.directions(self.border)
            wh |= {name: table[row] for name, table in zip(names, tables, strict=True)}
        place = hours.whole.positions(self.period)
        spans = (span for gap in hours.filled if gap.kind == volume.kind for span in gap.spans)
        filled, zone = hours_in(spans, self.period), self.area.timezone
        shown = {name: column[place] for name, column in wh.items()}
        return charts.hourly(volume.title, shown, self.period, zone, filled, "filled by a rule")

    def hours_and_files(self, month: int) -> dict[str, Any]:
        first = date(self.area.calendar_year, month, 1)
        days = [day for n in range(31) if (day := first + timedelta(days=n)).month == month]
        day = next((each for each in days if each.day == asked(self.request, "day", int)), first)
        period = days_period(day, day + timedelta(days=1), self.area.timezone)
        files = self.hours.files(month, self.volume.kind)
        anchors = {name: f"#source-{each.submission}" for each, names in files for name in names}
        table = self._hours(self.period if is_download(self.request, "hours") else period, anchors)
        table.caption = f"The hours of {day_name(day)} (MWh)"
        return {
            "days": [(e.day, here(self.request, day=e.day) + "#days", e == day) for e in days],
            "hours": table,
            "files": sources_table(
                "The files", [each for each, _ in files], [", ".join(names) for _, names in files]
            ),
        }

    def _hours(self, period: Period, anchors: dict[str, str]) -> Table:
        volume, rows = self.volume, []

        def reading(name: str, mwh: Decimal, hour: Hour) -> Cell:
            if volume.kind == SeriesKind.FLOWS and name in (*hour.settled, *hour.from_lesser_side):
                link = to_border(self.hours.inputs.round.year, self.month, name)
                return cells.marked(cells.number(mwh, link))
            cell = cells.number(mwh, anchors.get(name))
            return cells.marked(cell) if f"{volume.kind} {name}" in hour.filled else cell

        def remarks(hour: Hour) -> Iterator[str]:
            for kind, _, name in (each.partition(" ") for each in hour.filled):
                if kind == volume.kind:
                    yield f"{name} estimated"
            if volume.kind == SeriesKind.FLOWS:
                for name in hour.settled:
                    by = SettledBy.RULE if name in hour.by_standing_rule else SettledBy.VALUE
                    yield f"{name} {by}"
                if hour.from_lesser_side:
                    yield f"{listed(hour.from_lesser_side)} {SettledBy.LESSER_SIDE}"

        for hour in map(self.hours.hour, self.hours.positions(period)):
            own = getattr(hour, volume.field)
            rows.append(
                [
                    cells.hour(hour.start, self.area.timezone),
                    reading(self.hours.code, own, hour)
                    if volume.kind == SeriesKind.LOAD
                    else cells.strong(cells.number(own)),
                    *(cells.number(getattr(hour, field)) for _, field in volume.steps),
                    *(
                        reading(name, mwh, hour)
                        for each in hour.borders
                        if each.neighbour in self.neighbours
                        for name, mwh in zip(
                            self.directions(each.neighbour), self.both_ways(each), strict=True
                        )
                    ),
                    cells.text(", ".join(remarks(hour))),
                ]
            )
        names = [name for other in self.neighbours for name in self.directions(other)]
        steps = [heading for heading, _ in volume.steps]
        headings = ["Hour", volume.title, *steps, *names, "Not as read"]
        note = "Click a reading for its file. The download has the whole month."
        return Table("", headings, rows, note=note)


@page()
def volume(request: HttpRequest, viewer: Viewer, run_id: int, code: str, name: str) -> Page:
    run = get_run(run_id)
    if name not in VOLUMES:
        raise NotFound(f'There is no volume "{name}". The volumes are {", ".join(VOLUMES)}.')
    shown, hours = VOLUMES[Origin(name)], PartyHours(viewer, run, code)
    drill = _Drill(request, hours, shown)
    sums, area = hours.sums(drill.month), hours.inputs.area
    rule = (name == Origin.NET_FLOW and NET_FLOW_RULES.get(area.counting.net_flow)) or shown.rule
    method = find_method(hours.inputs.method, run.method_version)
    if name == Origin.TRANSIT and not method.reduces_perimeter:
        rule += " One with a perimeter country always counts in full."
    context = {
        "rule": rule,
        "mwh": getattr(sums, shown.field),
        "unreduced_mwh": name == Origin.TRANSIT
        and sums.unreduced_transit_mwh != sums.transit_mwh
        and sums.unreduced_transit_mwh,
        "adds_up": hours.add_up,
        "filled": [
            sentence_case(gap.describe(area.timezone))
            for gap in hours.filled
            if gap.kind == shown.kind and any(span.overlap(drill.period) for span in gap.spans)
        ],
        "agreed_values": [
            (each.sentence, to_border(run.year, drill.month or each.months[0], each.series))
            for each in hours.agreed_values
            if shown.kind == SeriesKind.FLOWS and drill.month in (None, *each.months)
        ],
        "borders": drill.borders(),
    }
    trail = [*run_trail(run), (f"Position of {code}", to("position", run_id, code))]
    if shown.kind == SeriesKind.SCHEDULES and not drill.all_borders:
        context["borders"].empty = f"{code} has no border with a perimeter country."
    elif drill.month:
        context |= drill.hours_and_files(drill.month) | {"chart": drill.chart()}
        if not run.month:
            trail.append((f"{shown.title} by month", here(request, month=None, day=None)))
    else:
        context |= drill.months()
    links = [("All borders", here(request, border=None))] if drill.border else []
    period = month_name(area.calendar_year, drill.month) if drill.month else area.calendar_year
    title = f"{shown.title} of {code} in {period}"
    return Page("volume", title, context, "runs", run.year, trail, links)
