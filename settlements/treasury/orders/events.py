from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from settlements.core.concerns import own_party
from settlements.core.event_types import Visible, event
from settlements.core.roles import OPERATOR, Role


class OrderOutcome(StrEnum):
    """Why an order will never be paid."""

    # The payer never sent it to the bank, or the bank has confirmed that it is withdrawn.
    CANCELLED = "cancelled"
    # The bank refused it, or the money came back.
    REJECTED = "rejected"


@dataclass(frozen=True)
class Ordered:
    reference: str
    amount_cents: int
    # The payee's account.
    iban: str
    execute_on: date
    # What was paid or reported of the transfer before.
    earlier_cents: int


@event(
    "payment_order.placed",
    "took the bank file {message_id}, by which {party} orders {total_cents:euros}",
    Visible.WITH_ITS_STREAM,
    by=(Role.TSO, OPERATOR),
    notifies={Role.TSO: own_party("party")},
)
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

    @property
    def total_cents(self) -> int:
        return sum(each.amount_cents for each in self.transfers)


@event(
    "payment_order.ended",
    "recorded {references:listed} in payment order {order} as {outcome}",
    Visible.WITH_ITS_STREAM,
    by=Role.TSO,
    notifies={Role.TSO: own_party("party")},
)
class OrderEnded:
    """The payer declares that the order will never pay these transfers."""

    order: int
    party: str
    references: tuple[str, ...]
    outcome: OrderOutcome
    reason: str
