"""The plan by which the parties pay each other for a settlement."""

from collections.abc import Mapping
from datetime import date

from auditing.store import append
from calculations.base.references import creditor_reference
from calculations.base.transfers import plan
from settlements.clearing.accounts.events import Planned, TransfersPlanned
from settlements.clearing.accounts.models import Transfer
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import terms_in


def record_plan(
    settlement: int, run: Run, net_cents: Mapping[str, int], issued_on: date, due_on: date
) -> tuple[Planned, ...]:
    terms = terms_in(run)
    # Under the lock, in the transaction that uses it, so no number is used twice.
    first = Transfer.objects.filter(year=run.year).count() + 1
    transfers = tuple(
        Planned(creditor_reference(run.year, number), *each)
        for number, each in enumerate(plan(net_cents, (e.parties for e in terms.pools)), first)
    )
    if not transfers:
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
