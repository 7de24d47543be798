"""A year closes when nothing in it is outstanding."""

from auditing.store import append
from calculations.base.money import euros
from settlements.clearing.accounts.models import Transfer
from settlements.clearing.accounts.queries import is_reconciled, unplanned
from settlements.clearing.disputes.models import Dispute, DisputeState
from settlements.core.commands import command, form, route
from settlements.core.form_fields import ReasonText
from settlements.core.refusals import OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import checked_reason, listed
from settlements.core.years.events import YearClosed
from settlements.core.years.models import Year
from settlements.core.years.queries import get_year
from settlements.treasury.payments import events, recording
from settlements.treasury.payments.models import Contest, ContestState
from settlements.treasury.payments.queries import get_transfer, in_order, unsettled


def open_transfers(year: int) -> list[Transfer]:
    return list(in_order(unsettled(Transfer.objects.filter(stands_in=year))))


def open_disputes(year: int) -> list[int]:
    disputes = Dispute.objects.filter(year=year, state=DisputeState.OPEN).order_by("id")
    return list(disputes.values_list("id", flat=True))


def open_contests(year: int) -> list[int]:
    contests = Contest.objects.filter(payment__transfer__stands_in=year, state=ContestState.OPEN)
    return list(contests.order_by("id").values_list("id", flat=True))


@route("Years", "years/{year}/close/")
@form("Close the year", "The year is closed", about=("year",))
@command("close a year", Role.COMMISSION)
def close_year(*, actor: str, year: int) -> None:
    """Close a year in which all is paid or carried forward, and no dispute or contest is open."""
    if closed_seq := get_year(year).closed_seq:
        raise OutOfOrder(f"{year} was closed at event {closed_seq}.")
    causes = []
    if get_year(year).correction_seq or not is_reconciled(year):
        causes.append("Its decision, or the correction of it, is not yet invoiced.")
    if unplanned(year).exists():
        causes.append("The administrator must plan the transfers of its earlier settlements.")
    if disputes := open_disputes(year):
        causes.append(f"These disputes are open: {listed(map(str, disputes))}.")
    if contests := open_contests(year):
        causes.append(f"These contests over payments are open: {listed(map(str, contests))}.")
    if left := open_transfers(year):
        named = (f"{e.reference} of {e.payer} (€{euros(e.outstanding_cents):,})" for e in left)
        causes.append(f"These must be paid and confirmed, or carried forward: {listed(named)}.")
    if causes:
        raise OutOfOrder(" ".join([f"{year} cannot be closed.", *causes]))
    append(f"year/{year}", YearClosed(year=year))


@route("Payments", "transfers/{reference}/carry-forward/")
@form("Carry it forward", "Carried forward", about=("reference",))
@command("carry a debt forward", Role.COMMISSION)
def carry_forward(*, actor: str, reference: str, reason: ReasonText) -> None:
    """Move what is outstanding to the next year's account. Its reference and due date stay."""
    transfer = get_transfer(reference)
    if not unsettled(Transfer.objects.filter(pk=transfer.pk)).exists():
        raise OutOfOrder(f"Nothing of {transfer.reference} is outstanding.")
    if not get_year(transfer.stands_in).decision_seq:
        raise OutOfOrder(f"{transfer.stands_in} is not decided, so its debts stay in it.")
    later = Year.objects.filter(year__gt=transfer.stands_in, closed_seq=None).order_by("year")
    if (following := later.first()) is None:
        raise OutOfOrder(f"No year after {transfer.stands_in} is open to take it.")
    recording.on(
        transfer,
        events.DebtCarried,
        to_year=following.year,
        amount_cents=transfer.outstanding_cents,
        reason=checked_reason(reason),
    )
