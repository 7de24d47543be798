from dataclasses import dataclass
from datetime import date

from calculations.base.money import euros
from settlements.core.concerns import Filter, Recipient, always, own_party
from settlements.core.event_types import NeedsTwo, Visible, event
from settlements.core.roles import WORKER, Role
from settlements.treasury.payments.cautions import Caution

_either_side = own_party("payer", "payee")


def _other_side(person: Recipient) -> Filter:
    return _either_side(person) & ~person.naming("party", person.organisation)


@dataclass(frozen=True, kw_only=True)
class OnTransfer:
    """An event about a transfer. It names the payer and the payee, since they may read it."""

    reference: str
    year: int
    payer: str
    payee: str
    # Negative for a refund, which runs from the payee to the payer.
    amount_cents: int

    @property
    def money(self) -> str:
        sides = self.payer, self.payee
        sender, recipient = sides if self.amount_cents > 0 else sides[::-1]
        return f"€{euros(abs(self.amount_cents)):,} from {sender} to {recipient} ({self.reference})"


@dataclass(frozen=True, kw_only=True)
class OnPayment(OnTransfer):
    # The party that reports, confirms or undoes the payment.
    party: str
    # The entry of a bank statement that shows it.
    entry: str | None = None


@event(
    "payment.reported",
    "reported a payment of {money}",
    Visible.WITH_ITS_STREAM,
    by=Role.TSO,
    notifies={Role.TSO: _other_side},
)
class PaymentReported(OnPayment):
    paid_on: date


@event(
    "payment.confirmed",
    "confirmed a payment of {money}",
    Visible.WITH_ITS_STREAM,
    by=Role.TSO,
    notifies={Role.TSO: _other_side},
    joint=NeedsTwo("confirm a payment of {money}, which {caution.meaning}", only_if="caution"),
)
class PaymentConfirmed(OnPayment):
    # The id of the reported payment, or null if the money came without a report.
    payment: int | None
    paid_on: date
    # Older events lack it.
    caution: Caution | None = None


@event(
    "payment.matched",
    "matched a bank entry with a payment of {money}",
    Visible.WITH_ITS_STREAM,
    by=Role.TSO,
)
class PaymentMatched(OnPayment):
    """A bank's entry for a payment that is recorded already. No amount moves."""

    payment: int


@event(
    "payment.rejected",
    "rejected the report of a payment of {money}",
    Visible.WITH_ITS_STREAM,
    by=Role.TSO,
    notifies={Role.TSO: _other_side},
)
class PaymentRejected(OnPayment):
    payment: int
    reason: str


@event(
    "payment.reversed",
    "reversed a payment of {money}",
    Visible.WITH_ITS_STREAM,
    by=Role.TSO,
    notifies={Role.TSO: _other_side, Role.AUDITOR: always},
    joint=NeedsTwo("reverse payment {payment}, of {money}"),
)
class PaymentReversed(OnPayment):
    payment: int
    reversed_on: date
    reason: str


_OF_A_CONTEST = {Role.COMMISSION: always, Role.AUDITOR: always}


@event(
    "payment.contested",
    "contested the rejection or reversal of a payment of {money}",
    Visible.WITH_ITS_STREAM,
    by=Role.TSO,
    notifies={Role.TSO: _other_side, **_OF_A_CONTEST},
)
class PaymentContested(OnTransfer):
    payment: int
    # The payment's sender.
    party: str
    reason: str
    evidence_file: str
    evidence_name: str


@dataclass(frozen=True, kw_only=True)
class ContestEnding(OnTransfer):
    contest: int
    # The payment that was rejected or reversed.
    payment: int
    reason: str


@event(
    "contest.upheld",
    "upheld contest {contest}, and restored the payment of {money}",
    Visible.WITH_ITS_STREAM,
    by=Role.COMMISSION,
    notifies={Role.TSO: _either_side, **_OF_A_CONTEST},
    joint=NeedsTwo("uphold contest {contest}, and restore the payment of {money}"),
)
class ContestUpheld(ContestEnding):
    """It makes a new confirmed payment. No field depends on the day or the number of the event."""

    paid_on: date
    # What the transfer had outstanding when the Commission ruled.
    outstanding_before_cents: int


@event(
    "contest.dismissed",
    "dismissed contest {contest}, over {money}",
    Visible.WITH_ITS_STREAM,
    by=Role.COMMISSION,
    notifies={Role.TSO: _either_side, **_OF_A_CONTEST},
)
class ContestDismissed(ContestEnding):
    pass


@event(
    "contest.withdrawn",
    "withdrew contest {contest}, over {money}",
    Visible.WITH_ITS_STREAM,
    by=Role.TSO,
    notifies={Role.TSO: _other_side, **_OF_A_CONTEST},
)
class ContestWithdrawn(ContestEnding):
    party: str


@event(
    "interest.charged",
    "{verb} late interest of {money}",
    Visible.WITH_ITS_STREAM,
    # The Commission brings it on, or takes it back, by upholding a contest.
    by=(Role.TSO, Role.COMMISSION),
    notifies={Role.TSO: _either_side},
)
class InterestCharged(OnTransfer):
    """The interest that is due, less what was charged before. So it can be negative."""

    charged_on: date

    @property
    def verb(self) -> str:
        return "brought on" if self.amount_cents > 0 else "took back"


@event(
    "interest.waived",
    "waived the late interest that {payer} owes on {reference}",
    Visible.WITH_ITS_STREAM,
    by=Role.TSO,
    notifies={Role.TSO: _other_side},
    joint=NeedsTwo("waive the late interest that {payer} owes on {reference}"),
)
class InterestWaived(InterestCharged):
    party: str
    reason: str


@event(
    "transfer.reminded",
    "sent {letter} of {money}, due on {due_on:day}",
    Visible.WITH_ITS_STREAM,
    by=WORKER,
    notifies={Role.TSO: own_party("payer")},
)
class TransferReminded(OnTransfer):
    # 1 shortly before it is due, 2 just after, and so on.
    number: int
    due_on: date

    @property
    def letter(self) -> str:
        return "a notice" if self.number == 1 else f"reminder {self.number - 1}"


@event(
    "debt.carried",
    "carried forward to {to_year} {money}",
    Visible.WITH_ITS_STREAM,
    by=Role.COMMISSION,
    notifies={Role.TSO: _either_side, Role.AUDITOR: always},
)
class DebtCarried(OnTransfer):
    to_year: int
    reason: str
