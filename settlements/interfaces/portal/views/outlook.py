"""The outlook for a year in progress, and a what-if's answer beside it."""

from collections.abc import Sequence
from typing import Any

from django.http import HttpRequest

from calculations.compensation.outlook import PartyOutlook
from calculations.reports import charts
from calculations.reports.outlook_chart import outlook_chart
from calculations.reports.outlook_words import expectation, in_words, range_in_words
from settlements.core.parties.register import party_names
from settlements.core.wording import month_name
from settlements.core.years.queries import get_year
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.links import here, to
from settlements.interfaces.portal.pages import Page, asked, page
from settlements.interfaces.portal.tables import Table
from settlements.oversight.explanations.outlook import (
    MonthState,
    OutlookMonth,
    OutlookRecord,
    year_outlook,
)
from settlements.oversight.permissions.viewer import Viewer
from settlements.oversight.what_ifs.outlooks import OutlookAnswer


@page()
def outlook(request: HttpRequest, viewer: Viewer, year: int) -> Page:
    found, title = year_outlook(viewer, get_year(year)), f"Outlook for {year}"
    if (record := found.outlook) is None:
        return Page("outlook", title, {"found": found}, "outlook", year)
    chosen = _chosen(request, viewer, year, record)
    context: dict[str, Any] = {
        "record": record,
        "headlines": [_headline(each) for each in _in_front(viewer, record, chosen)],
        "chart": outlook_chart(chosen) if chosen else _ranking(request, record),
        "positions": _positions(request, record, chosen),
        "months": _months(year, record, chosen),
    }
    links = [("Ask a what-if", to("what_ifs", year))]
    return Page("outlook", title, context, "outlook", year, links=links)


def _chosen(
    request: HttpRequest, viewer: Viewer, year: int, record: OutlookRecord
) -> PartyOutlook | None:
    """The party whose months are shown: the one asked for, or else the reader's first own."""
    seen = {each.code: each for each in record.parties if each.path}
    if code := asked(request, "party", str):
        return seen.get(viewer.party(code, year).code)
    return None if viewer.sees_everything else next(iter(seen.values()), None)


def _in_front(
    viewer: Viewer, record: OutlookRecord, chosen: PartyOutlook | None
) -> list[PartyOutlook]:
    if viewer.sees_everything:
        return [chosen] if chosen else []
    return [each for each in record.parties if each.path]


def _expectation(party: PartyOutlook) -> str:
    return expectation(party.net_cents, party.low_cents, party.high_cents)


def _headline(party: PartyOutlook) -> dict[str, Any]:
    ends = party.reconciliation_low_cents, party.reconciliation_high_cents
    return {
        "code": party.code,
        "words": _expectation(party),
        "parts": [
            ("Months that are in", in_words(party.provisional_cents), ""),
            ("Months to come", in_words(party.remaining_months_cents), ""),
            ("Reconciliation", in_words(party.reconciliation_cents), range_in_words(*ends)),
        ],
    }


def _ranking(request: HttpRequest, record: OutlookRecord) -> str:
    cents = {each.code: each.net_cents for each in record.parties}
    links = {each.code: here(request, party=each.code) for each in record.parties if each.path}
    return charts.ranked("Expected final positions", cents, links)


def _party_cell(request: HttpRequest, party: PartyOutlook, names: dict[str, str]) -> Cell:
    link = here(request, party=party.code) if party.path else None
    return cells.party(party.code, names[party.code], link)


def _row_ids(parties: Sequence[PartyOutlook], chosen: PartyOutlook | None) -> list[str]:
    return ["own-row" if chosen and each.code == chosen.code else "" for each in parties]


def _positions(request: HttpRequest, record: OutlookRecord, chosen: PartyOutlook | None) -> Table:
    names = party_names()
    rows = [
        [
            _party_cell(request, each, names),
            cells.strong(cells.estimate(each.net_cents)),
            *map(cells.estimate, (each.low_cents, each.high_cents, each.provisional_cents)),
            *map(cells.estimate, (each.remaining_months_cents, each.reconciliation_cents)),
        ]
        for each in record.parties
    ]
    headings = ["Party", "Final position (€)", "At worst (€)", "At best (€)"]
    headings += ["So far (€)", "Months to come (€)", "Reconciliation (€)"]
    note = (
        "The last three columns add up to the final position. Worst and best are the ends of the "
        "range, and not limits."
    )
    return Table(
        "What each party can expect",
        headings,
        rows,
        note=note,
        row_ids=_row_ids(record.parties, chosen),
    )


def _months(year: int, record: OutlookRecord, chosen: PartyOutlook | None) -> Table:
    def source(each: OutlookMonth) -> Cell:
        if each.run is None:
            return cells.text("" if each.state == MonthState.IDLE else "The months that are in")
        words = f"Run {each.run}" if each.state == MonthState.IN else "Forecast"
        return cells.text(words, to("run", each.run))

    rows = [
        [cells.text(month_name(year, each.month)), cells.badge(each.state), source(each)]
        for each in record.months
    ]
    headings = ["Month", "State", "Series from"]
    if chosen:
        headings.append(f"{chosen.code} (€)")
        for row, point in zip(rows, chosen.path, strict=True):
            row.append(cells.estimate(point.net_cents))
    note = "A month is in once its run has a result. Newer data counts with its next run."
    return Table("Which months are in", headings, rows, note=note, stacks=False)


def beside_the_outlook(
    request: HttpRequest, viewer: Viewer, year: int, answer: OutlookAnswer
) -> dict[str, Any]:
    """What the page of a what-if shows of its answer, and of the outlook that it was asked on."""
    before, after, names = answer.before, answer.after, party_names()
    was = {each.code: each for each in before.parties}
    changes = {each.party: each.change_cents for each in answer.shifts()}
    moved = sorted(after.parties, key=lambda each: -changes[each.code])
    chosen = _chosen(request, viewer, year, after)
    rows = [
        [
            _party_cell(request, each, names),
            *map(cells.estimate, (was[each.code].net_cents, each.net_cents)),
            cells.strong(cells.change(changes[each.code])),
            *map(cells.estimate, (each.low_cents, each.high_cents, each.reconciliation_cents)),
        ]
        for each in moved
    ]
    headings = ["Party", "Outlook (€)", "What if (€)", "Change (€)"]
    headings += ["At worst (€)", "At best (€)", "Reconciliation (€)"]
    note = (
        "A plus is in the party's favour. The months are invoiced as before, so the change falls "
        "to the reconciliation."
    )
    return {
        "months_in": len(before.months_in),
        "headlines": [
            _headline(each) | {"before": _expectation(was[each.code]), "change": changes[each.code]}
            for each in _in_front(viewer, after, chosen)
        ],
        "moved_cents": sum(cents for cents in changes.values() if cents > 0),
        "chart": chosen and outlook_chart(was[chosen.code], chosen),
        "ranking": any(changes.values())
        and charts.ranked("Who gains", changes, {}, plus="gains", minus="loses"),
        "positions": Table(
            "Each party", headings, rows, note=note, row_ids=_row_ids(moved, chosen)
        ),
        "notes": after.warnings,
    }
