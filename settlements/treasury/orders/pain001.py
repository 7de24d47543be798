"""Transfers of one payer and one settlement as an ISO 20022 pain.001.001.09 file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.template.loader import render_to_string

from calculations.base.business_days import following, last_day_to_send
from calculations.base.money import euros
from settlements.clearing.accounts.models import Settlement, Transfer
from settlements.core.refusals import OutOfOrder
from settlements.treasury.banking.contents import Details
from settlements.treasury.banking.routes import PaymentRoute, lack_of_details, route_of


@dataclass(frozen=True)
class CreditTransfer:
    """What the payer's bank is asked to do for one transfer."""

    transfer: Transfer
    amount_cents: int
    creditor: Details
    route: PaymentRoute
    execute_on: date

    @property
    def eur(self) -> Decimal:
        return euros(self.amount_cents)


def instructions_for(
    cents: Mapping[Transfer, int], payer: str, accounts: Mapping[str, Details], today: date
) -> list[CreditTransfer]:
    """Date each transfer on the last business day that is in time, but never in the past."""
    if lack := lack_of_details(accounts, payer, ((e.payee, own) for e, own in cents.items())):
        raise OutOfOrder(lack)
    found = []
    for transfer, amount in cents.items():
        creditor = accounts[transfer.payee]
        route = route_of(accounts[payer], creditor, amount)
        day = max(last_day_to_send(transfer.due_on, route.business_days), following(today))
        found.append(CreditTransfer(transfer, amount, creditor, route, day))
    return found


def pain001(
    message_id: str,
    at: datetime,
    debtor: Details,
    instructions: Sequence[CreditTransfer],
    *,
    is_specimen: bool = False,
) -> bytes:
    """Write the file. A specimen names no account to debit, so that no bank can pay it."""
    context = {
        "id": message_id,
        "at": at.isoformat(timespec="seconds"),
        "debtor": debtor,
        "instructions": instructions,
        "eur": euros(sum(each.amount_cents for each in instructions)),
        "is_specimen": is_specimen,
    }
    return render_to_string("bank/pain001.xml", context).encode()


def file_name(settlement: Settlement, payer: str, ending: str = "") -> str:
    period = f"{settlement.month:02}" if settlement.month else "final"
    return f"{payer}_{settlement.year}-{period}_settlement_{settlement.id}{ending}.pain001.xml"
