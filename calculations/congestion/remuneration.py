"""Paying for long-term rights that are not nominated: Regulation (EU) 2016/1719, Articles 32, 35.

    remuneration = Σ hours (MW held − MW nominated) × the daily auction's clearing price

Only what is nominated can then be curtailed, so no MW is both remunerated and compensated.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from calculations.base.money import allocate, to_cents, to_decimal
from calculations.base.periods import Period, zone
from calculations.congestion.auctions import Clearing, longer_than, period_of
from calculations.congestion.rights import Nomination, held_mw


@dataclass(frozen=True)
class UnnominatedHour:
    bidder: str
    start_utc: datetime
    held_mw: Decimal
    nominated_mw: Decimal
    eur_per_mwh: Decimal

    @property
    def mwh(self) -> Decimal:
        return self.held_mw - self.nominated_mw

    @property
    def eur(self) -> Decimal:
        return to_decimal(Fraction(self.mwh) * Fraction(self.eur_per_mwh), 7)


@dataclass(frozen=True)
class OpenDay:
    """A day whose remuneration is not known, and so is in no amount yet."""

    day: date
    lacks: Literal["nominations", "daily auction"]
    # The most that may still have to be paid for.
    mwh: Decimal


def unnominated_hours(
    month: Period,
    timezone: str,
    auctions: Mapping[str, Sequence[Clearing]],
    nominations: Mapping[str, Sequence[Nomination]],
) -> tuple[list[UnnominatedHour], list[OpenDay]]:
    """Price each holder's unnominated hours, and name the days for which that cannot be done."""
    first, end = (each.astimezone(zone(timezone)).date() for each in (month.start, month.end))
    held = held_mw(e for product in longer_than(str(first)) for e in auctions.get(product, ()))
    hours: list[UnnominatedHour] = []
    open_days: list[OpenDay] = []
    if not (whole_mw := sum(held.values(), Decimal(0))):
        return hours, open_days
    for day in (first + timedelta(days=n) for n in range((end - first).days)):
        held_mwh = whole_mw * period_of(str(day), timezone).hours
        if str(day) not in nominations:
            open_days.append(OpenDay(day, "nominations", held_mwh))
            continue
        used = {(each.bidder, each.start_utc): each.mw for each in nominations[str(day)]}
        if str(day) not in auctions and (left_mwh := held_mwh - sum(used.values())):
            open_days.append(OpenDay(day, "daily auction", left_mwh))
        hours += [
            UnnominatedHour(bidder, each.period.start, mw, used_mw, each.eur_per_mwh)
            for each in auctions.get(str(day), ())
            for bidder, mw in held.items()
            if (used_mw := used.get((bidder, each.period.start), Decimal(0))) < mw
        ]
    return sorted(hours, key=lambda each: (each.bidder, each.start_utc)), open_days


def remunerations(
    hours: Sequence[UnnominatedHour], held_mwh: Mapping[tuple[str, str], Fraction]
) -> dict[tuple[str, str], tuple[Decimal, int]]:
    """The unnominated MWh and their cents, by long-term product and holder, as in `held_mwh`.

    A holder's month is rounded once. A nomination names no product, so the holder's yearly and
    monthly rights share the amount pro rata.
    """
    by_holder = defaultdict(list)
    for each in hours:
        by_holder[each.bidder].append(each)
    found = {}
    for bidder, own in by_holder.items():
        weights = {product: mwh for (product, code), mwh in held_mwh.items() if code == bidder}
        part = sum(Fraction(each.mwh) for each in own) / sum(weights.values(), Fraction(0))
        cents = allocate(to_cents(sum((Fraction(each.eur) for each in own), Fraction(0))), weights)
        for product, mwh in weights.items():
            found[product, bidder] = to_decimal(part * mwh, 6), cents[product]
    return found
