"""A party's revenue of a year, before and after what the ledger has paid out of it to holders."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction
from math import ceil

from django.db.models import Q

from auditing import files
from calculations.base.money import apportion
from calculations.congestion.auctions import EACH_DAY
from calculations.congestion.income import Income
from settlements.clearing.accounts import billings
from settlements.clearing.accounts.events import Book
from settlements.clearing.accounts.models import Billing
from settlements.core.wording import counted
from settlements.inputs.submissions.national import by_ids
from settlements.national.congestion.market import sold_in


@dataclass(frozen=True)
class CongestionRevenue:
    """The party's share of each amount."""

    net_cents: int
    remuneration_cents: int
    compensation_cents: int
    # The days whose remuneration is not known yet, counted once for each direction.
    open_days: int

    @property
    def collected_cents(self) -> int:
        return self.net_cents + self.remuneration_cents + self.compensation_cents


def posted_incomes(party: str, year: int, before_seq: int = 2**62) -> dict[Billing, Income]:
    """The last posting of each month on the party's borders, with its result."""
    return _incomes(Q(party=party) | Q(other=party), Q(year=year, id__lt=before_seq))


def open_days_by_party(year: int) -> Counter[str]:
    days = Counter[str]()
    for each, income in _incomes(Q(year=year)).items():
        days.update(dict.fromkeys((each.party, each.other), len(income.open_days)))
    return days


def _incomes(*wanted: Q) -> dict[Billing, Income]:
    rows = Billing.objects.filter(*wanted, book=Book.CONGESTION)
    return incomes_of(billings.latest(rows).values())


def incomes_of(last: Collection[Billing]) -> dict[Billing, Income]:
    results = files.get_many_json({each.result_file for each in last}, Income)
    return {each: results[each.result_file] for each in last}


def revenue_of(party: str, year: int, before_seq: int = 2**62) -> CongestionRevenue:
    """Split what holders got back by each auction's key, as the net income was split."""
    sums = Counter[str]()
    for billing, income in posted_incomes(party, year, before_seq).items():
        is_exporter = billing.party == party
        sums["net"] += income.exporter_cents if is_exporter else income.importer_cents
        sums["days"] += len(income.open_days)
        paid = [e for e in income.holdings if e.remuneration_cents or e.compensation_cents]
        products = {each.product for each in paid}
        inputs = by_ids(billing.inputs if paid else ())
        sold = sold_in(e for e in inputs if e.product in products or e.product.endswith(EACH_DAY))
        shares = {product: Fraction(each.share) for product, each in sold.items()}
        exact = {
            name: sum((getattr(each, name) * shares[each.product] for each in paid), Fraction(0))
            for name in ("remuneration_cents", "compensation_cents")
        }
        # The exporter gets the odd cent of the net income, so the importer bears it here.
        exporters = apportion(ceil(sum(exact.values()) - Fraction(1, 2)), exact)
        for name, cents in exporters.items():
            sums[name] += cents if is_exporter else sum(getattr(e, name) for e in paid) - cents
    return CongestionRevenue(
        sums["net"], sums["remuneration_cents"], sums["compensation_cents"], sums["days"]
    )


def open_days_note(count: int) -> str:
    return (
        f"The remuneration of unnominated rights is not known for {counted(count, 'day')} "
        "(counted by direction), since nominations or a daily auction are not recorded. It is not "
        "deducted yet, so the net income may still fall."
    )
