"""What a payer has ordered, what it has still to order, and what it should know before it pays."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import product

from django.db.models import Prefetch, QuerySet
from stdnum import iban as ibans

from calculations.base.business_days import last_day_to_send
from calculations.base.money import euros
from settlements.clearing.accounts.models import Transfer
from settlements.core.refusals import NotFound, OutOfOrder
from settlements.core.wording import day_name, listed
from settlements.core.years.story import shown_day
from settlements.treasury.banking.accounts import details_in_force
from settlements.treasury.banking.changes import changes_to_check
from settlements.treasury.banking.contents import Details
from settlements.treasury.banking.routes import lack_of_details, route_of
from settlements.treasury.orders.models import OrderLine, PaymentOrder
from settlements.treasury.payments.models import Contest, ContestState, Payment, PaymentState
from settlements.treasury.payments.queries import in_order, unsettled

ORDERED = "ordered"


@dataclass(frozen=True)
class LineStatus:
    reference: str
    payee: str
    iban: str
    amount_cents: int
    execute_on: date
    # "ordered", "cancelled" or "rejected".
    state: str
    reason: str


@dataclass(frozen=True)
class OrderStatus:
    id: int
    settlement: int
    party: str
    message_id: str
    # "ordered" while any of its transfers is, and else "cancelled" or "rejected".
    state: str
    amount_cents: int
    transfers: list[LineStatus]
    # Where the file no longer fits the facts.
    warnings: list[str]


@dataclass(frozen=True)
class ToPay:
    """What a payer has neither paid nor reported of one settlement."""

    settlement: int
    year: int
    month: int | None
    due_on: date
    payees: list[str]
    amount_cents: int
    # The part that the next bank file will order.
    unordered_cents: int
    # The last day to send that part, if it can be ordered. If all is ordered, the earliest date.
    send_by: date | None
    # The orders that stand for the rest.
    orders: list[int]
    # Why that part cannot be ordered, or else empty.
    lack: str
    warnings: list[str]


def plan_of(settlement_id: int, payer: str) -> list[Transfer]:
    if plan := list(in_order(Transfer.objects.filter(settlement=settlement_id, payer=payer))):
        return plan
    raise NotFound(f"{payer} pays nothing in settlement {settlement_id}.")


def nothing_left(plan: Sequence[Transfer], done: str) -> OutOfOrder:
    """Word the refusal of a bank file for a payer's plan that has nothing left to order."""
    payer, settlement = plan[0].payer, plan[0].settlement_id
    if later := max(each.offset_by or 0 for each in plan):
        return OutOfOrder(
            f"{payer} has nothing left to order of settlement {settlement}. What was open is "
            f"offset by settlement {later}, which has transfers of its own."
        )
    return OutOfOrder(f"{payer} has {done} all of settlement {settlement}.")


def standing_lines(transfers: Iterable[Transfer]) -> dict[str, OrderLine]:
    """Map each ordered transfer's reference to its line in the one order that holds it."""
    lines = OrderLine.objects.filter(transfer__in=list(transfers), ended_seq=None)
    return {each.transfer_id: each for each in lines.select_related("order", "transfer")}


def to_order(transfers: Sequence[Transfer]) -> dict[Transfer, int]:
    """The cents that are left of each transfer that stands in no order."""
    ordered = standing_lines(transfers)
    return {e: e.unsent_cents for e in transfers if e.unsent_cents > 0 and e.pk not in ordered}


def _partly_ended(lines: Sequence[OrderLine]) -> Iterator[str]:
    ended = [each for each in lines if each.ended_seq]
    if ended and any(each.transfer.unsent_cents > 0 for each in lines if not each.ended_seq):
        yield (
            f"The file of order {lines[0].order_id} also holds "
            f"{listed(each.transfer_id for each in ended)}, which you took out. Do not send it. If "
            "your bank does not have it, record the rest as cancelled too."
        )


def _misfits(lines: Sequence[OrderLine], accounts: Mapping[str, Details]) -> Iterator[str]:
    """Warn where an order's standing lines no longer fit the facts, as its file never changes."""
    unpaid = [each for each in lines if each.transfer.unsent_cents > 0]
    if not unpaid:
        return
    order = lines[0].order
    name, advice = f"Order {order.id}", "If it is not sent, record it as cancelled."
    if order.iban != accounts[order.party].iban:
        yield f"{name} draws on {ibans.format(order.iban)}, which you have replaced. {advice}"
    for line in lines:
        transfer, payee = line.transfer, line.transfer.payee
        sent_since = max(transfer.paid_cents + transfer.reported_cents - line.earlier_cents, 0)
        if line in unpaid and line.iban != accounts[payee].iban:
            yield (
                f"{name} pays {ibans.format(line.iban)}, which is no longer the account of "
                f"{payee}. {advice} If it is, ask your bank to stop it."
            )
        if sent_since > 0:
            yield (
                f"{name} still holds €{euros(line.amount_cents):,} for {payee}, but {payee} has "
                "been paid or reported since. Do not send the file again."
            )
        if (more := transfer.unsent_cents - max(line.amount_cents - sent_since, 0)) > 0:
            yield (
                f"€{euros(more):,} more is due to {payee} than order {order.id} holds. Pay that "
                f"by hand, under the reference {transfer.reference}."
            )
    awaited = [e.execute_on for e in unpaid if e.transfer.unsent_cents >= e.amount_cents]
    if awaited and min(awaited) < shown_day(order.year):
        yield (
            f"The day of order {order.id}, {day_name(min(awaited))}, has passed. Report what your "
            "bank has paid. Record what it will never pay as cancelled or rejected."
        )


