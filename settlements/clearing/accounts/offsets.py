"""When a period is invoiced again, the new plan takes over the transfers that nobody has begun."""

from datetime import date
from decimal import Decimal

from django.db.models import Exists, OuterRef, Q

from auditing.store import append
from calculations.base.transfers import late_interest_cents
from settlements.clearing.accounts.events import TransferOffset
from settlements.clearing.accounts.models import Transfer
from settlements.core.approvals.models import JointAct, State
from settlements.core.years.stages import Round
from settlements.core.years.story import story_day

# These tables lie in a room above, and are reached by the names of their relations.
_SIGNS_OF_PAYMENT = (
    Q(order_lines__isnull=False, order_lines__ended_seq=None),
    Q(payments__isnull=False, payments__ended_seq=None),
    Q(payments__contests__isnull=False, payments__contests__ended_seq=None),
)


def to_offset(round_: Round, *, with_months: bool = False) -> list[Transfer]:
    """Find the round's transfers with no standing order, no payment and no open contest.

    With `with_months`, the final round also takes those of the year's months.
    """
    year = round_.year
    # Without the record of orders, a bank file may be on its way.
    rows = Transfer.objects.filter(
        year=year, stands_in=year, offset_by=None, settlement__orders_are_recorded=True
    )
    if round_.month or not with_months:
        rows = rows.filter(settlement__month=round_.month)
    for sign in _SIGNS_OF_PAYMENT:
        rows = rows.filter(~Exists(Transfer.objects.filter(sign, pk=OuterRef("pk"))))
    if not (found := list(rows.select_related("settlement").order_by("settlement", "number"))):
        return []
    # Money can have arrived whose confirmation still waits for a colleague.
    proposed = JointAct.objects.filter(approval__state=State.OPEN).values_list("about", flat=True)
    streams = set(proposed)
    return [each for each in found if f"transfer/{each.pk}" not in streams]


def record_offset(transfer: Transfer, settlement: int, day: date) -> None:
    """Offset a transfer. For its late interest, that is as if it were paid on the day."""
    # In a demo, interest runs only up to the story's day.
    day = min(day, max(story_day() or day, transfer.issued_on))
    percent, charged = Decimal(transfer.interest_percent), transfer.interest_cents
    due = late_interest_cents(transfer.amount_cents, transfer.due_on, percent, (), day)
    offset = TransferOffset(
        reference=transfer.reference,
        year=transfer.year,
        payer=transfer.payer,
        payee=transfer.payee,
        amount_cents=transfer.amount_cents,
        settlement=settlement,
        offset_on=day,
        interest_cents=0 if transfer.waived_seq else due - charged,
    )
    append(f"transfer/{transfer.reference}", offset)
