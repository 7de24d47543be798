"""The tables of a party's congestion revenue, its reported use and its separate account."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import msgspec

from calculations.base.money import euros
from calculations.congestion.rules import CongestionRules
from settlements import ledger
from settlements.core.wording import day_name
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.reviews import review_of
from settlements.interfaces.portal.tables import Table
from settlements.national.congestion import caveats
from settlements.national.congestion.events import UseReported
from settlements.national.congestion.models import UseReport
from settlements.national.congestion.reports import labelled_uses, separate_account
from settlements.national.congestion.revenue import CongestionRevenue, open_days_note, revenue_of
from settlements.oversight.permissions.viewer import Viewer


def _amounts(caption: str, heading: str, cents: Iterable[tuple[str, int]], total: str) -> Table:
    lines = list(cents)
    rows = [[cells.text(label), cells.money(own)] for label, own in lines]
    whole = [cells.text(total), cells.money(sum(own for _, own in lines))]
    return Table(caption, [heading, "Amount (€)"], rows, total=whole)


def revenue_table(code: str, revenue: CongestionRevenue) -> Table:
    lines = [
        ("Collected from auctions", revenue.collected_cents),
        ("Less remuneration of rights that were not nominated", -revenue.remuneration_cents),
        ("Less firmness compensation for curtailed rights", -revenue.compensation_cents),
    ]
    return _amounts(f"The revenue of {code}, as posted", "Item", lines, "Net income")


def account_table(code: str, year: int) -> Table | None:
    """Show the account up to the year, if anything has stood on it."""
    years = [each for each in separate_account(code, year).values() if each.year <= year]
    if not any(each.placed_cents for each in years):
        return None
    rows = [
        [cells.text(e.year), *map(cells.money, (e.opening_cents, e.placed_cents, e.closing_cents))]
        for e in years
    ]
    headings = ["Year", "Opening balance (€)", "Placed or drawn (€)", "Closing balance (€)"]
    note = "It can be spent only on the priority uses of Article 19(2)."
    return Table("The separate account", headings, rows, note=note)


def report_tables(report: UseReport) -> dict[str, Table | None]:
    caption = f"Use of the income, as the regulator {report.regulator} reports it"
    use = _amounts(caption, "Use", labelled_uses(report), "Total")
    fulfilled = "It states that the priority objectives are adequately fulfilled."
    said = (report.reason, fulfilled if report.priorities_fulfilled else "", report.verification)
    use.note = " ".join(filter(None, said))
    named = [(each["name"], each["amount_cents"]) for each in report.projects]
    return {"use": use, "projects": _amounts("Projects", "Name", named, "Total") if named else None}


def preview_of(draft: UseReported) -> dict[str, Any]:
    """Show what a report would say, with what it would do to the separate account."""
    report, placed = UseReport(**msgspec.to_builtins(draft)), draft.separate_account_cents
    own = separate_account(draft.party, draft.year, placed)[draft.year]
    moves = "is drawn from" if placed < 0 else "goes to"
    lines = [
        ("Opening balance", own.opening_cents),
        ("Drawn from it" if placed < 0 else "Placed on it", placed),
    ]
    account = _amounts("The separate account after this report", "Item", lines, "Closing balance")
    tables = report_tables(report) | {"balance": account}
    return {
        "summary": f"€{euros(abs(placed)):,} {moves} the separate account, which closes at "
        f"€{euros(own.closing_cents):,}.",
        "caveats": caveats.on_rules(report),
        "tables": [replace(each, name=f"draft-{name}") for name, each in tables.items() if each],
    }


def state_of_report(report: UseReport | None, rules: CongestionRules, due_on: date) -> str:
    if not report:
        return f"The regulator reports its use by {day_name(due_on)}, under {rules.label}."
    return " ".join(caveats.on_rules(report))


@review_of(ledger.report_congestion_use)
def _review(viewer: Viewer, target: Mapping[str, Any]) -> dict[str, Any]:
    code, year = viewer.party(target["party"], target["year"]).code, target["year"]
    revenue = revenue_of(code, year)
    return {
        "review": "portal/parts/use_review.html",
        "notes": [open_days_note(revenue.open_days)] if revenue.open_days else [],
        "revenue": revenue_table(code, revenue),
        "account": account_table(code, year),
    }
