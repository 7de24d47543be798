"""The parties' accounts, their invoices, and a year's documents."""

from calendar import month_abbr
from collections import Counter

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from auditing import files
from calculations.base.periods import MONTHS
from calculations.compensation.methods import find_method
from calculations.reports import charts
from settlements import ledger
from settlements.clearing.accounts.invoices import (
    InvoiceDocument,
    invoice_document,
    invoice_document_name,
)
from settlements.clearing.accounts.models import Invoice
from settlements.clearing.accounts.queries import Balance, balances, is_reconciled
from settlements.clearing.disputes.commands import last_day_to_dispute
from settlements.clearing.documents.models import Document
from settlements.clearing.documents.queries import successors
from settlements.core.filtering import where
from settlements.core.parties.register import party_names
from settlements.core.roles import Role
from settlements.core.wording import month_name, sentence_case
from settlements.core.years.queries import get_year, today_in
from settlements.interfaces import downloads
from settlements.interfaces.downloads import Download
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.line_tables import LINE_HEADINGS, line_row, sum_row
from settlements.interfaces.portal.links import to, to_pdfs
from settlements.interfaces.portal.pages import Page, asked, page
from settlements.interfaces.portal.tables import Table, paged
from settlements.interfaces.portal.views.disputes import disputes_table
from settlements.interfaces.portal.views.orders import to_pay_table, warnings_of
from settlements.interfaces.portal.views.payments import transfers_table
from settlements.oversight.permissions.viewer import Viewer, found
from settlements.treasury.orders.queries import to_pay
from settlements.treasury.payments.queries import in_order, statuses


@page()
def accounts(request: HttpRequest, viewer: Viewer, year: int) -> Page | HttpResponse:
    seen = [each for each in balances(year) if viewer.sees(each.party, year)]
    if len(seen) == 1 and not viewer.sees_everything:
        return redirect("account", year, seen[0].party)
    names, links = party_names(), {each.party: to("account", year, each.party) for each in seen}
    amounts = [
        (each.final_cents, each.provisional_cents, each.adjustment_cents, each.outstanding_cents)
        for each in seen
    ]
    rows = [
        [
            cells.party(each.party, names[each.party], links[each.party]),
            *(cells.position(c, links[each.party]) for c in own),
        ]
        for each, own in zip(seen, amounts, strict=True)
    ]
    total = cells.totals(cells.position, amounts) if rows else None
    last = "Final" if is_reconciled(year) else "So far"
    finals = {each.party: each.final_cents for each in seen}
    headings = ["Party", f"{last} (€)", "Provisional (€)", "Adjustment (€)", "Outstanding (€)"]
    empty = f"No party that you may see takes part in {year}."
    context = {
        "balances": Table("Invoiced", headings, rows, empty, total=total),
        "ranking": any(finals.values()) and charts.ranked(last, finals, links),
    }
    return Page("accounts", f"Accounts for {year}", context, "accounts", year)


def _period(invoice: Invoice) -> str:
    month = invoice.settlement.month
    return month_name(invoice.year, month) if month else f"{invoice.year}, reconciliation"


def _invoices_table(viewer: Viewer, invoices: list[Invoice], *, with_party: bool) -> Table:
    named = list(viewer.documents().filter(name__in=[*map(invoice_document_name, invoices)]))
    documents, later = {each.name: each for each in named}, successors(named)

    def row(each: Invoice) -> list[cells.Cell]:
        link, document = to("statement", each.id), documents[invoice_document_name(each)]
        flag = "superseded" if document.id in later else ""
        return [
            cells.flagged(cells.text(each.reference, link), flag),
            *([cells.text(each.party)] if with_party else []),
            cells.text(_period(each)),
            cells.day(each.issued_on),
            cells.day(each.due_on),
            cells.position(each.amount_cents, link),
            cells.together(*(cells.button(*e) for e in to_pdfs(document, "PDF", "Stamped"))),
        ]

    party = ["Party"] if with_party else []
    headings = ["Number", *party, "Period", "Issued", "Due", "Amount (€)", ""]
    return Table(
        "Invoices and credit notes", headings, [*map(row, invoices)], "None has been issued."
    )


@page()
def account(request: HttpRequest, viewer: Viewer, year: int, code: str) -> Page:
    party = viewer.party(code, get_year(year).year)
    invoices = list(viewer.invoices().filter(year=year, party=code).order_by("id"))
    cents: Counter[int | None] = Counter()
    for each in invoices:
        cents[each.settlement.month] += each.amount_cents
    links = {each.settlement.month: to("statement", each.id) for each in invoices}
    labels: dict[int | None, str] = {month: month_abbr[month] for month in MONTHS}
    labels |= {None: "Adj."} if None in cents else {}
    bars = [(label, cents[key] / 100, links.get(key, "")) for key, label in labels.items()]
    nothing = Balance(code, 0, 0, 0, 0)
    context = {
        "party": party,
        "balance": next((each for each in balances(year) if each.party == code), nothing),
        "is_reconciled": is_reconciled(year),
        "columns": invoices and charts.columns("Invoiced for each month (€)", bars, money=True),
        "statements": _invoices_table(viewer, invoices, with_party=False),
    }
    trail = [] if viewer.role == Role.TSO else [(f"Accounts for {year}", to("accounts", year))]
    links_to = [
        ("Payments", to("payments", year, party=code)),
        ("Statement of account and journal", to("books", code)),
        ("Bank", to("bank", code)),
    ]
    title = f"Account of {code} for {year}"
    return Page("account", title, context, "accounts", year, trail, links_to)


