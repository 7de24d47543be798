"""A party's bank details and bank statements, and its statement of account for any period."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest

from calculations.tables.writing import SHEET_FORMATS
from settlements import ledger
from settlements.core.approvals.models import State
from settlements.core.refusals import NotFound
from settlements.core.roles import Role
from settlements.interfaces import downloads
from settlements.interfaces.downloads import Download
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.answer_tables import answers_table
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.links import to, to_form
from settlements.interfaces.portal.pages import Page, asked, page
from settlements.interfaces.portal.reviews import review_of
from settlements.interfaces.portal.tables import Table, paged
from settlements.interfaces.portal.views.orders import orders_table
from settlements.oversight.agenda.waiting import pending_approvers
from settlements.oversight.permissions.answers import answers_on
from settlements.oversight.permissions.people import acts
from settlements.oversight.permissions.viewer import Viewer, found
from settlements.templatetags.figures import in_fours
from settlements.treasury.banking.accounts import accounts_with_states
from settlements.treasury.banking.models import BankAccount, EntryRow, EntryState
from settlements.treasury.banking.review import ReviewedEntry, reviewed


def accounts_table(viewer: Viewer, code: str) -> Table:
    found_accounts = accounts_with_states(code)
    done = acts(viewer, [n for e, _ in found_accounts for n in (e.pk, e.approval.closed_seq)])
    rows = [
        [
            cells.text(in_fours(each.iban), to("bank_account", each.pk), note=each.holder),
            cells.badge(state),
            cells.act(done[each.pk]),
            cells.act(done.get(each.approval.closed_seq or 0)),
        ]
        for each, state in found_accounts
    ]
    headings = ["Account", "State", "Given by", "Answered by"]
    return Table(
        "Bank details", headings, rows, "None are given, so no bank file can pay this party."
    )


def _entries(request: HttpRequest, viewer: Viewer, caption: str, rows: QuerySet[EntryRow]) -> Table:
    def buttons(each: ReviewedEntry) -> Cell:
        if viewer.role != Role.TSO or each.state != EntryState.REVIEW:
            return cells.BLANK
        given = {"bank_statement_id": each.bank_statement, "entry": each.entry}
        return cells.together(
            cells.button("Book", to_form(ledger.book_bank_entry, **given)),
            cells.button("Dismiss", to_form(ledger.dismiss_bank_entries, **given)),
        )

    in_order = rows.select_related("statement").order_by("statement", "number")
    shown, pager = paged(request, "entries", in_order)
    own = set(viewer.transfers().values_list("pk", flat=True))
    body = [
        [
            cells.text(
                f"{e.bank_statement}/{e.entry}",
                to("bank_statement", e.bank_statement),
                note=f"{e.file} line {e.line:,}".strip(),
            ),
            cells.day(e.day),
            cells.text(e.counterparty + (" (reversal)" if e.is_reversal else ""), note=e.text),
            cells.number(e.amount),
            cells.text(e.currency),
            cells.badge(e.state),
            cells.text(e.reference, to("transfer", e.reference), note=e.note)
            if e.reference in own
            else cells.text(None, note=e.note),
            buttons(e),
        ]
        for e in reviewed(shown)
    ]
    headings = ["Entry", "Value date", "With", "Amount", "In", "State", "Transfer, or why not", ""]
    note = "A negative amount left the account."
    return Table(caption, headings, body, "There are none.", note, pager=pager)


@page()
def bank(request: HttpRequest, viewer: Viewer, code: str) -> Page:
    party, statements = viewer.own_party(code), viewer.bank_statements().filter(party=code)
    waiting = Count("entries", filter=Q(entries__state=EntryState.REVIEW))
    latest = list(statements.annotate(count=Count("entries"), waiting=waiting).order_by("-id")[:50])
    sent = acts(viewer, [each.id for each in latest])
    rows = [
        [
            cells.text(each.upload_name, to("bank_statement", each.id)),
            cells.act(sent[each.id]),
            cells.number(each.count),
            cells.number(each.waiting),
        ]
        for each in latest
    ]
    headings = ["File", "Uploaded by", "New entries", "To review"]
    to_review = EntryRow.objects.filter(statement__in=statements, state=EntryState.REVIEW)
    context = {
        "entries": _entries(request, viewer, "Entries to review", to_review),
        "orders": orders_table(request, viewer, viewer.payment_orders().filter(party=code)),
        "accounts": accounts_table(viewer, code),
        "statements": Table("The latest bank statements", headings, rows, "None is uploaded."),
    }
    commands = ledger.upload_bank_statement, ledger.propose_bank_account
    links = actions.links(viewer, *commands, party=party.code)
    return Page("tables", f"Bank of {code}", context, "payments", links=links)


@review_of(ledger.confirm_bank_account)
def _review(viewer: Viewer, target: Mapping[str, Any]) -> dict[str, Any]:
    rows = BankAccount.objects.select_related("approval")
    shown = found(rows, "bank account", target["bank_account_id"])
    is_asked = shown.approval.state == State.OPEN and shown.party in viewer.own_parties()
    owed = viewer.transfers().filter(payee=shown.party) if is_asked else ()
    return {
        "review": "portal/parts/bank_account_review.html",
        "account": shown,
        "unpaid_cents": sum(max(each.unsent_cents, 0) for each in owed),
        "accounts": accounts_table(viewer, shown.party),
    }


@page()
def bank_account(request: HttpRequest, viewer: Viewer, bank_account_id: int) -> Page:
    context = _review(viewer, {"bank_account_id": bank_account_id})
    shown = context["account"]
    history = accounts_with_states(shown.party)
    target = {"bank_account_id": shown.pk, "digest": shown.approval.digest}
    is_approver = pending_approvers(viewer).filter(approval=shown.pk).exists()
    commands = (ledger.confirm_bank_account, ledger.reject_bank_account) if is_approver else ()
    context |= {
        "state": cells.badge(dict(history)[shown]),
        "offers": actions.offers(request, viewer, commands, **target),
        "answers": answers_table(answers_on(viewer, shown.approval)),
    }
    trail = [(shown.party, to("party", shown.party))]
    return Page("bank_account", f"Bank details of {shown.party}", context, "parties", trail=trail)


@page()
def bank_statement(request: HttpRequest, viewer: Viewer, bank_statement_id: int) -> Page:
    shown = found(viewer.bank_statements(), "bank statement", bank_statement_id)
    table = _entries(request, viewer, "Its entries", shown.entries.all())
    if shown.repeated:
        table.note += f" Entries left out because they were uploaded before: {shown.repeated:,}."
    links = [("Download the file", to("bank_statement_file", shown.id))]
    if shown.entries.filter(state=EntryState.REVIEW).exists():
        links += actions.links(viewer, ledger.dismiss_bank_entries, bank_statement_id=shown.id)
    trail = [(f"Bank of {shown.party}", to("bank", shown.party))]
    return Page("tables", shown.upload_name, {"entries": table}, "payments", None, trail, links)


@page()
def books(request: HttpRequest, viewer: Viewer, code: str) -> Page:
    days = (asked(request, name, date) for name in ("first_day", "last_day"))
    account = downloads.account_for(viewer, code, *days)
    movements = list(zip(account.movements, account.balances_cents, strict=True))
    shown, pager = paged(request, "movements", movements)
    rows = [
        [
            cells.day(each.day),
            cells.text(
                each.document,
                to("transfer", each.document) if each.counterparty else to("statement", each.seq),
            ),
            cells.text(each.text),
            cells.text(each.counterparty),
            cells.change(each.amount_cents),
            cells.position(balance),
        ]
        for each, balance in shown
    ]
    headings = ["Date", "Document", "Movement", "With", "Amount (€)", "Balance (€)"]
    note = "A plus is in the party's favour. A confirmed payment counts on its value date."
    table = Table("Movements", headings, rows, "Nothing moved in this period.", note, pager=pager)
    context = {"account": account, "movements": table}
    period = {"first_day": account.first_day, "last_day": account.last_day}
    files = {"pdf": "Statement of account (PDF)", "csv": "Journal (CSV)", "xlsx": "Journal (xlsx)"}
    links = [(label, to("books_file", code, each, **period)) for each, label in files.items()]
    return Page("books", f"Account of {code}", context, "accounts", links=links)


@page()
def books_file(request: HttpRequest, viewer: Viewer, code: str, file_format: str) -> Download:
    days = (asked(request, name, date) for name in ("first_day", "last_day"))
    account = downloads.account_for(viewer, code, *days)
    if file_format == "pdf":
        return downloads.account_pdf(account)
    if file_format not in SHEET_FORMATS:
        raise NotFound("The books come as pdf, csv or xlsx.")
    return downloads.journal_file(account, file_format)
