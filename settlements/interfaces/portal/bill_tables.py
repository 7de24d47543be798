"""Tables of tariff bills with their VAT: those that are issued, and those that would be."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from django.db.models import QuerySet, Sum
from django.http import HttpRequest

from calculations.errors import InputError
from calculations.tariffs.vat import AmountDue
from settlements import ledger
from settlements.clearing.accounts.billings import vat_account
from settlements.core.refusals import Refusal
from settlements.core.wording import MAX_LISTED, counted
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.reviews import review_of
from settlements.interfaces.portal.tables import Table, paged
from settlements.national.tariffs.bills import bills_to_come
from settlements.national.tariffs.models import Bill
from settlements.oversight.permissions.viewer import Viewer

_VAT_HEADINGS = ["VAT treatment", "Rate (%)", "Without VAT (€)", "VAT (€)"]


def _vat_cells(due: AmountDue) -> list[Cell]:
    return [
        cells.text(due.vat.treatment.words if due.vat else "none stated"),
        cells.number(due.vat.rate_percent or None if due.vat else None),
        cells.money(due.net_cents),
        cells.money(due.vat_cents),
    ]


def bills_table(request: HttpRequest, bills: QuerySet[Bill]) -> Table:
    some, pager = paged(request, "bills", bills.order_by("number"))
    rows = [
        [
            cells.text(each.reference, link := to("bill", each.id)),
            cells.text(each.customer),
            cells.day(each.due_on),
            cells.position(each.amount_cents, link),
            *_vat_cells(each.due),
        ]
        for each in some
    ]
    headings = ["Number", "Customer", "Due", "Amount (€)", *_VAT_HEADINGS]
    return Table("Bills", headings, rows, "Nothing moved, so no bill was issued.", pager=pager)


def vat_account_table(request: HttpRequest, viewer: Viewer, party: str, year: int) -> Table | None:
    bills = viewer.bills().filter(party=party, year=year).exclude(vat_cents=0).order_by("number")
    sums = bills.aggregate(gross=Sum("amount_cents"), vat=Sum("vat_cents"))
    if sums["vat"] is None:
        return None
    some, pager = paged(request, "vat_account", bills)
    rows = [
        [
            cells.text(each.reference, to("bill", each.id)),
            cells.day(each.issued_on),
            cells.text(each.customer),
            cells.text(each.billing.period_name),
            *_vat_cells(each.due)[1:],
        ]
        for each in some
    ]
    amounts = (int(sums["vat"] - sums["gross"]), -int(sums["vat"]))
    return Table(
        f"The VAT account {vat_account(party)}",
        ["Number", "Issued", "Customer", "Period", *_VAT_HEADINGS[1:]],
        rows,
        note=f"Each bill and credit note for {year} that bears VAT. A positive amount was charged.",
        total=[cells.text("Total"), *[cells.BLANK] * 4, *map(cells.money, amounts)],
        pager=pager,
    )


@review_of(ledger.issue_bills)
def _before_billing(viewer: Viewer, target: Mapping[str, Any]) -> dict[str, Any]:
    # The command itself says why a month cannot be billed.
    with suppress(Refusal, InputError):
        dues = bills_to_come(target["year"], target["party"], target["month"])
        shown = sorted(dues, key=lambda each: -abs(each[1].net_cents))[: 2 * MAX_LISTED]
        rows = [
            [
                cells.text(code, note="cancels its earlier bills" if due.cancels else ""),
                *_vat_cells(due),
                cells.position(-due.net_cents - due.vat_cents),
            ]
            for code, due in shown
        ]
        net, vat = (sum(getattr(e, name) for _, e in dues) for name in ("net_cents", "vat_cents"))
        label = cells.text(counted(len(dues), "document"))
        table = Table(
            "What would be billed",
            ["Customer", *_VAT_HEADINGS, "Amount (€)"],
            rows,
            "Nothing would move.",
            "Only the largest are listed." if len(shown) < len(dues) else "",
            [
                label,
                cells.BLANK,
                cells.BLANK,
                *map(cells.money, (net, vat)),
                cells.position(-net - vat),
            ],
        )
        return {"review": "portal/parts/table.html", "table": table}
    return {}
