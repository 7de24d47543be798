"""Both sides' readings of a party's borders."""

from urllib.parse import quote

from django.http import HttpRequest

from settlements.core.wording import month_name
from settlements.core.years.queries import get_year
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.links import to, to_border
from settlements.interfaces.portal.pages import Page, asked, page
from settlements.interfaces.portal.tables import Table, paged
from settlements.oversight.explanations.borders import border_readings
from settlements.oversight.explanations.neighbours import Contact, contacts_of_neighbours
from settlements.oversight.permissions.viewer import Viewer

LESSER_SIDE = (
    "Where both sides read both directions of an hour and agree on its net flow, both directions "
    "come from the side that reports less, since gross flow raises both neighbours' pay."
)


def contacts_table(contacts: list[Contact]) -> Table | None:
    rows = [
        [
            cells.text(each.party),
            cells.text(each.name),
            cells.text(each.email, f"mailto:{quote(each.email, safe='@')}"),
        ]
        for each in contacts
    ]
    return Table("Whom to ask across the border", ["TSO", "Name", "E-mail"], rows) if rows else None


@page()
def borders(request: HttpRequest, viewer: Viewer, year: int, code: str) -> Page:
    month, open_year = asked(request, "month", int), get_year(year)
    readings = border_readings(viewer, open_year, code, month)
    totals = [
        [
            cells.text(each.series, to_border(year, month, each.series) if month else None),
            cells.text(each.reported_by),
            cells.text("counts" if each.counts else "for comparison"),
            cells.number(len(each.wh) - each.wh.count(None)),
            cells.number(each.total_mwh, places=3),
        ]
        for each in readings
    ]
    positions, pager = paged(request, "hours", range(readings[0].period.hours if readings else 0))
    hours = [
        [
            cells.hour(readings[0].period.hour(position), open_year.timezone),
            *(cells.energy(each.wh[position]) for each in readings),
        ]
        for position in positions
    ]
    empty = "No reading is in force."
    headings = ["Direction", "Reported by", "In runs", "Hours", "Total (MWh)"]
    sides = [f"{each.series}, by {each.reported_by}" for each in readings]
    context = {
        "totals": Table("Readings in force", headings, totals, empty, LESSER_SIDE if month else ""),
        "contacts": contacts_table(contacts_of_neighbours(viewer, open_year, code)),
        "hours": Table("Hour by hour (MWh)", ["Hour", *sides], hours, empty, pager=pager),
    }
    period = month_name(year, month) if month else f"the forecast for {year}"
    trail = [(f"Data of {code} for {year}", to("party_data", year, code))]
    return Page("tables", f"Borders of {code} in {period}", context, "data", year, trail)