def _overtaken(lines: Sequence[OrderLine], restored: Sequence[Payment]) -> Iterator[str]:
    """Warn of an order that was placed to make up for a payment which counts again."""
    for line, payment in product(lines, restored):
        ended_seq = (payment.restores and payment.restores.ended_seq) or 0
        if line.transfer_id == payment.transfer_id and ended_seq < line.order_id < payment.id:
            yield (
                f"After order {line.order_id} was placed, the Commission restored your payment of "
                f"€{euros(payment.amount_cents):,} to {line.transfer.payee}. If the order is not "
                f"sent, record it as cancelled. If it is, {line.transfer.payee} refunds the excess."
            )


def _contested(transfers: Sequence[Transfer]) -> Iterator[str]:
    contests = Contest.objects.filter(
        payment__transfer__in=transfers, payment__amount_cents__gt=0, state=ContestState.OPEN
    )
    for each in contests.select_related("payment__transfer").order_by("id"):
        payee = each.payment.recipient
        yield (
            f"Contest {each.id}, over €{euros(each.payment.amount_cents):,} to {payee}, is open. "
            f"That stays due. If you pay it again and the contest is upheld, {payee} refunds it."
        )


def with_lines(rows: QuerySet[PaymentOrder]) -> QuerySet[PaymentOrder]:
    """Sort orders newest first, and fetch the lines that `order_statuses` needs."""
    lines = OrderLine.objects.select_related("transfer").order_by("number")
    return rows.prefetch_related(Prefetch("lines", lines)).order_by("-id")


def order_statuses(orders: Iterable[PaymentOrder]) -> list[OrderStatus]:
    accounts = details_in_force()
    confirmed = Payment.objects.filter(state=PaymentState.CONFIRMED, amount_cents__gt=0)
    restored = list(confirmed.exclude(restores=None).select_related("restores").order_by("id"))
    return [_order_status(each, accounts, restored) for each in orders]


def _order_status(
    order: PaymentOrder, accounts: Mapping[str, Details], restored: Sequence[Payment]
) -> OrderStatus:
    lines = list(order.lines.all())
    standing = [each for each in lines if not each.ended_seq]
    return OrderStatus(
        id=order.id,
        settlement=order.settlement_id,
        party=order.party,
        message_id=order.message_id,
        state=ORDERED if standing else max(lines, key=lambda e: e.ended_seq or 0).outcome,
        amount_cents=sum(each.amount_cents for each in lines),
        transfers=[
            LineStatus(
                reference=each.transfer_id,
                payee=each.transfer.payee,
                iban=each.iban,
                amount_cents=each.amount_cents,
                execute_on=each.execute_on,
                state=each.outcome or ORDERED,
                reason=each.reason,
            )
            for each in lines
        ],
        warnings=[
            *_partly_ended(lines),
            *_misfits(standing, accounts),
            *_overtaken(standing, restored),
        ],
    )


def to_pay(rows: QuerySet[Transfer], payer: str) -> list[ToPay]:
    """Sum up what the payer has still to pay of these transfers, for each settlement."""
    by_settlement = defaultdict(list)
    for each in in_order(unsettled(rows.filter(payer=payer))):
        if each.unsent_cents > 0:
            by_settlement[each.settlement_id].append(each)
    accounts = details_in_force() if by_settlement else {}
    return [_to_pay(own, accounts) for own in by_settlement.values()]


def _to_pay(transfers: Sequence[Transfer], accounts: Mapping[str, Details]) -> ToPay:
    settlement, payer = transfers[0].settlement, transfers[0].payer
    cents, send_by = to_order(transfers), None
    lack = lack_of_details(accounts, payer, ((e.payee, own) for e, own in cents.items()))
    if cents and not lack:
        routes = (route_of(accounts[payer], accounts[e.payee], own) for e, own in cents.items())
        send_by = last_day_to_send(transfers[0].due_on, max(e.business_days for e in routes))
    lines = standing_lines(transfers).values()
    if not cents:
        send_by = min(each.execute_on for each in lines)
    ids = sorted({each.order_id for each in lines})
    warnings = [each.warning for each in changes_to_check(transfers).values()]
    warnings += _contested(transfers)
    for order in order_statuses(with_lines(PaymentOrder.objects.filter(id__in=ids))):
        warnings += order.warnings
    if not settlement.orders_are_recorded:
        warnings.append(
            "The ledger kept no record of bank files when it invoiced what is due on "
            f"{day_name(transfers[0].due_on)}. If you took one then, ask your bank whether it has "
            "that order before you send another."
        )
    return ToPay(
        settlement=settlement.id,
        year=settlement.year,
        month=settlement.month,
        due_on=transfers[0].due_on,
        payees=[each.payee for each in transfers],
        amount_cents=sum(each.unsent_cents for each in transfers),
        unordered_cents=sum(cents.values()),
        send_by=send_by,
        orders=ids,
        lack=lack,
        warnings=warnings,
    )
