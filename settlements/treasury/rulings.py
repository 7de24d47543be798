"""What upholding a contest would do to its transfer, for the Commission to see before it rules."""

from collections.abc import Iterator
from dataclasses import dataclass

from calculations.base.money import euros
from settlements.core.wording import day_name
from settlements.core.years.queries import today_in
from settlements.treasury.orders.queries import standing_lines
from settlements.treasury.payments.models import Contest, ContestState, Payment, PaymentState
from settlements.treasury.payments.queries import interest_due


@dataclass(frozen=True)
class IfUpheld:
    # What is outstanding now, and what would be. Negative if the transfer is overpaid.
    outstanding_cents: int
    outstanding_after_cents: int
    # The late interest that would be charged with it. Negative if some would be taken back.
    interest_change_cents: int
    # Where the money may count twice, or may be paid twice.
    warnings: list[str]


def if_upheld(contest: Contest, *, sees_orders: bool) -> IfUpheld:
    """Work out an open contest's effect. The payee may not see the payer's orders."""
    payment, transfer = contest.payment, contest.payment.transfer
    recorded, interest_cents = list(transfer.payments.order_by("id")), 0
    # As in `settle_up`, interest is charged only once the amount is paid.
    if payment.amount_cents >= transfer.unpaid_cents:
        restored = Payment(
            amount_cents=payment.amount_cents, paid_on=payment.paid_on, state=PaymentState.CONFIRMED
        )
        due_cents = interest_due(transfer, [*recorded, restored], today_in(transfer.year))
        interest_cents = due_cents - transfer.interest_cents
    after_cents = transfer.outstanding_cents - payment.amount_cents + interest_cents
    warnings = [
        *_too_much(payment, after_cents),
        *_recorded_otherwise(payment, recorded),
        *_contested_too(contest),
        *(_ordered_again(payment) if sees_orders else ()),
    ]
    return IfUpheld(transfer.outstanding_cents, after_cents, interest_cents, warnings)


def _too_much(payment: Payment, after_cents: int) -> Iterator[str]:
    if after_cents * payment.amount_cents < 0:
        yield (
            f"If this is upheld, {payment.sender} has sent more than it owes, and "
            f"{payment.recipient} must pay back €{euros(abs(after_cents)):,}."
        )


def _recorded_otherwise(payment: Payment, recorded: list[Payment]) -> Iterator[str]:
    for each in recorded:
        may_be_it = each.id > payment.id or each.amount_cents == payment.amount_cents
        if may_be_it and not each.ended_seq and each.sender == payment.sender:
            yield (
                f"{each.kind} {each.id}, of €{euros(abs(each.amount_cents)):,} on "
                f"{day_name(each.paid_on)}, is {each.state}. If that is the same money, upholding "
                "counts it twice."
            )


def _contested_too(contest: Contest) -> Iterator[str]:
    others = Contest.objects.filter(
        payment__transfer=contest.payment.transfer_id, state=ContestState.OPEN
    )
    for each in others.exclude(id=contest.id).select_related("payment").order_by("id"):
        yield (
            f"Contest {each.id}, over €{euros(abs(each.payment.amount_cents)):,} of this transfer, "
            "is open too. These figures leave it out."
        )


def _ordered_again(payment: Payment) -> Iterator[str]:
    transfer = payment.transfer
    line = standing_lines([transfer]).get(transfer.pk)
    is_later = line and line.order_id > (payment.ended_seq or 0)
    if line and is_later and payment.amount_cents > 0 and transfer.unsent_cents > 0:
        yield (
            f"{transfer.payer} has since ordered €{euros(line.amount_cents):,} for "
            f"{day_name(line.execute_on)}, in order {line.order_id}. A ruling does not stop that."
        )
