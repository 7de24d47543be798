"""Where each transfer stands."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

from django.db.models import F, QuerySet

from calculations.base.references import compact
from calculations.base.transfers import late_interest_cents
from settlements.clearing.accounts.models import Transfer
from settlements.core.refusals import NotFound
from settlements.core.request_cache import request_cached
from settlements.core.years.queries import get_year
from settlements.core.years.story import shown_day
from settlements.treasury.payments.models import Payment, PaymentState

# The most days overdue in each column of the ageing, and its heading.
AGES = {0: "Not due", 30: "1 to 30 days", 60: "31 to 60", 90: "61 to 90", 10**6: "Over 90"}


class Status(StrEnum):
    OPEN = "open"
    REPORTED = "reported"
    PART_PAID = "part paid"
    OVERDUE = "overdue"
    INTEREST_DUE = "interest due"
    PAID = "paid"
    OVERPAID = "overpaid"
    OFFSET = "offset"


@dataclass(frozen=True, kw_only=True)
class TransferStatus:
    reference: str
    settlement: int
    year: int
    # Null for a reconciliation or its correction.
    month: int | None
    payer: str
    payee: str
    amount_cents: int
    due_on: date
    status: Status
    paid_cents: int
    # Reported by its sender, and not yet confirmed.
    reported_cents: int
    interest_percent: Decimal
    interest_cents: int
    # Interest up to today that is not yet charged.
    accrued_cents: int
    # The amount and charged interest, less what is paid or offset. Negative if it is overpaid.
    outstanding_cents: int
    days_overdue: int
    carried_to: int | None
    # The later settlement whose transfers took over this one's amount.
    offset_by: int | None = None
    offset_cents: int = 0


@dataclass(frozen=True)
class Ageing:
    payer: str
    # Not due, then overdue by up to 30, 60, 90 and more days.
    cents: list[int]


def get_transfer(reference: str) -> Transfer:
    if (found := Transfer.objects.filter(reference=compact(reference)).first()) is None:
        raise NotFound(f"there is no transfer {reference:.40}.", field="reference")
    return found


def get_payment(payment_id: int) -> Payment:
    found = Payment.objects.select_related("transfer").filter(id=payment_id).first()
    if found is None:
        raise NotFound(f"There is no payment {payment_id}.")
    return found


def unsettled(rows: QuerySet[Transfer]) -> QuerySet[Transfer]:
    due_cents = F("amount_cents") + F("interest_cents") - F("offset_cents")
    return rows.exclude(paid_cents=due_cents, reported_cents=0)


@request_cached
def all_unsettled() -> list[Transfer]:
    """Every party's unsettled transfers, which the parts of the home page share."""
    return list(in_order(unsettled(Transfer.objects.all())))


def interest_due(transfer: Transfer, payments: Iterable[Payment], until: date) -> int:
    """Calculate the late interest up to `until`. A reversed payment counts as never made."""
    if transfer.waived_seq:
        return transfer.interest_cents
    paid = [(e.paid_on, e.amount_cents) for e in payments if e.state == PaymentState.CONFIRMED]
    if transfer.offset_on:
        paid.append((transfer.offset_on, transfer.offset_cents))
    percent = Decimal(transfer.interest_percent)
    return late_interest_cents(transfer.amount_cents, transfer.due_on, percent, paid, until)


def statuses(rows: Iterable[Transfer]) -> list[TransferStatus]:
    """Say where each transfer stands. Load the rows with `select_related("settlement")`."""
    transfers, payments = list(rows), defaultdict(list)
    days = {year: shown_day(year) for year in {each.year for each in transfers}}
    in_part = [e.reference for e in transfers if e.paid_cents and e.unpaid_cents > 0]
    for each in Payment.objects.filter(transfer__in=in_part):
        payments[each.transfer_id].append(each)
    return [_status(each, payments[each.reference], days[each.year]) for each in transfers]


def _status(transfer: Transfer, payments: list[Payment], today: date) -> TransferStatus:
    left, is_unpaid = transfer.outstanding_cents, transfer.unpaid_cents > 0
    days_overdue = transfer.days_late(today) if left > 0 else 0
    if transfer.offset_by and not left:
        status = Status.REPORTED if transfer.reported_cents else Status.OFFSET
    elif left <= 0:
        status = Status.OVERPAID if left else Status.PAID
    elif transfer.reported_cents >= left:
        status = Status.REPORTED
    elif not is_unpaid:
        status = Status.INTEREST_DUE
    elif days_overdue:
        status = Status.OVERDUE
    else:
        status = Status.PART_PAID if transfer.paid_cents else Status.OPEN
    accrued = interest_due(transfer, payments, today) - transfer.interest_cents if is_unpaid else 0
    return TransferStatus(
        reference=transfer.reference,
        settlement=transfer.settlement_id,
        year=transfer.year,
        month=transfer.settlement.month,
        payer=transfer.payer,
        payee=transfer.payee,
        amount_cents=transfer.amount_cents,
        due_on=transfer.due_on,
        status=status,
        paid_cents=transfer.paid_cents,
        reported_cents=transfer.reported_cents,
        interest_percent=Decimal(transfer.interest_percent),
        interest_cents=transfer.interest_cents,
        accrued_cents=max(accrued, 0),
        outstanding_cents=left,
        days_overdue=days_overdue,
        carried_to=None if transfer.stands_in == transfer.year else transfer.stands_in,
        offset_by=transfer.offset_by,
        offset_cents=transfer.offset_cents,
    )


def in_order(rows: QuerySet[Transfer]) -> QuerySet[Transfer]:
    return rows.select_related("settlement").order_by("settlement", "number")


def transfers(year: int | None = None) -> list[TransferStatus]:
    """Every transfer, or those of one year's settlements, in the order of their plans."""
    rows = Transfer.objects.all()
    return statuses(in_order(rows if year is None else rows.filter(year=get_year(year).year)))


def ageing(found: Iterable[TransferStatus]) -> list[Ageing]:
    by_payer: dict[str, list[int]] = defaultdict(lambda: [0] * len(AGES))
    for each in (each for each in found if each.outstanding_cents > 0):
        column = next(n for n, most in enumerate(AGES) if each.days_overdue <= most)
        by_payer[each.payer][column] += each.outstanding_cents
    return [Ageing(*each) for each in sorted(by_payer.items())]
