"""The plan by which the parties pay each other for a settlement."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date

from auditing.store import append
from calculations.base.references import creditor_reference
from calculations.base.transfers import plan
from settlements.clearing.accounts.events import Planned, TransfersPlanned
from settlements.clearing.accounts.models import Transfer
from settlements.clearing.accounts.offsets import record_offset
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import terms_in


def record_plan(
    settlement: int,
    run: Run,
    invoiced_cents: Mapping[str, int],
    issued_on: date,
    due_on: date,
    offset: Sequence[Transfer] = (),
) -> tuple[Planned, ...]:
    """Plan the transfers that pay the invoices, and what the transfers in `offset` held."""
    terms, net_cents = terms_in(run), Counter(invoiced_cents)
    for earlier in offset:
        record_offset(earlier, settlement, issued_on)
        net_cents[earlier.payer] -= earlier.amount_cents
        net_cents[earlier.payee] += earlier.amount_cents
    # Under the lock, in the transaction that uses it, so no number is used twice.
    first = Transfer.objects.filter(year=run.year).count() + 1
    transfers = tuple(
        Planned(creditor_reference(run.year, number), *each)
        for number, each in enumerate(plan(net_cents, (e.parties for e in terms.pools)), first)
    )
    if not transfers and not offset:
        return ()
    planned = TransfersPlanned(
        settlement=settlement,
        year=run.year,
        issued_on=issued_on,
        due_on=due_on,
        interest_percent=terms.late_interest_percent,
        transfers=transfers,
        orders_are_recorded=True,
    )
    append(f"accounts/{run.year}", planned)
    return transfers
