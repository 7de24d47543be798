"""A month's income on one direction: what holders pay, less what they get back, and its split."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from calculations.base.money import apportion, to_cents, to_decimal
from calculations.base.periods import Period, zone
from calculations.base.slow_work import slow_work
from calculations.congestion.auctions import Capacity, Clearing, is_daily, off_the_hours
from calculations.congestion.remuneration import OpenDay, remunerations, unnominated_hours
from calculations.congestion.rights import Nomination, held_mw
from calculations.congestion.rules import CongestionRules
from calculations.tables.row_types import Price, Row, refuse_any, repeats

# The product and the holder.
Key = tuple[str, str]


@dataclass(frozen=True, kw_only=True)
class Curtailment(Row):
    start_utc: datetime
    mw: Capacity
    # By default, each holder gets back the price that it paid.
    eur_per_mwh: Price | None = None


@dataclass(frozen=True)
class Sold:
    product: str
    # The exporter's share of its net income.
    share: Decimal
    rounds: tuple[Clearing, ...]


@dataclass(frozen=True)
class Right:
    product: str
    bidder: str
    mwh: Decimal
    paid_cents: int
    curtailed_mwh: Decimal
    compensation_cents: int
    # What was not nominated and is paid for. Under the rules of 2004, nothing is.
    unnominated_mwh: Decimal = Decimal(0)
    remuneration_cents: int = 0

    @property
    def net_cents(self) -> int:
        return self.paid_cents - self.compensation_cents - self.remuneration_cents


@dataclass(frozen=True)
class Income:
    holdings: tuple[Right, ...]
    exporter_cents: int
    importer_cents: int
    open_days: tuple[OpenDay, ...] = ()


@slow_work
def income_of(
    month: Period,
    timezone: str,
    auctions: Sequence[Sold],
    nominations: Mapping[str, Sequence[Nomination]],
    curtailments: Sequence[Curtailment],
    rules: CongestionRules = CongestionRules.EC_2004,
) -> Income:
    """A month's income. Holders pay for their awards, used or not. `nominations` are by day."""
    problems = off_the_hours(month, ((each, each.start_utc) for each in curtailments))
    refuse_any(problems + repeats(((each.start_utc, each) for each in curtailments), "hour"))
    mwh, eur, cut_mwh, owed_eur = (defaultdict[Key, Fraction](Fraction) for _ in range(4))
    for sold in auctions:
        for each in sold.rounds:
            hours = shared.hours if (shared := each.period.overlap(month)) else 0
            for bidder, mw in each.awards_mw.items():
                mwh[sold.product, bidder] += Fraction(mw) * hours
                eur[sold.product, bidder] += Fraction(mw) * hours * Fraction(each.eur_per_mwh)
    for cut in curtailments:
        day = cut.start_utc.astimezone(zone(timezone)).date().isoformat()
        firm = _firm(auctions, cut.start_utc, nominations.get(day))
        if Fraction(cut.mw) > (whole := sum((mw for mw, _ in firm.values()), Fraction(0))):
            raise cut.refusal(f"only {to_decimal(whole, 3):f} MW are held in that hour.")
        for key, (held, price) in firm.items() if cut.mw else ():
            cut_mwh[key] += (lost := Fraction(cut.mw) * held / whole)
            owed_eur[key] += lost * Fraction(price if cut.eur_per_mwh is None else cut.eur_per_mwh)
    remunerated, open_days = {}, list[OpenDay]()
    if rules == CongestionRules.EU_LAW:
        rounds = {each.product: each.rounds for each in auctions}
        unnominated, open_days = unnominated_hours(month, timezone, rounds, nominations)
        long_term = {key: own for key, own in mwh.items() if not is_daily(key[0])}
        remunerated = remunerations(unnominated, long_term)
    holdings = tuple(
        Right(
            *key,
            to_decimal(mwh[key], 6),
            to_cents(eur[key]),
            to_decimal(cut_mwh[key], 6),
            to_cents(owed_eur[key]),
            *remunerated.get(key, (Decimal(0), 0)),
        )
        for key in sorted(mwh)
        if mwh[key]
    )
    shares = {each.product: Fraction(each.share) for each in auctions}
    nets = [(each.net_cents, shares[each.product]) for each in holdings]
    net_cents, own = sum(cents for cents, _ in nets), sum((c * s for c, s in nets), Fraction(0))
    split = apportion(net_cents, {0: own, 1: net_cents - own})
    return Income(holdings, split[0], split[1], tuple(open_days))


def _firm(
    auctions: Sequence[Sold], hour: datetime, nominations: Sequence[Nomination] | None
) -> dict[Key, tuple[Fraction, Decimal]]:
    """The MW that can be curtailed in an hour, with their price. What is not nominated cannot."""
    now = {
        sold.product: each
        for sold in auctions
        for each in sold.rounds
        if each.period.start <= hour < each.period.end
    }
    held = held_mw(each for product, each in now.items() if not is_daily(product))
    used = held
    if nominations is not None:
        used = {each.bidder: each.mw for each in nominations if each.start_utc == hour}
    return {
        (product, bidder): (
            Fraction(mw)
            * (1 if is_daily(product) else Fraction(used.get(bidder, 0)) / Fraction(held[bidder])),
            each.eur_per_mwh,
        )
        for product, each in now.items()
        for bidder, mw in each.awards_mw.items()
        if mw
    }
