from auditing.projections import Receipt, projects
from settlements.treasury.orders.events import OrderEnded, OrderPlaced
from settlements.treasury.orders.models import OrderLine, PaymentOrder


@projects(OrderPlaced)
def placed(event: OrderPlaced, receipt: Receipt) -> None:
    given = {name: value for name, value in vars(event).items() if name != "transfers"}
    PaymentOrder.objects.create(id=receipt.seq, settlement_id=given.pop("settlement"), **given)
    OrderLine.objects.bulk_create(
        OrderLine(
            id=f"{receipt.seq}/{number}",
            order_id=receipt.seq,
            number=number,
            transfer_id=each.reference,
            amount_cents=each.amount_cents,
            iban=each.iban,
            execute_on=each.execute_on,
            earlier_cents=each.earlier_cents,
        )
        for number, each in enumerate(event.transfers, 1)
    )


@projects(OrderEnded)
def ended(event: OrderEnded, receipt: Receipt) -> None:
    OrderLine.objects.filter(order=event.order, transfer__in=event.references).update(
        ended_seq=receipt.seq, outcome=event.outcome, reason=event.reason
    )
