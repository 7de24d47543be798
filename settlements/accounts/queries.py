from collections import Counter
from dataclasses import dataclass

from django.db.models import QuerySet, Sum

from calculations.compensation.result import Component
from settlements.accounts.entries import FUND, Positions
from settlements.accounts.models import Invoice, Posting, Settlement
from settlements.parties.queries import memberships
from settlements.years.queries import get_year
from settlements.years.stages import Round, Stage


@dataclass(frozen=True)
class Balance:
    """A party's account for a year. Positive receives."""

    party: str
    provisional_cents: int
    adjustment_cents: int
    # Provisional plus adjustment: a running total until the reconciliation is posted.
    final_cents: int
    outstanding_cents: int


def _settlements_for(round_: Round) -> QuerySet[Settlement]:
    """Those for the round's period. The year's period holds all its months."""
    settlements = Settlement.objects.filter(year=round_.year)
    return settlements.filter(month=round_.month) if round_.month else settlements


def posted_for(round_: Round) -> Positions:
    postings = Posting.objects.filter(settlement__in=_settlements_for(round_)).exclude(account=FUND)
    sums = postings.values_list("account", "component").annotate(Sum("amount_cents"))
    return {(party, Component(component)): int(cents) for party, component, cents in sums}


def invoices_for(round_: Round) -> list[Invoice]:
    invoices = Invoice.objects.filter(settlement__in=_settlements_for(round_))
    return list(invoices.select_related("settlement").order_by("number"))


def is_reconciled(year: int) -> bool:
    return Settlement.objects.filter(year=year, stage=Stage.FINAL).exists()


def balances(year: int) -> list[Balance]:
    """The account of each party that takes part in the year, or has postings in it, by code."""
    get_year(year)
    postings = Posting.objects.filter(settlement__year=year).exclude(account=FUND)
    sums = postings.values_list("account", "settlement__stage").annotate(Sum("amount_cents"))
    cents = Counter({(party, stage): int(amount) for party, stage, amount in sums})
    accounts = []
    for party in sorted({party for party, _ in cents} | set(memberships(year))):
        provisional, adjustment = cents[party, Stage.PROVISIONAL], cents[party, Stage.FINAL]
        final = provisional + adjustment
        # The ledger records no payments, so all that is posted is outstanding.
        accounts.append(Balance(party, provisional, adjustment, final, outstanding_cents=final))
    return accounts
