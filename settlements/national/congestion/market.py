"""The auctions, nominations and curtailments in force, and what follows from them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Q

from calculations.base.periods import month_period
from calculations.congestion.auctions import Bid, Clearing, hold, is_daily, longer_than, period_of
from calculations.congestion.income import Curtailment, Income, Sold, income_of
from calculations.congestion.rights import Nomination, check_nominations, freed_mw, held_mw
from calculations.congestion.rules import CongestionRules
from calculations.tables.row_types import Row
from settlements.core.refusals import OutOfOrder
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
        day = period_of(slot.product, timezone)
        sent = {each.party: each for each in inputs if each.kind == SubmissionKind.NOMINATIONS}
        own, opposite = (rows_of(sent.get(each), Nomination) for each in (slot.party, slot.other))
        check_nominations(day, own, longer)
        freed = freed_mw(day, longer, own, opposite)
    # Only the last one counts, since a month's auction also offered what the year's left unsold.
    left_over_mw = longer[-1].unsold_mw if longer else Decimal(0)
    return hold(slot.product, timezone, capacity_mw, bids, left_over_mw, freed)


def sales_in(
    inputs: Sequence[Submission], timezone: str
) -> tuple[list[Sold], dict[str, tuple[Nomination, ...]]]:
    auctions, nominations = {}, {}
    for each in inputs:
        if each.kind == SubmissionKind.AUCTION:
            auctions[each.product] = content_of(each, Auction)
        elif each.kind == SubmissionKind.NOMINATIONS:
            nominations[each.product] = rows_of(each, Nomination)
    for day, rows in nominations.items():
        longer = [r for each in longer_than(day) if each in auctions for r in auctions[each].rounds]
        check_nominations(period_of(day, timezone), rows, longer)
    return [Sold(product, e.share, e.rounds) for product, e in auctions.items()], nominations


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

    def inputs_of_auction(self, slot: Slot) -> list[Submission]:
        if is_daily(slot.product):
            ends = [(slot.party, slot.other), (slot.other, slot.party)]
            slots = [slot_of(SubmissionKind.NOMINATIONS, *each, slot.product) for each in ends]
            return self.longer_auctions(slot) + self._found(slots)
        return self.longer_auctions(slot)

    def check_nominated(self, slot: Slot) -> None:
        sent = slot_of(SubmissionKind.NOMINATIONS, slot.party, slot.other, slot.product)
        is_held = any(held_mw(rounds_of(self.longer_auctions(slot))).values())
        if is_daily(slot.product) and is_held and sent not in self.in_force:
            raise OutOfOrder(
                f"This auction offers what is not nominated, so it needs the {sent.title}, "
                "confirmed by both sides. A file with no rows says that there are none."
            )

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
