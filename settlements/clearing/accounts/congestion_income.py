"""A party's congestion income as it is posted. Grid costs and tariffs both deduct it."""

from django.db.models import Sum

from settlements.clearing.accounts.models import Posting


def account_of(party: str) -> str:
    return f"{party}/congestion"


def income_by_direction(party: str, year: int) -> dict[tuple[str, str], int]:
    """The party's share in cents, by exporter and importer."""
    rows = Posting.objects.filter(account=account_of(party), billing__year=year)
    sums = rows.values_list("billing__party", "billing__other").annotate(Sum("amount_cents"))
    return {(exporter, importer): int(cents) for exporter, importer, cents in sorted(sums)}


def income_cents(party: str, year: int) -> int:
    return sum(income_by_direction(party, year).values())
