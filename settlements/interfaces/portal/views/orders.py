"""What a payer has to pay, its payment orders, and their bank files."""

from collections.abc import Iterable

from django.db.models import QuerySet
from django.http import HttpRequest

from settlements import ledger
from settlements.core.roles import Role
from settlements.core.wording import month_name
from settlements.interfaces import downloads
from settlements.interfaces.downloads import Download
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.links import to, to_form
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.tables import Table, paged
from settlements.oversight.permissions.people import acts
from settlements.oversight.permissions.viewer import Viewer, found
from settlements.templatetags.figures import in_fours
from settlements.treasury.orders.models import PAYMENT_ORDER, PaymentOrder
from settlements.treasury.orders.queries import ORDERED, ToPay, order_statuses, with_lines


def settlement_label(year: int, month: int | None) -> str:
    return month_name(year, month) if month else f"{year}, final"


def warnings_of(owed: Iterable[ToPay]) -> list[str]:
    return list(dict.fromkeys(warning for each in owed for warning in each.warnings))


def _file_cell(party: str, owed: ToPay) -> Cell:
    if owed.lack:
        return cells.text(None, note=owed.lack)
    label = "Bank file" if owed.unordered_cents else "Bank file again"
    return cells.button(label, to("bank_file", owed.settlement, party))


def to_pay_table(viewer: Viewer, party: str, owed: Iterable[ToPay]) -> Table | None:
    rows = [
        [
            cells.text(settlement_label(each.year, each.month)),
            cells.day(each.due_on),
            cells.text(", ".join(each.payees)),
            cells.money(each.amount_cents),
            cells.together(*(cells.text(f"Order {n}", to(PAYMENT_ORDER, n)) for n in each.orders)),
            cells.money(each.unordered_cents),
            cells.day(each.send_by),
            _file_cell(party, each),
        ]
        for each in owed
    ]
    headings = ["For", "Due", "To", "Amount (€)", "Ordered in", "Not ordered (€)", "Send by", ""]
    note = (
        "Downloading a bank file records an order. A second download gives the same file. Send it "
        "to your bank once. Then report each payment, or upload a bank statement."
        if viewer.role == Role.TSO
        else "You get the file that the payer downloaded. Until then, you get a specimen."
    )
    return Table("To pay", headings, rows, note=note) if rows else None


def orders_table(request: HttpRequest, viewer: Viewer, rows: QuerySet[PaymentOrder]) -> Table:
    shown, pager = paged(request, "orders", with_lines(rows.select_related("settlement")))
    placed = acts(viewer, [each.id for each in shown])
    body = [
        [
            cells.text(f"Order {each.id}", to("payment_order", each.id), note=each.message_id),
            cells.text(settlement_label(row.year, row.settlement.month)),
            cells.text(", ".join(line.payee for line in each.transfers)),
            cells.money(each.amount_cents),
            cells.badge(each.state),
            cells.act(placed[each.id]),
        ]
        for row, each in zip(shown, order_statuses(shown), strict=True)
    ]
    headings = ["Order", "For", "To", "Amount (€)", "State", "First downloaded by"]
    return Table("Payment orders", headings, body, "No bank file has been downloaded.", pager=pager)


@page()
def payment_order(request: HttpRequest, viewer: Viewer, payment_order_id: int) -> Page:
    row = found(with_lines(viewer.payment_orders()), "payment order", payment_order_id)
    (order,) = order_statuses([row])
    ending = {"payment_order_id": order.id}
    may_end_one = viewer.role == Role.TSO and len(order.transfers) > 1
    rows = [
        [
            cells.text(each.reference, to("transfer", each.reference)),
            cells.text(each.payee, note=in_fours(each.iban)),
            cells.day(each.execute_on),
            cells.money(each.amount_cents),
            cells.together(cells.badge(each.state), cells.text(None, note=each.reason)),
            cells.button(
                "Not paid", to_form(ledger.end_payment_order, **ending, transfer=each.reference)
            )
            if may_end_one and each.state == ORDERED
            else cells.BLANK,
        ]
        for each in order.transfers
    ]
    headings = ["Reference", "Payee", "To be sent on", "Amount (€)", "State", ""]
    context = {
        "warnings": order.warnings,
        "lead": (
            f"The message id is {order.message_id}. It draws on {in_fours(row.iban)}, and was "
            f"first downloaded by {acts(viewer, [order.id])[order.id].by}."
        ),
        "transfers": Table("Its transfers", headings, rows),
    }
    links = []
    if all(each.state == ORDERED for each in order.transfers):
        links.append(("Download the file", to("payment_order_file", order.id)))
    if order.state == ORDERED:
        links += actions.links(viewer, ledger.end_payment_order, **ending)
    title = f"Payment order {order.id}, for {settlement_label(row.year, row.settlement.month)}"
    trail = [(f"Bank of {order.party}", to("bank", order.party))]
    return Page("tables", title, context, "payments", row.year, trail, links)


@page()
def bank_file(request: HttpRequest, viewer: Viewer, settlement_id: int, code: str) -> Download:
    return downloads.bank_file(request, viewer, settlement_id, code)
