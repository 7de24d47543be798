from collections import Counter
from dataclasses import dataclass

from django.db.models import F, QuerySet, Sum

from settlements.clearing.accounts.entries import FUND, Positions
from settlements.clearing.accounts.models import Invoice, Issuer, Posting, Settlement, Transfer
from settlements.core.parties.queries import memberships
from settlements.core.years.queries import get_year
from settlements.core.years.stages import Round, Stage


@dataclass(frozen=True)
class Balance:
    """A party's account for a year. The party receives a positive amount."""

    party: str
    provisional_cents: int
    adjustment_cents: int
    # Provisional plus adjustment: a running total until the reconciliation is posted.
    final_cents: int
    # Not yet paid and confirmed, with charged interest and any debt carried into the year.
    outstanding_cents: int


def current_issuer() -> Issuer | None:
    return Issuer.objects.order_by("id").last()


def _settlements_for(round_: Round) -> QuerySet[Settlement]:
    """Find the settlements of the round's period. A year includes all its months."""
    settlements = Settlement.objects.filter(year=round_.year)
    return settlements.filter(month=round_.month) if round_.month else settlements


def posted_for(round_: Round) -> Positions:
    postings = Posting.objects.filter(settlement__in=_settlements_for(round_)).exclude(account=FUND)
    sums = postings.values_list("account", "component").annotate(Sum("amount_cents"))
    return {(party, component): int(cents) for party, component, cents in sums}


def invoices_for(round_: Round) -> list[Invoice]:
    invoices = Invoice.objects.filter(settlement__in=_settlements_for(round_))
    return list(invoices.select_related("settlement").order_by("number"))


def is_reconciled(year: int) -> bool:
    """Whether the year's latest decision has been invoiced."""
    since = get_year(year).decision_seq or 0
    return Settlement.objects.filter(year=year, stage=Stage.FINAL, id__gt=since).exists()


def unplanned(year: int | None = None) -> QuerySet[Settlement]:
    """Find the settlements that move money but were issued before the ledger planned transfers."""
    moving = Invoice.objects.exclude(amount_cents=0).values("settlement")
    rows = Settlement.objects.filter(planned_seq=None, id__in=moving).order_by("id")
    return rows if year is None else rows.filter(year=year)


def _outstanding(year: int) -> Counter[str]:
    invoices = Invoice.objects.filter(year=year, settlement__planned_seq=None)
    sums = invoices.values_list("party").annotate(Sum("amount_cents"))
    cents = Counter({party: int(amount) for party, amount in sums})
    pairs = Transfer.objects.filter(stands_in=year).values_list("payer", "payee")
    left = Sum(F("amount_cents") + F("interest_cents") - F("paid_cents") - F("offset_cents"))
    for payer, payee, each in pairs.annotate(left=left):
        cents.update({payer: -int(each), payee: int(each)})
    return cents


def balances(year: int) -> list[Balance]:
    """The account of each party that takes part in the year, or has postings in it, by code."""
    get_year(year)
    postings = Posting.objects.filter(settlement__year=year).exclude(account=FUND)
    sums = postings.values_list("account", "settlement__stage").annotate(Sum("amount_cents"))
    cents = Counter({(party, stage): int(amount) for party, stage, amount in sums})
    accounts, outstanding = [], _outstanding(year)
    for party in sorted({party for party, _ in cents} | {*memberships(year), *outstanding}):
        provisional, adjustment = cents[party, Stage.PROVISIONAL], cents[party, Stage.FINAL]
        final = provisional + adjustment
        accounts.append(Balance(party, provisional, adjustment, final, outstanding[party]))
    return accounts
