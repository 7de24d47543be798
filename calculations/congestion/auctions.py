import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, TypeVar

from calculations.base.money import allocate, to_decimal
from calculations.base.periods import (
    HOUR,
    Period,
    add_months,
    check_year,
    days_period,
    utc_stamp,
    zone,
)
from calculations.base.slow_work import slow_work
from calculations.errors import InputError
from calculations.tables.row_types import Bounds, Code, Price, Row, refuse_any

# A change that moves a clearing's figure raises this, and keeps the old under the old number.
VERSION = 1
# Room for 100 bidders, each with 20 bids for every hour of a day.
MAX_BIDS = 50_000
_KW_PER_MW = 1000
# In place of the day, as in 2026-03-DD, this names a month's daily auctions.
EACH_DAY = "-DD"
Timed = TypeVar("Timed")
Capacity = Annotated[Decimal, Bounds(1_000_000, 3)]


@dataclass(frozen=True, kw_only=True)
class Bid(Row):
    bidder: Code
    mw: Capacity
    eur_per_mwh: Price
    # The hour that a daily bid is for. Without it, the bid is for every hour.
    start_utc: datetime | None = None


@dataclass(frozen=True)
class Clearing:
    """The clearing of a year's or a month's capacity, or of one hour's."""

    period: Period
    offered_mw: Decimal
    requested_mw: Decimal
    eur_per_mwh: Decimal
    awards_mw: dict[str, Decimal]

    @property
    def unsold_mw(self) -> Decimal:
        return self.offered_mw - sum(self.awards_mw.values())


def days_of(product: str) -> tuple[date, date]:
    """The first day of a year, month or day, and the day after its last."""
    if re.fullmatch(f".{{7}}{EACH_DAY}", product):
        product = product.removesuffix(EACH_DAY)
    try:
        if not re.fullmatch(r"[0-9]{4}(-[0-9]{2}){0,2}", product):
            raise ValueError
        first = date.fromisoformat(f"{product}-01-01"[:10])
    except ValueError:
        raise InputError(
            "give a year, month or day, as 2026, 2026-03 or 2026-03-14, or 2026-03-DD for a "
            "month's daily auctions.",
            field="product",
        ) from None
    check_year(first.year, "product")
    if is_daily(product):
        return first, first + timedelta(days=1)
    return first, add_months(first, 1 if "-" in product else 12)


def is_daily(product: str) -> bool:
    return product.count("-") == 2


def longer_than(product: str) -> list[str]:
    """The year and month that contain this product's period, the longest first."""
    return [product[:length] for length in (4, 7) if length < len(product)]


def period_of(product: str, timezone: str) -> Period:
    return days_period(*days_of(product), timezone)


def by_day(timed: Iterable[tuple[Timed, datetime]], timezone: str) -> dict[str, list[Timed]]:
    """Group things by the local day of their hour, which is named as a daily product is."""
    days, local = defaultdict(list), zone(timezone)
    for each, start in timed:
        days[start.astimezone(local).date().isoformat()].append(each)
    return dict(days)


def check_bids(bids: Sequence[Bid], content: bytes) -> None:
    """Refuses a file whose rows would ask for more than was meant: one is doubled or cut off."""
    is_timed = len(bids) > 1 and all(each.start_utc for each in bids[:-1])
    if is_timed and not bids[-1].start_utc and content.endswith((b",", b";", b"\t")):
        raise bids[-1].refusal(
            "the file stops before this bid's hour, so it seems cut off. Give the whole file, or "
            "end the line if the bid is for every hour."
        )
    first: dict[Bid, Bid] = {}
    refuse_any(
        f"{each.place}: the same bid is at {first[each].place}. Keep only one, with the sum of "
        "their MW if both are meant."
        for each in bids
        if first.setdefault(each, each) is not each
    )


@slow_work
def clear(offered_mw: Decimal, bids: Iterable[Bid]) -> tuple[Decimal, dict[str, Decimal]]:
    """Clears an auction, and returns the price and each bidder's award.

    The highest bids win, and all pay the price of the lowest that wins any. It is zero when all
    bids fit. Bids at that price share what is left pro rata, to the kW.
    """
    by_price: dict[Decimal, Counter[str]] = defaultdict(Counter)
    for each in bids:
        by_price[each.eur_per_mwh][each.bidder] += int(each.mw * _KW_PER_MW)
    left_kw, price = int(offered_mw * _KW_PER_MW), Decimal(0)
    all_fit = sum(each.total() for each in by_price.values()) <= left_kw
    awards = Counter({bidder: 0 for each in by_price.values() for bidder in each})
    for level, requested in sorted(by_price.items(), reverse=True):
        if given_kw := min(left_kw, requested.total()):
            awards.update(allocate(given_kw, {k: Fraction(kw) for k, kw in requested.items()}))
            left_kw, price = left_kw - given_kw, level
    in_mw = {k: to_decimal(Fraction(awards[k], _KW_PER_MW), 3) for k in sorted(awards)}
    return Decimal(0) if all_fit else price, in_mw


def off_the_hours(period: Period, rows: Iterable[tuple[Row, datetime]]) -> list[str]:
    return [
        f"{row.place}: its start_utc is not the start of an hour from {utc_stamp(period.start)} "
        f"until {utc_stamp(period.end)}."
        for row, start in rows
        if not period.start <= start < period.end or (start - period.start) % HOUR
    ]


def hold(
    product: str,
    timezone: str,
    capacity_mw: Decimal,
    bids: Sequence[Bid],
    left_over_mw: Decimal,
    freed_mw: Mapping[datetime, Decimal],
) -> tuple[Clearing, ...]:
    """Holds an auction of its own capacity, plus what longer auctions left or each hour freed.

    Of a month's daily auctions, only the days that have a bid are held.
    """
    period, timed = period_of(product, timezone), [(e, e.start_utc) for e in bids if e.start_utc]
    if timed and not is_daily(product):
        raise timed[0][0].refusal("only a daily auction takes bids by the hour.")
    refuse_any(off_the_hours(period, timed))
    by_hour, days = defaultdict(list), [period]
    for bid in bids:
        by_hour[bid.start_utc].append(bid)
    if product.endswith(EACH_DAY):
        if by_hour[None]:
            raise by_hour[None][0].refusal(
                "in a month's daily auctions, give each bid a start_utc."
            )
        days = [period_of(day, timezone) for day in sorted(by_day(timed, timezone))]
    hours = (Period(day.hour(n), day.hour(n + 1)) for day in days for n in range(day.hours))
    rounds = []
    for span in hours if is_daily(product) else [period]:
        own = by_hour[None] + by_hour[span.start]
        offered_mw = capacity_mw + left_over_mw + freed_mw.get(span.start, 0)
        requested_mw = sum((each.mw for each in own), Decimal(0))
        rounds.append(Clearing(span, offered_mw, requested_mw, *clear(offered_mw, own)))
    return tuple(rounds)
