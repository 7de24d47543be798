"""Which party each area's data is booked to."""

from django.http import HttpRequest
from django.utils import timezone

from settlements import ledger
from settlements.core.parties.area_mapping import area_records, area_rules, overlap_warnings
from settlements.core.wording import listed
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.links import to, to_form
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.tables import Table
from settlements.oversight.permissions.viewer import Viewer


@page()
def areas(request: HttpRequest, viewer: Viewer) -> Page:
    may_map = viewer.role in ledger.map_area.roles

    def button(label: str, link: str) -> cells.Cell:
        return cells.button(label, link) if may_map else cells.BLANK

    mappings = [
        [
            cells.text(str(number)),
            cells.text(rule.area),
            cells.text(rule.party or "none: left out"),
            cells.day(rule.start),
            cells.day(rule.end),
            button("Remove", to_form(ledger.unmap_area, mapping_id=number)),
        ]
        for number, rule in area_rules().items()
    ]
    known = [
        [
            cells.text(each.area),
            cells.text(each.eic),
            cells.text(each.level),
            cells.text(None, note=f"refused: it spans {listed(each.parties)}")
            if len(each.parties) > 1
            else cells.text(listed(each.parties), note="" if each.parties else "no party"),
            button("Map", to_form(ledger.map_area, area=each.area)),
        ]
        for each in area_records(timezone.now().date())
    ]
    context = {
        "warnings": overlap_warnings(),
        "mappings": Table(
            "Mappings",
            ["Mapping", "Area", "Party", "From", "Until, not including", ""],
            mappings,
            "None. Each area is booked to the party with its code, or else to its country's party.",
        ),
        "known": Table(
            "The areas that are known by code and name",
            ["Area", "EIC code", "Level", "Booked today to", ""],
            known,
            note="Any other area can be mapped too.",
        ),
    }
    links = actions.links(viewer, ledger.map_area)
    return Page("tables", "Areas", context, "parties", None, [("Parties", to("parties"))], links)
