"""Checks of transfers and payments. Each yields a sentence for every fault it finds."""

from collections import Counter
from collections.abc import Iterator

from django.db.models import Q, Sum

from settlements.clearing.accounts.models import Invoice, Settlement, Transfer
from settlements.treasury.payments.models import PaymentState


def check_transfers() -> Iterator[str]:
    for settlement in Settlement.objects.exclude(planned_seq=None).order_by("id"):
        invoices = Invoice.objects.filter(settlement=settlement).exclude(amount_cents=0)
        nets, own = Counter[str](), list(Transfer.objects.filter(settlement=settlement))
        for each in own:
            nets.update({each.payer: -each.amount_cents, each.payee: each.amount_cents})
        if nets != Counter(dict(invoices.values_list("party", "amount_cents"))):
            yield f"Event {settlement.planned_seq}: the transfers differ from the invoices."
    confirmed = Sum("payments__amount_cents", filter=Q(payments__state=PaymentState.CONFIRMED))
    for transfer in Transfer.objects.annotate(confirmed=confirmed).order_by("year", "number"):
        if transfer.paid_cents != (transfer.confirmed or 0):
            yield f"{transfer.reference}: what stands as paid is not the sum of its payments."
