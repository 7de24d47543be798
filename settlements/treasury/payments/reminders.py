"""The scheduled job that reminds payers. A reminder is an event, and so a notice and a mail."""

from datetime import timedelta

from auditing.store import now, writing
from settlements.clearing.accounts.models import Transfer
from settlements.core.jobs import job
from settlements.core.roles import WORKER
from settlements.core.years.story import shown_day
from settlements.treasury.payments import events, recording
from settlements.treasury.payments.queries import get_transfer, in_order, unsettled

DAYS_AHEAD = 5
DAYS_BETWEEN = 14


def _number_due(transfer: Transfer) -> int:
    today = shown_day(transfer.year)
    if transfer.unsent_cents <= 0 or (transfer.due_on - today).days > DAYS_AHEAD:
        return 0
    days = transfer.days_late(today)
    return 2 + (days - 1) // DAYS_BETWEEN if days else 1


@job("remind", formerly="settlements.payments.reminders.remind")
def remind() -> None:
    """Remind the payers of transfers that are due. Each reminder is recorded only once."""
    soon = Transfer.objects.filter(due_on__lte=now().date() + timedelta(days=DAYS_AHEAD + 1))
    for each in in_order(unsettled(soon)):
        if _number_due(each) <= each.reminders:
            continue
        with writing(WORKER):
            transfer = get_transfer(each.reference)
            if (number := _number_due(transfer)) > transfer.reminders:
                recording.on(
                    transfer,
                    events.TransferReminded,
                    number=number,
                    due_on=transfer.due_on,
                    amount_cents=transfer.unsent_cents,
                )
