"""A year's transfers and their ageing, and one transfer with its payments."""

from typing import Any

from django.db.models import Q
from django.http import HttpRequest

from calculations.base.references import compact
from settlements import ledger
from settlements.clearing.accounts.models import Transfer
from settlements.clearing.accounts.queries import unplanned
from settlements.core.commands import Command
from settlements.core.parties.register import party_names
from settlements.core.roles import Role
from settlements.core.years.queries import get_year
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.links import to, to_form
from settlements.interfaces.portal.pages import Page, asked, page
from settlements.interfaces.portal.tables import Table, paged
from settlements.interfaces.portal.views.contests import contests_table
from settlements.interfaces.portal.views.events import stream_table
from settlements.interfaces.portal.views.orders import settlement_label, to_pay_table, warnings_of
from settlements.oversight.permissions.viewer import Viewer, found
from settlements.treasury.banking.accounts import accounts_in_force
from settlements.treasury.banking.changes import changes_to_check
from settlements.treasury.orders.queries import standing_lines, to_pay
from settlements.treasury.payments import queries
from settlements.treasury.payments.contests import why_not_contestable
from settlements.treasury.payments.models import Payment, PaymentState
from settlements.treasury.payments.queries import Status, TransferStatus, in_order, statuses

_ALL = "all"


def _state(each: TransferStatus) -> Cell:
    carried = f"carried to {each.carried_to}" if each.carried_to else ""
    offset = Status.OFFSET if each.offset_by and each.status != Status.OFFSET else ""
    return cells.together(cells.literal_badge(each.status), *map(cells.badge, (offset, carried)))


def transfers_table(shown: list[TransferStatus], caption: str, empty: str) -> Table:
    rows = [
        [
            cells.text(each.reference, to("transfer", each.reference)),
            cells.text(settlement_label(each.year, each.month)),
            cells.text(each.payer),
            cells.text(each.payee),
            cells.day(each.due_on),
            cells.money(each.amount_cents),
            cells.money(each.outstanding_cents),
            _state(each),
        ]
        for each in shown
    ]
    amounts = ["Amount (€)", "Outstanding (€)"]
    headings = ["Reference", "For", "Payer", "Payee", "Due", *amounts, "State"]
    return Table(caption, headings, rows, empty)


@page()
def payments(request: HttpRequest, viewer: Viewer, year: int) -> Page:
    get_year(year)
    every = statuses(in_order(viewer.transfers().filter(Q(year=year) | Q(stands_in=year))))
    here = [e for e in every if (e.carried_to or e.year) == year]
    unpaid = [e for e in every if e.outstanding_cents or e.reported_cents]
    state, party = asked(request, "state", str), asked(request, "party", str)
    wanted = [e for e in every if state in (_ALL, e.status)] if state else (unpaid or every)
    wanted = [e for e in wanted if party in (None, e.payer, e.payee)]
    shown, pager = paged(request, "transfers", wanted)
    caption = "Transfers that are not settled" if unpaid and not state else "Transfers"
    table = transfers_table(
        shown, caption, "No transfer matches." if every else "Nothing is invoiced yet."
    )
    table.pager = pager
    codes = sorted({code for each in every for code in (each.payer, each.payee)})
    filters = [
        ("state", "State", [(_ALL, "all, paid ones too"), *((e, e) for e in Status)], state),
        ("party", "Party", [(code, code) for code in codes], party),
    ]
    context: dict[str, Any] = {"filters": every and filters}
    needs_plan = unplanned(year).exists()
    links = actions.links(viewer, ledger.plan_transfers, year=year) if needs_plan else []
    if viewer.role == Role.TSO:
        owed = to_pay(viewer.transfers().filter(stands_in=year), viewer.organisation)
        context["warnings"] = warnings_of(owed)
        context["orders"] = to_pay_table(viewer, viewer.organisation, owed)
        links += actions.links(viewer, ledger.upload_bank_statement, party=viewer.organisation)
        links += [("Bank details and bank statements", to("bank", viewer.organisation))]
        links += [("Account and journal", to("books", viewer.organisation))]
    of_year = Q(payment__transfer__year=year) | Q(payment__transfer__stands_in=year)
    contests = contests_table(viewer.contests().filter(of_year))
    context |= {"transfers": table, "contests": contests, "ageing": _ageing(here)}
    return Page("tables", f"Payments for {year}", context, "payments", year, links=links)


