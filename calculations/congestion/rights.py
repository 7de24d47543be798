"""What holders do with yearly and monthly rights: nominating them, and netting."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from calculations.base.periods import Period
from calculations.base.slow_work import slow_work
from calculations.congestion.auctions import Capacity, Clearing, off_the_hours
from calculations.tables.row_types import Code, Row, refuse_any, repeats


@dataclass(frozen=True, kw_only=True)
class Nomination(Row):
    bidder: Code
    start_utc: datetime
    mw: Capacity


def held_mw(rounds: Iterable[Clearing]) -> dict[str, Decimal]:
    held: dict[str, Decimal] = defaultdict(Decimal)
    for each in rounds:
        for bidder, mw in each.awards_mw.items():
            held[bidder] += mw
    return dict(held)


@slow_work
def check_nominations(day: Period, rows: Sequence[Nomination], rounds: Iterable[Clearing]) -> None:
    held = held_mw(rounds)
    problems = off_the_hours(day, ((each, each.start_utc) for each in rows))
    problems += repeats((((each.bidder, each.start_utc), each) for each in rows), "holder's hour")
    for each in rows:
        if each.mw > (most_mw := held.get(each.bidder, Decimal(0))):
            problems.append(f"{each.place}: {each.bidder} holds only {most_mw:f} MW.")
    refuse_any(problems)


def freed_mw(
    day: Period,
    rounds: Iterable[Clearing],
    own: Iterable[Nomination],
    opposite: Iterable[Nomination],
) -> dict[datetime, Decimal]:
    """The MW freed for a daily auction: rights held − nominations + opposite nominations."""
    whole_mw = sum(held_mw(rounds).values(), Decimal(0))
    freed = {day.hour(n): whole_mw for n in range(day.hours)}
    for sign, rows in ((-1, own), (1, opposite)):
        for each in rows:
            freed[each.start_utc] += sign * each.mw
    return freed