@page()
def invoice_page(request: HttpRequest, viewer: Viewer, invoice_id: int) -> Page:
    invoice = found(viewer.invoices(), "invoice", invoice_id)
    document, code = invoice_document(invoice), invoice.party
    shown = files.get_json(document.data_file, InvoiceDocument)
    lines = shown.position.lines if shown.position else ()
    # The first releases stored no titles.
    usual = find_method(shown.method, shown.method_version).lines
    rows = [
        line_row(line, title, to("line", shown.run, code, line.item))
        for line, title in zip(lines, shown.titles or [usual[e.item] for e in lines], strict=True)
    ]
    whole = to("position", shown.run, code) if shown.position else None
    label = cells.strong(cells.text(f"Net position for {shown.invoice.period}"))
    rows.append(sum_row(label, cells.strong(cells.position(shown.entitlement_cents, whole))))
    own = viewer.invoices().filter(year=invoice.year, party=code)
    ids = {each.reference: each.id for each in own}
    for earlier in shown.earlier:
        link = to("statement", ids[earlier.reference])
        label = cells.text(f"Less {earlier.reference}, {earlier.period}", link)
        rows.append(sum_row(label, cells.change(-earlier.amount_cents, link)))
    caption, note = "Compensation and charges", "Click any amount to see how it is calculated."
    if shown.earlier:
        note += " Earlier invoices for the period are deducted. A plus is in the party's favour."
    total = sum_row(cells.text("Total"), cells.position(invoice.amount_cents))
    of_party = viewer.transfers().filter(Q(payer=code) | Q(payee=code))
    paid = of_party.filter(settlement=invoice.settlement)
    transfers = statuses(in_order(paid | of_party.filter(offset_by=invoice.settlement_id)))
    disputed = viewer.disputes().filter(invoice=invoice)
    later = own.filter(settlement__month=invoice.settlement.month, id__gt=invoice.id).order_by("id")
    owed = to_pay(paid, code)
    context = {
        "warnings": warnings_of(owed),
        "to_pay": to_pay_table(viewer, code, owed),
        "later": later.last(),
        "is_sealed": document.sealed,
        "is_offset": any(e.offset_by for e in transfers if e.settlement == invoice.settlement_id),
        "net_cents": sum(each.amount_cents for each in shown.transfers),
        "transfers": transfers and transfers_table(transfers, "Transfers", ""),
        "disputes": disputed.exists() and disputes_table(viewer, disputed),
        "document": shown,
        "provisos": [
            *([shown.total_load.sentence] if shown.total_load else ()),
            *shown.remarks,
            *shown.accords,
            *(
                f"{sentence_case(each.kind)} {each.series}: the rule “{each.fill}” fills "
                f"{each.hours:,} of its hours."
                for each in shown.filled
            ),
            *(each.sentence for each in shown.substitutes),
        ],
        "lines": Table(caption, LINE_HEADINGS, rows, note=note, total=total, stacks=True),
    }
    trail = [(f"Account of {code} for {invoice.year}", to("account", invoice.year, code))]
    links = to_pdfs(document, "Download the PDF")
    if shown.vat:
        links.append(("Download the XML", to("document_xml", document.id)))
    if today_in(invoice.year) <= last_day_to_dispute(invoice):
        links += actions.links(viewer, ledger.raise_dispute, invoice_id=invoice.id)
    title = f"{invoice.title} {invoice.reference}"
    return Page("invoice", title, context, "accounts", invoice.year, trail, links)


def _title(document: Document, *, is_superseded: bool) -> str:
    kind, year, *more = document.name.split("_")
    title = f"{kind.capitalize()} for {year}" + (f", {' '.join(more)}" if more else "")
    return f"{title} (PDF, superseded)" if is_superseded else f"{title} (PDF)"


@page()
def documents(request: HttpRequest, viewer: Viewer, year: int) -> Page:
    party, run = asked(request, "party", str), asked(request, "run", int)
    rows = where(viewer.invoices(), year=get_year(year).year, party=party, settlement__run=run)
    invoices, pager = paged(request, "statements", rows.order_by("-settlement", "number"))
    table = _invoices_table(viewer, invoices, with_party=viewer.role != Role.TSO)
    table.pager = pager
    codes = sorted(set(viewer.invoices().filter(year=year).values_list("party", flat=True)))
    filters = [("party", "Party", [(c, c) for c in codes], party)] if len(codes) > 1 else []
    common = list(viewer.documents().filter(year=year, party="").order_by("-id"))
    later = successors(common)
    links = []
    for each in common:
        title = _title(each, is_superseded=each.id in later)
        links += to_pdfs(each, title, title.replace("(PDF", "(PDF with time stamp"))
    context = {"statements": table, "filters": filters}
    return Page("tables", f"Documents for {year}", context, "documents", year, links=links)


@page()
def document_pdf(request: HttpRequest, viewer: Viewer, document_id: int) -> Download:
    return downloads.document_pdf(viewer, document_id, bool(asked(request, "stamped", bool)))