def _ageing(transfers: list[TransferStatus]) -> Table | None:
    if not (owed := queries.ageing(transfers)):
        return None
    rows = [[cells.text(each.payer), *map(cells.money, each.cents)] for each in owed]
    total = cells.totals(cells.money, (each.cents for each in owed))
    headings = ["Payer", *(f"{each} (€)" for each in queries.AGES.values())]
    return Table("Outstanding, by days overdue", headings, rows, total=total)


def _payment_row(viewer: Viewer, each: Payment) -> list[Cell]:
    commands: dict[str, Command[...]] = {}
    is_tso = viewer.role == Role.TSO
    is_recipient = is_tso and viewer.organisation == each.recipient
    if each.state == PaymentState.REPORTED and is_recipient:
        commands = {"Confirm": ledger.confirm_payment, "Reject": ledger.reject_payment}
    elif each.state == PaymentState.REPORTED and is_tso:
        commands = {"Reject": ledger.reject_payment}
    elif each.state == PaymentState.CONFIRMED and is_recipient and not each.restores_id:
        commands = {"Reverse": ledger.reverse_payment}
    elif is_tso and not is_recipient and not why_not_contestable(each):
        commands = {"Contest": ledger.contest_payment}
    buttons = (cells.button(label, to_form(c, payment_id=each.id)) for label, c in commands.items())
    ruling = (
        f"The Commission restored {each.kind.lower()} {each.restores_id}"
        if each.restores_id
        else ""
    )
    return [
        cells.text(f"{each.kind} {each.id}", note=each.reason or ruling),
        cells.day(each.paid_on),
        cells.money(each.amount_cents),
        cells.badge(each.state),
        cells.together(*buttons),
    ]


def _commands(viewer: Viewer, row: Transfer) -> list[Command[...]]:
    left, party = row.outstanding_cents, viewer.organisation
    if viewer.role == Role.COMMISSION:
        return [ledger.carry_forward] if left and get_year(row.stands_in).decision_seq else []
    if viewer.role != Role.TSO:
        return []
    if party == (row.payer if left >= 0 else row.payee):
        cents = row.reportable_cents if party == row.payer else row.unsent_cents
        return [ledger.report_payment] if cents else []
    may_waive = left > 0 and row.interest_percent != "0" and not row.waived_seq
    commands: list[Command[...]] = [] if row.reported_cents else [ledger.record_receipt]
    return [*commands, ledger.waive_interest] if may_waive else commands


@page()
def transfer(request: HttpRequest, viewer: Viewer, reference: str) -> Page:
    row = found(viewer.transfers(), "transfer", compact(reference))
    (shown,), names = statuses([row]), party_names()
    history = stream_table(viewer, "History", f"transfer/{row.pk}")
    recorded = row.payments.prefetch_related("contests").order_by("id")
    paid = [_payment_row(viewer, each) for each in recorded]
    headings = ["Payment", "Value date", "Amount (€)", "State", ""]
    context = {
        "transfer": shown,
        "waiting_acts": viewer.waiting_acts(f"transfer/{row.pk}"),
        "warnings": [each.warning for each in changes_to_check([row]).values()],
        "ordered": viewer.sees(row.payer, row.year) and standing_lines([row]).get(row.pk),
        "state": _state(shown),
        "offset_on": row.offset_on,
        "period": settlement_label(shown.year, shown.month),
        "payer": names[row.payer],
        "payee": names[row.payee],
        "recipient": (recipient := row.payer if row.outstanding_cents < 0 else row.payee),
        "account": accounts_in_force().get(recipient),
        "payments": Table("Payments", headings, paid, "None is recorded."),
        "contests": contests_table(viewer.contests().filter(payment__transfer=row)),
        "history": history if history.rows else None,
    }
    links = actions.links(viewer, *_commands(viewer, row), reference=row.pk)
    invoices = viewer.invoices().filter(party__in=(row.payer, row.payee)).order_by("id")
    for each in invoices.filter(settlement__in=(row.settlement_id, row.offset_by or 0)):
        kind = f"New {each.title.lower()}" if each.settlement_id == row.offset_by else each.title
        links.append((f"{kind} of {each.party}", to("statement", each.id)))
    trail = [(f"Payments for {row.stands_in}", to("payments", row.stands_in))]
    title = f"Transfer from {row.payer} to {row.payee}"
    return Page("transfer", title, context, "payments", row.stands_in, trail, links)
