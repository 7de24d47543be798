from dataclasses import dataclass
from datetime import date

from auditing.payloads import event
from settlements.treasury.orders.models import OrderOutcome


@dataclass(frozen=True)
class Ordered:
    reference: str
    amount_cents: int
    # The payee's.
    iban: str
    execute_on: date
    # What was paid or reported of the transfer before.
    earlier_cents: int


@event("payment_order.placed")
class OrderPlaced:
    """A bank file was handed out. The ledger cannot know whether it reached a bank."""

    settlement: int
    # The payer, and its account.
    party: str
    iban: str
    year: int
    message_id: str
    order_file: str
    file_name: str
    transfers: tuple[Ordered, ...]


@event("payment_order.ended")
class OrderEnded:
    """The payer's word that these transfers of the order will not be paid by it."""

    order: int
    party: str
    references: tuple[str, ...]
    outcome: OrderOutcome
    reason: str
