"""Checks of postings and invoice numbers. Each yields a sentence for every fault it finds."""

from collections import Counter
from collections.abc import Iterator

from auditing.errors import HistoryError
from settlements.clearing.accounts.entries import FUND, entitlements
from settlements.clearing.accounts.models import Invoice, Posting, Settlement
from settlements.clearing.runs.queries import get_run, result_of
from settlements.core.refusals import Refusal


def check_postings() -> Iterator[str]:
    """After each settlement the fund is at zero, and the period stands at its run's result."""
    running: dict[tuple[int, int | None], Counter[tuple[str, str]]] = {}
    for settlement in Settlement.objects.order_by("id"):
        place = f"The settlement at event {settlement.id}"
        year = running.setdefault((settlement.year, None), Counter())
        period = running.setdefault((settlement.year, settlement.month), Counter())
        accounts: Counter[str] = Counter()
        for posting in Posting.objects.filter(settlement=settlement):
            accounts[posting.account] += posting.amount_cents
            if posting.account != FUND:
                year[posting.account, posting.component] += posting.amount_cents
                if settlement.month:
                    period[posting.account, posting.component] += posting.amount_cents
        if accounts.total() or accounts.pop(FUND, 0):
            yield f"{place} does not sum to zero, or leaves money in the fund."
        invoices = Invoice.objects.filter(settlement=settlement)
        if accounts != Counter(dict(invoices.values_list("party", "amount_cents"))):
            yield f"{place}: the invoices differ from the postings."
        try:
            if period != Counter(entitlements(result_of(get_run(settlement.run)))):
                yield f"{place} does not bring its period to the result of run {settlement.run}."
        except (HistoryError, Refusal) as error:
            yield f"{place}: {error}"


def check_invoice_numbers() -> Iterator[str]:
    last: Counter[int] = Counter()
    for invoice in Invoice.objects.order_by("id").iterator():
        if invoice.number != last[invoice.year] + 1:
            before = f"number {last[invoice.year]} of {invoice.year}"
            yield f"Event {invoice.id}: the invoice {invoice.reference} follows {before}."
        last[invoice.year] = invoice.number
