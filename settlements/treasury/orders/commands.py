"""A transfer stands in at most one order, until its payer says that the order will not pay it."""

from collections.abc import Mapping, Sequence
from typing import Annotated

from auditing import files
from auditing.chain import sha256
from auditing.store import append, next_seq, now
from calculations.base.references import compact
from settlements.clearing.accounts.models import Transfer
from settlements.core.access.queries import require_own_party
from settlements.core.commands import SecondFactorLevel, command, form, route
from settlements.core.form_fields import CHOOSE, FormField, ReasonText
from settlements.core.refusals import BadInput, NotFound, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import checked_reason, listed
from settlements.core.years.queries import today_in
from settlements.treasury.banking.accounts import details_in_force
from settlements.treasury.banking.contents import Details
from settlements.treasury.orders.events import Ordered, OrderEnded, OrderOutcome, OrderPlaced
from settlements.treasury.orders.models import PAYMENT_ORDER, PaymentOrder
from settlements.treasury.orders.pain001 import file_name, instructions_for, pain001
from settlements.treasury.orders.queries import nothing_left, plan_of, to_order

_OUTCOMES = {
    OrderOutcome.CANCELLED: "Cancelled: never sent, or the bank has stopped it",
    OrderOutcome.REJECTED: "Rejected: the bank refused it, or the money came back",
}


@route("Bank", "payment-orders/")
@form("Order the payments", "Ordered. Send its file to your bank", about=("settlement_id", "party"))
@command("order payments", Role.TSO)
def order_payments(*, actor: str, settlement_id: int, party: str) -> None:
    """Make the bank file for what your party has not paid, reported or ordered of a settlement."""
    require_own_party(actor, party)
    place_order(settlement_id, party)


def place_order(settlement_id: int, payer: str) -> None:
    """Records an order with its file. The caller holds the append lock."""
    plan = plan_of(settlement_id, payer)
    if not (cents := to_order(plan)):
        raise nothing_left(plan, "paid, reported or ordered")
    settlement, accounts = plan[0].settlement, details_in_force()
    instructions = instructions_for(cents, payer, accounts, today_in(settlement.year))
    earlier = PaymentOrder.objects.filter(settlement=settlement, party=payer).count()
    message_id = _message_id(plan, accounts, earlier)
    placed = OrderPlaced(
        settlement=settlement.id,
        party=payer,
        iban=accounts[payer].iban,
        year=settlement.year,
        message_id=message_id,
        order_file=files.put(pain001(message_id, now(), accounts[payer], instructions)),
        file_name=file_name(settlement, payer, f"_order_{earlier + 1}" if earlier else ""),
        transfers=tuple(
            Ordered(
                reference=each.transfer.reference,
                amount_cents=each.amount_cents,
                iban=each.creditor.iban,
                execute_on=each.execute_on,
                earlier_cents=each.transfer.paid_cents + each.transfer.reported_cents,
            )
            for each in instructions
        ),
    )
    append(f"{PAYMENT_ORDER}/{next_seq()}", placed)


def _message_id(plan: Sequence[Transfer], accounts: Mapping[str, Details], earlier: int) -> str:
    """A first order takes the id of the file for the whole plan, whatever is left of that plan.

    Releases that recorded no orders handed that file out, and so does a ledger that is restored to
    a time before the order. A bank that has had it then refuses this one as a duplicate.
    """
    ibans = {party: details.iban for party, details in accounts.items()}
    whole = [(each.reference, each.amount_cents, ibans.get(each.payee)) for each in plan]
    digest = sha256(repr([ibans[plan[0].payer], whole, 0]).encode())
    return f"ITC{digest[:24].upper()}" if not earlier else f"ITC{digest[:18].upper()}N{earlier + 1}"


@route("Bank", "payment-orders/{payment_order_id}/end/")
@form(
    "Record as cancelled or rejected",
    "It can be ordered again",
    about=("payment_order_id",),
    says_no=True,
)
@command(
    "record an order as cancelled or rejected",
    Role.TSO,
    second_factor=SecondFactorLevel.RECENT_CODE,
)
def end_payment_order(
    *,
    actor: str,
    payment_order_id: int,
    outcome: Annotated[
        OrderOutcome, FormField("What became of it", choices=lambda: [CHOOSE, *_OUTCOMES.items()])
    ],
    transfer: str | None = None,
    reason: ReasonText,
) -> None:
    """Say that your bank will never pay an order, or one transfer of it. Be sure of that first:
    the next bank file orders it again, under a new message id.
    """
    if (order := PaymentOrder.objects.filter(id=payment_order_id).first()) is None:
        raise NotFound(f"There is no payment order {payment_order_id}.")
    require_own_party(actor, order.party)
    lines = list(order.lines.order_by("number"))
    if transfer is not None:
        held = listed(each.transfer_id for each in lines)
        if not (lines := [each for each in lines if each.transfer_id == compact(transfer)]):
            raise BadInput(
                f"order {order.id} does not hold {transfer:.40}, but {held}.", field="transfer"
            )
    if not (standing := tuple(each.transfer_id for each in lines if not each.ended_seq)):
        raise OutOfOrder(f"That is recorded as {lines[0].outcome} already.")
    ended = OrderEnded(
        order=order.id,
        party=order.party,
        references=standing,
        outcome=outcome,
        reason=checked_reason(reason),
    )
    append(f"{PAYMENT_ORDER}/{order.id}", ended)
