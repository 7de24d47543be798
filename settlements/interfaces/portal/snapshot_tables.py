"""The tables of a run on fewer snapshots, and of the snapshots that are missing from it."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from django.http import HttpRequest

from calculations.compensation.fewer_snapshots import FewerSnapshots
from calculations.compensation.result import ReplacedSnapshot
from calculations.reports.fewer_words import fewer_headings, fewer_notes, fewer_title
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.tables import Table, paged


def fewer_table(fewer: FewerSnapshots, names: Mapping[str, str]) -> Table:
    parties = fewer.parties
    mwh = [(e.transit_losses_mwh, e.fewer_transit_losses_mwh, e.difference_mwh) for e in parties]
    rows = [
        [
            cells.party(each.code, names[each.code]),
            *(cells.number(value, places=3) for value in own),
            cells.position(each.net_cents),
            cells.position(each.fewer_net_cents),
            cells.strong(cells.change(each.difference_cents)),
        ]
        for each, own in zip(parties, mwh, strict=True)
    ]
    cents = ((e.net_cents, e.fewer_net_cents, e.difference_cents) for e in parties)
    label, *amounts = cells.totals(cells.money, cents)
    sums = (cells.number(sum(column, Decimal(0)), places=3) for column in zip(*mwh, strict=True))
    title, total = fewer_title(fewer), [label, *sums, *amounts]
    return Table(title, fewer_headings(fewer), rows, note=fewer_notes(fewer), total=total)


def replaced_table(
    request: HttpRequest, caption: str, replaced: Sequence[ReplacedSnapshot], timezone: str
) -> Table:
    """List missing snapshots, a page at a time. The page must call this table `replaced`."""
    shown, pager = paged(request, "replaced", replaced, field="replaced_page")
    rows = [
        [
            cells.hour(each.time, timezone),
            cells.text(each.cause),
            cells.number(each.hours.normalize() + 0),
            cells.hour(each.nearest, timezone),
        ]
        for each in shown
    ]
    note = (
        "By a confirmed rule, the hours of each fall to the nearest snapshots: by month, then "
        "weekday or weekend, then time of day."
    )
    return Table(caption, ["Time", "Cause", "Hours", "Replaced by"], rows, note=note, pager=pager)
