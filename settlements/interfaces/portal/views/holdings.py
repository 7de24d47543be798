"""What each holder of capacity pays and gets in a month, down to the hour."""

from typing import Any

from django.http import HttpRequest

from auditing import files
from calculations.base.money import euros
from calculations.congestion.income import Income
from calculations.congestion.rules import RULES_OF_VERSION
from settlements.clearing.accounts.models import Billing
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.pages import asked
from settlements.interfaces.portal.tables import Table, paged
from settlements.national.congestion.income import remunerated_hours
from settlements.national.congestion.revenue import open_days_note


def income_context(request: HttpRequest, shown: Billing) -> dict[str, Any]:
    income = files.get_json(shown.result_file, Income)
    is_remunerated = any(each.unnominated_mwh for each in income.holdings)
    return {
        "warnings": [open_days_note(len(income.open_days))] if income.open_days else [],
        "holdings": _holdings(request, shown, income),
        "unnominated": is_remunerated and _hours(request, shown),
        "open_days": income.open_days and _open_days(income),
    }


def _holdings(request: HttpRequest, shown: Billing, income: Income) -> Table:
    some, pager = paged(request, "holdings", income.holdings)
    rows = [
        [
            cells.text(each.bidder),
            cells.text(each.product),
            cells.number(each.mwh),
            cells.money(each.paid_cents),
            cells.number(each.curtailed_mwh),
            cells.money(each.compensation_cents),
            cells.number(each.unnominated_mwh),
            cells.money(
                each.remuneration_cents,
                to("billing", shown.id, holder=each.bidder) + "#unnominated"
                if each.unnominated_mwh
                else None,
            ),
        ]
        for each in some
    ]
    paid_back = ["Curtailed (MWh)", "Compensation (€)", "Remunerated (MWh)", "Remuneration (€)"]
    headings = ["Holder", "Auction", "Held (MWh)", "Pays (€)", *paid_back]
    note = (
        f"Of the net income, {shown.party} gets €{euros(income.exporter_cents):,} and "
        f"{shown.other} €{euros(income.importer_cents):,}. It is posted under "
        f"{RULES_OF_VERSION[shown.method_version].label}."
    )
    return Table("The month's holdings", headings, rows, "Nothing was sold.", note, pager=pager)


def _hours(request: HttpRequest, shown: Billing) -> Table:
    hours = remunerated_hours(shown, asked(request, "holder", str))
    some, pager = paged(request, "unnominated", hours)
    rows = [
        [
            cells.text(e.bidder),
            cells.moment(e.start_utc),
            *map(cells.number, (e.held_mw, e.nominated_mw, e.eur_per_mwh, e.eur)),
        ]
        for e in some
    ]
    figures = ["Held (MW)", "Nominated (MW)", "Daily price (€/MWh)", "Remuneration (€)"]
    note = (
        "A holder's month is rounded once, to the cent. Its yearly and monthly rights share that "
        "pro rata."
    )
    caption, headings = "Rights that were not nominated", ["Holder", "Hour", *figures]
    return Table(caption, headings, rows, "This holder has none.", note, pager=pager)


def _open_days(income: Income) -> Table:
    rows = [[cells.day(e.day), cells.text(e.lacks), cells.number(e.mwh)] for e in income.open_days]
    note = "Once these are confirmed, posting the month again pays the holders."
    headings = ["Day", "Not recorded", "Still to pay for, at most (MWh)"]
    return Table("Days whose remuneration is not known", headings, rows, note=note)
