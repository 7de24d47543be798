"""The page of a billing with its inputs, and the page of a bill with its lines."""

from django.http import HttpRequest

from settlements.clearing.accounts.billings import Scope
from settlements.clearing.accounts.events import Book
from settlements.core.wording import day_name, sentence_case
from settlements.inputs.submissions.national import by_ids
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.bill_tables import bills_table
from settlements.interfaces.portal.links import national_trail, to, to_pdfs
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.tables import Table, paged
from settlements.interfaces.portal.views.holdings import income_context
from settlements.interfaces.portal.views.national_contents import inputs_table
from settlements.national.tariffs.bill_documents import data_of
from settlements.oversight.permissions.people import acts
from settlements.oversight.permissions.viewer import Viewer, found


@page()
def billing(request: HttpRequest, viewer: Viewer, billing_id: int) -> Page:
    shown = found(viewer.billings(), "billing", billing_id)
    every = list(Scope.of(shown).billings)
    done, is_income = acts(viewer, [each.id for each in every]), shown.book == Book.CONGESTION
    history = [
        [cells.text(f"Billing {e.id}", to("billing", e.id)), cells.act(done[e.id])] for e in every
    ]
    context = {
        "lead": shown != every[-1] and "A later billing has posted the difference to this one.",
        **(income_context(request, shown) if is_income else {}),
        "bills": not is_income and bills_table(request, viewer.bills().filter(billing=shown)),
        "inputs": shown.book != Book.REBATES and inputs_table(by_ids(shown.inputs)),
        "history": Table("Billings of this period", ["Billing", "Posted by"], history),
    }
    section = "congestion" if is_income else "tariffs"
    code = shown.party if viewer.sees(shown.party, shown.year) else shown.other
    trail = national_trail(section, shown.year, code)
    return Page("tables", sentence_case(shown.title), context, section, shown.year, trail)


@page()
def bill(request: HttpRequest, viewer: Viewer, bill_id: int) -> Page:
    shown = found(viewer.bills(), "bill", bill_id)
    document, data = data_of(shown)
    some, pager = paged(request, "lines", data.lines)
    lines = [
        [
            cells.text(each.connection),
            cells.text(each.title, note=each.basis),
            cells.text(
                f"{each.first_day.day} to {day_name(each.last_day)}"
                if shown.billing.month
                else shown.year
            ),
            cells.number(each.quantity),
            cells.text(each.unit),
            cells.number(each.rate_eur),
            cells.money(each.amount_cents),
        ]
        for each in some
    ]
    sums = [*data.by_charge_cents, *((f"Less {name}", -c) for name, c in data.earlier_cents)]
    charges = [[cells.text(title), cells.money(cents)] for title, cents in sums]
    if data.vat and data.vat.rate_percent:
        rate = f"VAT at {data.vat.rate_percent:f}%"
        charges.append([cells.text(rate), cells.money(data.vat_cents)])
    treatment = "No VAT treatment was stated, so the PDF holds no structured invoice."
    if data.vat:
        treatment = f"{sentence_case(data.vat.treatment.words)}. {data.vat.reason}"
    due = [cells.text("To pay" if data.due_cents >= 0 else "Credited"), cells.money(data.due_cents)]
    headings = ["Connection", "Charge", "Days", "Quantity", "Unit", "× Rate (€)", "Amount (€)"]
    empty = "The customer no longer has a connection in this period."
    why = " It takes back the earlier bills, since the period's VAT has changed."
    context = {
        "lead": f"To {data.addressee.name}. Issued on {day_name(data.issued_on)}, "
        f"and due by {day_name(data.due_on)}.{why if data.cancels else ''}",
        "sums": Table("Charges", ["Charge", "Amount (€)"], charges, "No charge.", treatment, due),
        "lines": not data.cancels and Table("By connection", headings, lines, empty, pager=pager),
    }
    trail = [(sentence_case(shown.billing.title), to("billing", shown.billing_id))]
    links = to_pdfs(document, "Download the PDF")
    if data.vat:
        links.append(("Download the XML", to("document_xml", document.id)))
    title = f"{'Credit note' if data.due_cents < 0 else 'Bill'} {shown.reference}"
    return Page("tables", title, context, "tariffs", shown.year, trail, links)
