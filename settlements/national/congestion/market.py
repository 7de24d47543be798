"""The auctions, nominations and curtailments in force, and what follows from them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from django.db.models import Q

from calculations.base.periods import month_period
from calculations.congestion.auctions import (
    EACH_DAY,
    Bid,
    Clearing,
    by_day,
    hold,
    is_daily,
    longer_than,
    period_of,
)
from calculations.congestion.income import Curtailment, Income, Sold, income_of
from calculations.congestion.rights import Nomination, check_nominations, freed_mw
from calculations.congestion.rules import CongestionRules
from calculations.tables.row_types import Row
from settlements.core.years.models import Year
from settlements.inputs.submissions.events import InputReference
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.national import ReadTable, content_of, references_to, rows_of
from settlements.inputs.submissions.slots import CONGESTION, Slot, SubmissionKind
from settlements.inputs.submissions.versions import ranked

ROWS: dict[SubmissionKind, type[Row]] = {
    SubmissionKind.AUCTION: Bid,
    SubmissionKind.NOMINATIONS: Nomination,
    SubmissionKind.CURTAILMENTS: Curtailment,
}


@dataclass(frozen=True, kw_only=True)
class Auction:
    bids: ReadTable[Bid]
    capacity_mw: Decimal
    # The exporter's share of the net income.
    share: Decimal
    timezone: str
    # The longer auctions and the nominations that added to what it offered.
    inputs: tuple[InputReference, ...]
    method_version: int
    rounds: tuple[Clearing, ...]


@dataclass(frozen=True)
class RulesChoice:
    rules: CongestionRules
    # The choice that was in force, by either side. So a side can return to one that it made before.
    replaces: int | None


def chosen_in(inputs: Iterable[Submission]) -> CongestionRules | None:
    choices = (each for each in inputs if each.kind == SubmissionKind.CONGESTION_RULES)
    return next((content_of(each, RulesChoice).rules for each in choices), None)


def slot_of(kind: SubmissionKind, exporter: str, importer: str, product: str) -> Slot:
    return Slot(int(product[:4]), kind, exporter, other=importer, product=product)


def rounds_of(auctions: Iterable[Submission]) -> list[Clearing]:
    return [each for own in auctions for each in content_of(own, Auction).rounds]


def _longest_first(inputs: Iterable[Submission], kind: SubmissionKind) -> list[Submission]:
    """Sort so that a month's file comes before its days' own, which then replace its part."""
    own = (each for each in inputs if each.kind == kind)
    return sorted(own, key=lambda each: len(each.product.removesuffix(EACH_DAY)))


def nominations_in(inputs: Iterable[Submission], timezone: str) -> dict[str, Sequence[Nomination]]:
    """One direction's nominations by day. A month's file records only the days that have a row."""
    days: dict[str, Sequence[Nomination]] = {}
    for each in _longest_first(inputs, SubmissionKind.NOMINATIONS):
        rows = rows_of(each, Nomination)
        if is_daily(each.product):
            days[each.product] = rows
        else:
            days |= by_day(((row, row.start_utc) for row in rows), timezone)
    return days


def sold_in(inputs: Iterable[Submission]) -> dict[str, Sold]:
    """One direction's auctions by product. A month's daily auctions count as one for each day."""
    sold: dict[str, Sold] = {}
    for each in _longest_first(inputs, SubmissionKind.AUCTION):
        own = content_of(each, Auction)
        parts = {each.product: list(own.rounds)}
        if each.product.endswith(EACH_DAY):
            parts = by_day(((e, e.period.start) for e in own.rounds), own.timezone)
        sold |= {key: Sold(key, own.share, tuple(rounds)) for key, rounds in parts.items()}
    return sold


def cleared(
    slot: Slot,
    timezone: str,
    capacity_mw: Decimal,
    bids: Sequence[Bid],
    inputs: Sequence[Submission],
) -> tuple[Clearing, ...]:
    auctions = [each for each in inputs if each.kind == SubmissionKind.AUCTION]
    longer = rounds_of(sorted(auctions, key=lambda each: each.product))
    freed = {}
    if is_daily(slot.product):

        def nominated(party: str) -> list[Nomination]:
            days = nominations_in((each for each in inputs if each.party == party), timezone)
            return [row for day in days if day.startswith(prefix) for row in days[day]]

        period, prefix = period_of(slot.product, timezone), slot.product.removesuffix(EACH_DAY)
        check_nominations(period, own := nominated(slot.party), longer)
        freed = freed_mw(period, longer, own, nominated(slot.other))
    # Only the last one counts, since a month's auction also offered what the year's left unsold.
    left_over_mw = longer[-1].unsold_mw if longer else Decimal(0)
    return hold(slot.product, timezone, capacity_mw, bids, left_over_mw, freed)


def sales_in(
    inputs: Sequence[Submission], timezone: str
) -> tuple[list[Sold], dict[str, Sequence[Nomination]]]:
    auctions, nominations = sold_in(inputs), nominations_in(inputs, timezone)
    for day, rows in nominations.items():
        longer = [r for each in longer_than(day) if each in auctions for r in auctions[each].rounds]
        check_nominations(period_of(day, timezone), rows, longer)
    return list(auctions.values()), nominations


def income_from(
    year: Year, month: int, inputs: Sequence[Submission], rules: CongestionRules
) -> Income:
    cuts = next((each for each in inputs if each.kind == SubmissionKind.CURTAILMENTS), None)
    period, sales = month_period(year.year, month, year.timezone), sales_in(inputs, year.timezone)
    return income_of(period, year.timezone, *sales, rows_of(cuts, Curtailment), rules)


class Market:
    """A party's borders in one year, in both directions."""

    def __init__(self, party: str, year: int) -> None:
        rows = Submission.objects.filter(Q(party=party) | Q(other=party), year=year)
        approved = ranked(rows.filter(kind__in=CONGESTION)).select_related("approval")
        self.year, self.in_force = year, {each.slot: each for each in approved}

    def _found(self, slots: Iterable[Slot]) -> list[Submission]:
        return [self.in_force[each] for each in slots if each in self.in_force]

    def longer_auctions(self, slot: Slot) -> list[Submission]:
        kind, products = SubmissionKind.AUCTION, longer_than(slot.product)
        return self._found(slot_of(kind, slot.party, slot.other, each) for each in products)

    def of_single_days(self, slot: Slot) -> list[Submission]:
        """The submissions for single days of the slot's month, of the same kind and direction."""
        return self._found(
            replace(slot, product=f"{slot.product[:7]}-{n:02}") for n in range(1, 32)
        )

    def inputs_of_auction(self, slot: Slot) -> list[Submission]:
        inputs, ends = self.longer_auctions(slot), (slot.party, slot.other)
        for exporter, importer in (ends, ends[::-1]) if is_daily(slot.product) else ():
            month = slot_of(SubmissionKind.NOMINATIONS, exporter, importer, slot.product[:7])
            if slot.product.endswith(EACH_DAY):
                inputs += self._found([month]) + self.of_single_days(month)
            else:
                inputs += self._found([replace(month, product=slot.product), month])[:1]
        return inputs

    def is_stale(self, auction: Submission) -> bool:
        """Whether its inputs have changed. Later opposite nominations do not make it stale."""
        now = self.inputs_of_auction(auction.slot)
        if all((each.approval.closed_seq or 0) < auction.pk for each in now):
            return False
        then = content_of(auction, Auction).inputs
        own = [each for each in now if each.party == auction.party]
        return then not in (references_to(now), references_to(own))

    def choice_on(self, a: str, b: str) -> Submission | None:
        """The choice of a border's rules that was confirmed last, whichever side proposed it."""
        kind, product = SubmissionKind.CONGESTION_RULES, str(self.year)
        both = self._found(slot_of(kind, *ends, product) for ends in ((a, b), (b, a)))
        return max(both, key=lambda each: each.approval.closed_seq or 0, default=None)

    def months(self) -> dict[tuple[str, str, int], list[Submission]]:
        """Group the submissions that decide a month's income, by exporter, importer and month."""
        found: dict[tuple[str, str, int], list[Submission]] = {}
        for slot, each in self.in_force.items():
            if slot.kind == SubmissionKind.CONGESTION_RULES:
                continue
            for month in [int(slot.product[5:7])] if "-" in slot.product else range(1, 13):
                found.setdefault((slot.party, slot.other, month), []).append(each)
        for (exporter, importer, _), inputs in found.items():
            if choice := self.choice_on(exporter, importer):
                inputs.append(choice)
        return dict(sorted(found.items()))
