"""Changes of IBAN that a payer should check before it pays, since that is how money is stolen."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from stdnum import iban as ibans

from auditing.store import receipt_of
from settlements.clearing.accounts.models import Transfer
from settlements.core.wording import day_name
from settlements.treasury.banking.accounts import confirmed_accounts
from settlements.treasury.payments.models import Payment, PaymentState


@dataclass(frozen=True)
class IbanChange:
    party: str
    old: str
    new: str
    # The event that confirmed it.
    seq: int

    @property
    def warning(self) -> str:
        return (
            f"{self.party} changed its IBAN on {day_name(receipt_of(self.seq).at.date())}, from "
            f"{ibans.format(self.old)} to {ibans.format(self.new)}. Before you pay, check that "
            f"with someone whom you know at {self.party}."
        )


def _last_changes() -> dict[str, IbanChange]:
    history = defaultdict(list)
    rows = confirmed_accounts().values_list("party", "iban", "approval__closed_seq")
    for party, iban, seq in rows:
        history[party].append((iban, seq))
    return {
        party: IbanChange(party, old, new, seq)
        for party, accounts in history.items()
        for (old, _), (new, seq) in pairwise(accounts)
        if old != new and seq
    }


def changes_to_check(transfers: Iterable[Transfer]) -> dict[str, IbanChange]:
    """Map each transfer's reference to its recipient's change of IBAN, if that needs a check.

    A change counts until the sender has paid that party for a settlement issued after it.
    """
    changes, found = _last_changes(), {}
    for each in transfers:
        is_refund = each.outstanding_cents < 0
        sender, recipient = (each.payee, each.payer) if is_refund else (each.payer, each.payee)
        if each.outstanding_cents and (change := changes.get(recipient)):
            paid_since = Payment.objects.filter(
                transfer__payer=sender,
                transfer__payee=recipient,
                transfer__settlement__gt=change.seq,
                state=PaymentState.CONFIRMED,
            )
            if not paid_since.exclude(transfer=each).exists():
                found[each.reference] = change
    return found
