"""Choosing the bank file for a download. Only a recorded order gives a file that can be paid."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date

from auditing import files
from auditing.chain import sha256
from auditing.store import receipt_of, writing
from settlements.clearing.accounts.models import Transfer
from settlements.core.refusals import OutOfOrder
from settlements.core.roles import OPERATOR
from settlements.core.years.queries import today_in
from settlements.treasury.banking.accounts import details_in_force
from settlements.treasury.banking.changes import changes_to_check
from settlements.treasury.orders.commands import place_order
from settlements.treasury.orders.models import PaymentOrder
from settlements.treasury.orders.pain001 import file_name, instructions_for, pain001
from settlements.treasury.orders.queries import nothing_left, plan_of, standing_lines, to_order


@dataclass(frozen=True)
class BankFile:
    name: str
    content: bytes
    # Its payees whose change of IBAN the payer should check.
    changed_payees: tuple[str, ...] = ()


def file_of(order: PaymentOrder) -> BankFile:
    """Return the order's stored file, so that one message id never has two different contents."""
    if not _stands_whole(order):
        raise OutOfOrder(
            f"Order {order.id} holds a transfer that is recorded as cancelled or rejected, so its "
            "file must not be sent. If your bank does not have it, record all of it as cancelled, "
            "and take a new bank file."
        )
    transfers = list(Transfer.objects.filter(order_lines__order=order))
    changed = sorted(each.party for each in changes_to_check(transfers).values())
    return BankFile(order.file_name, files.get(order.order_file), tuple(changed))


def _stands_whole(order: PaymentOrder) -> bool:
    """Whether all the order's lines still stand. An ended one may be paid by another order."""
    return not order.lines.exclude(ended_seq=None).exists()


def current_file(settlement_id: int, payer: str, order: Callable[[], object] | None) -> BankFile:
    """The file of the newest order that holds something unpaid.

    Where some transfers stand in no order, `order` is called first to place one. Whoever may not
    place one passes None, and gets a specimen for as long as no order stands.
    """
    if order and to_order(plan_of(settlement_id, payer)):
        try:
            order()
        except OutOfOrder:
            # Another download may have placed it meanwhile, and then that one answers.
            if to_order(plan_of(settlement_id, payer)):
                raise
    plan = plan_of(settlement_id, payer)
    lines = standing_lines(each for each in plan if each.unsent_cents > 0).values()
    orders = sorted({each.order for each in lines}, key=lambda e: (_stands_whole(e), e.id))
    if not order and (cents := to_order(plan)) and not any(map(_stands_whole, orders)):
        return _specimen(cents, today_in(plan[0].year))
    if not orders:
        raise nothing_left(plan, "paid or reported")
    return file_of(orders[-1])


def all_files(settlement_id: int, payer: str) -> Iterator[BankFile]:
    """Every order that stands whole, after the operator has ordered what is left.

    Transfers that were paid with no order come as a specimen. The refusal of one file is raised
    after the others have been given.
    """
    refusal = None
    try:
        with writing(OPERATOR):
            if to_order(plan_of(settlement_id, payer)):
                place_order(settlement_id, payer)
    except OutOfOrder as error:
        refusal = error
    plan = plan_of(settlement_id, payer)
    lines = standing_lines(plan)
    orders = sorted({each.order for each in lines.values()}, key=lambda each: each.id)
    yield from map(file_of, filter(_stands_whole, orders))
    unordered = (each for each in plan if each.pk not in lines and not each.offset_by)
    if paid := {each: each.amount_cents for each in unordered if each.unsent_cents <= 0}:
        yield _specimen(paid, plan[0].issued_on)
    if refusal:
        raise refusal


def _specimen(cents: Mapping[Transfer, int], today: date) -> BankFile:
    first, accounts = next(iter(cents)), details_in_force()
    instructions = instructions_for(cents, first.payer, accounts, today)
    at = receipt_of(first.settlement_id).at

    def written(message_id: str) -> bytes:
        return pain001(message_id, at, accounts[first.payer], instructions, is_specimen=True)

    content = written(f"SPECIMEN{sha256(written(''))[:20].upper()}")
    return BankFile(file_name(first.settlement, first.payer, "_specimen"), content)
