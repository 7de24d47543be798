from dataclasses import dataclass
from datetime import date
from typing import Literal

from django.db.models import Q
from rest_framework.request import Request

from calculations.base.references import compact
from settlements.core.filtering import where
from settlements.core.roles import Role
from settlements.core.years.queries import get_year
from settlements.interfaces import downloads
from settlements.interfaces.api.routing import Listing, RouteGroup
from settlements.interfaces.downloads import Download
from settlements.oversight.permissions.viewer import Viewer, found
from settlements.oversight.schedule.lateness import Late, who_is_late
from settlements.treasury.orders.queries import ToPay, to_pay
from settlements.treasury.payments import queries
from settlements.treasury.payments.books import AccountStatement
from settlements.treasury.payments.models import Payment, PaymentState
from settlements.treasury.payments.queries import Ageing, Status, TransferStatus, statuses

api = RouteGroup("Payments")
_PARTY = "parties/<str:party>"


@dataclass(frozen=True)
class PaymentRecord:
    id: int
    reference: str
    sender: str
    recipient: str
    # Negative for a refund.
    amount_cents: int
    paid_on: date
    state: PaymentState
    # Why it was rejected or reversed.
    reason: str
    # The payment that this one stands for, since a contest over it was upheld.
    restores: int | None


def _record(each: Payment) -> PaymentRecord:
    return PaymentRecord(
        id=each.id,
        reference=each.transfer_id,
        sender=each.sender,
        recipient=each.recipient,
        amount_cents=each.amount_cents,
        paid_on=each.paid_on,
        state=PaymentState(each.state),
        reason=each.reason,
        restores=each.restores_id,
    )


@api.get("transfers/")
def list_transfers(
    viewer: Viewer,
    year: int | None = None,
    settlement: int | None = None,
    party: str | None = None,
    status: Status | None = None,
) -> Listing[TransferStatus]:
    """Who pays whom, and how far each transfer is paid, in the order of their plans."""
    rows = where(viewer.transfers(), year=year, settlement=settlement)
    rows = queries.in_order(rows if party is None else rows.filter(Q(payer=party) | Q(payee=party)))
    if status is None:
        return Listing(rows, statuses)
    return Listing([each for each in statuses(rows) if each.status == status])


@api.get("transfers/<str:reference>/")
def get_transfer(viewer: Viewer, reference: str) -> TransferStatus:
    """A transfer by its reference, with what is paid and outstanding."""
    return statuses([found(viewer.transfers(), "transfer", compact(reference))])[0]


@api.get("payments/")
def list_payments(
    viewer: Viewer, reference: str | None = None, state: PaymentState | None = None
) -> Listing[PaymentRecord]:
    """Payments and refunds, the newest first."""
    rows = where(viewer.payments(), transfer=reference and compact(reference), state=state)
    return Listing(rows.order_by("-id"), lambda page: [*map(_record, page)])


@api.get("years/<number:year>/ageing/")
def list_ageing(viewer: Viewer, year: int) -> Listing[Ageing]:
    """What each payer owes on the transfers that you see, by how long it is overdue."""
    rows = queries.unsettled(viewer.transfers().filter(stands_in=get_year(year).year))
    return Listing(queries.ageing(statuses(rows)))


@api.get("years/<number:year>/late/", Role.ADMINISTRATOR)
def list_late(year: int) -> Listing[Late]:
    """Who is past a deadline of the year with data, an answer or a payment, and can be reminded."""
    return Listing(who_is_late(year))


@api.get(f"settlements/<number:settlement_id>/{_PARTY}/bank-file/")
def get_bank_file(request: Request, viewer: Viewer, settlement_id: int, party: str) -> Download:
    """A pain.001.001.09 file for a party's open transfers of a settlement.

    The payer's first call records a payment order, and later calls give the same bytes until the
    payer records it as cancelled or rejected. Others get that file, or before it a specimen. The
    header Changed-Accounts names payees whose IBAN has changed.
    """
    return downloads.bank_file(request, viewer, settlement_id, party)


@api.get(f"{_PARTY}/to-pay/")
def list_to_pay(viewer: Viewer, party: str) -> Listing[ToPay]:
    """By settlement: what a party has to pay, how much of it is ordered, and what to check."""
    code = viewer.own_party(party).code
    return Listing([e for e in to_pay(viewer.transfers(), code) if viewer.sees(code, e.year)])


@api.get(f"{_PARTY}/account/")
def get_account(
    viewer: Viewer, party: str, first_day: date | None = None, last_day: date | None = None
) -> AccountStatement:
    """A party's invoices, payments and interest in any period. By default, this year so far."""
    return downloads.account_for(viewer, party, first_day, last_day)


@api.get(f"{_PARTY}/account/pdf/")
def get_account_pdf(
    viewer: Viewer, party: str, first_day: date | None = None, last_day: date | None = None
) -> Download:
    """A party's statement of account as a PDF."""
    return downloads.account_pdf(downloads.account_for(viewer, party, first_day, last_day))


@api.get(f"{_PARTY}/journal/")
def get_journal(
    viewer: Viewer,
    party: str,
    first_day: date | None = None,
    last_day: date | None = None,
    file_format: Literal["csv", "xlsx"] = "csv",
) -> Download:
    """A party's statement of account as balanced entries, for an accounting system."""
    account = downloads.account_for(viewer, party, first_day, last_day)
    return downloads.journal_file(account, file_format)
