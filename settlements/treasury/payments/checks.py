"""Checks of transfers and payments. Each yields a sentence for every fault it finds."""

from collections import Counter
from collections.abc import Iterator

from django.db.models import Q, Sum

from settlements.clearing.accounts.models import Invoice, Settlement, Transfer
from settlements.treasury.payments.models import Contest, PaymentState


def check_transfers() -> Iterator[str]:
    for settlement in Settlement.objects.exclude(planned_seq=None).order_by("id"):
        invoices = Invoice.objects.filter(settlement=settlement).exclude(amount_cents=0)
        nets, own = Counter[str](), list(Transfer.objects.filter(settlement=settlement))
        for each in own:
            nets.update({each.payer: -each.amount_cents, each.payee: each.amount_cents})
        for each in Transfer.objects.filter(offset_by=settlement.id):
            nets.update({each.payer: each.offset_cents, each.payee: -each.offset_cents})
        if nets != Counter(dict(invoices.values_list("party", "amount_cents"))):
            yield f"Event {settlement.planned_seq}: the transfers differ from the invoices."
    confirmed = Sum("payments__amount_cents", filter=Q(payments__state=PaymentState.CONFIRMED))
    for transfer in Transfer.objects.annotate(confirmed=confirmed).order_by("year", "number"):
        if transfer.paid_cents != (transfer.confirmed or 0):
            yield f"{transfer.reference}: what stands as paid is not the sum of its payments."
    yield from _check_offsets()


def _check_offsets() -> Iterator[str]:
    """A transfer is offset whole, by a later plan of its year, before anyone has begun to pay."""
    planned = dict(Settlement.objects.exclude(planned_seq=None).values_list("id", "year"))
    for each in Transfer.objects.exclude(offset_by=None).order_by("year", "settlement", "number"):
        seq = each.offset_by or 0
        is_later = seq > each.settlement_id and planned.get(seq) == each.year
        if not is_later or each.offset_cents != each.amount_cents:
            yield f"{each.reference}: no later plan of its year took over its whole amount."
        begun = (
            each.order_lines.filter(order__lt=seq),
            each.payments.filter(id__lt=seq),
            Contest.objects.filter(payment__transfer=each, id__lt=seq),
        )
        if any(rows.exclude(ended_seq__lt=seq).exists() for rows in begun):
            yield f"{each.reference} was offset although it was ordered, paid or contested."
