"""Adjustments to a revenue requirement: all that is known, less what other periods have taken."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from calculations.base.money import euros, round_half_away
from calculations.tariffs.charges import NATURES, Charge, Pot
from calculations.tariffs.setting import Adjustment, Inflow
from settlements.clearing.runs.queries import decided_run, result_of
from settlements.core.refusals import BadInput
from settlements.core.years.models import Year
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.national import by_ids
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.national.congestion.reports import reports_of
from settlements.national.tariffs.books import Books, Proposed, months_of, proposed_in
from settlements.national.tariffs.expected import EXPECTED_YEARS, ExpectedPosition, expected_now
from settlements.national.tariffs.models import Charges

# Tariffs for a year are set when the year before last has just been decided.
YEARS_BACK = 2


@dataclass(frozen=True)
class Recovered:
    """What billed months recovered for a pot. Each month owes an equal part of its requirement."""

    pot: Pot
    months: int
    required_cents: int
    billed_cents: int

    @property
    def carried_cents(self) -> int:
        return self.required_cents - self.billed_cents


def recovered(books: Books, charges: Charges) -> list[Recovered]:
    every = [(each.year, each.month) for each in months_of(charges)]
    billed, cents = [each for each in every if each in books.billed], Counter[Pot | None]()
    for month in billed:
        for charge, own in books.income[month].items():
            cents[NATURES[charge].pot] += own
    return [
        Recovered(
            each.pot,
            len(billed),
            round_half_away(Fraction(each.required_cents * len(billed), len(every))),
            cents[each.pot],
        )
        for each in proposed_in(charges.submission).tariffs.recoveries
    ]


def years_taken(books: Books, year: int) -> range:
    """The years whose ITC position, congestion income and rebates the year's tariffs can take."""
    return range(min([year, *books.published]) - YEARS_BACK, year + 1)


def is_newest(books: Books, year: int) -> bool:
    """Whether no later period is published. What becomes known is for the newest period only."""
    return year >= max(books.published, default=year)


def expected_for(books: Books, year: int, asked: Collection[int]) -> tuple[ExpectedPosition, ...]:
    """The expected positions that the year's tariffs take: those asked for, as they are now.

    A period that a later one has followed keeps those with which it was published.
    """
    if is_newest(books, year):
        return expected_now(books.party, asked, years_taken(books, year))
    own = books.published.get(year)
    kept = proposed_in(own.submission).expected if own else ()
    if new := set(asked) - {each.year for each in kept}:
        raise BadInput(
            f"leave out {min(new)}. Only the newest tariffs, those for {max(books.published)}, "
            "take anything new.",
            field=EXPECTED_YEARS,
        )
    return kept


def _expected(positions: Iterable[ExpectedPosition]) -> list[Adjustment]:
    return [
        Adjustment(source=Inflow.EXPECTED_ITC, year=each.year, amount_cents=-each.net_cents)
        for each in positions
    ]


def _known(books: Books, year: int, expected: Sequence[ExpectedPosition]) -> list[Adjustment]:
    years = years_taken(books, year)
    rows = Year.objects.filter(year__in=years).exclude(decision_seq=None).order_by("year")
    decided = list(rows.values_list("year", flat=True))
    known = []
    for itc_year in decided:
        parties = result_of(decided_run(itc_year)).parties
        net_cents = sum(each.net_cents for each in parties if each.code == books.party)
        known.append(Adjustment(source=Inflow.ITC, year=itc_year, amount_cents=-net_cents))
    known += _expected(each for each in expected if each.year not in decided)
    known += [
        Adjustment(source=Inflow.CONGESTION, year=own, amount_cents=-each.lower_tariffs_cents)
        for own, each in sorted(reports_of(books.party).items())
        if own in years
    ]
    known += [
        Adjustment(source=Inflow.RECOVERY, year=own, pot=e.pot, amount_cents=e.carried_cents)
        for own, charges in sorted(books.published.items())
        if own < year
        for e in recovered(books, charges)
    ]
    # Demand bears the rebates, since charging them to generators would breach the limit again.
    rebated = [own for own in years[:-1] if (own, None) in books.billed]
    cents = {own: books.income[own, None][Charge.REBATE] for own in rebated}
    return known + [
        Adjustment(source=Inflow.REBATES, year=own, pot=Pot.TRANSFER, amount_cents=-cents[own])
        for own in rebated
    ]


def adjustments_for(
    books: Books, year: int, expected: Sequence[ExpectedPosition] = ()
) -> tuple[Adjustment, ...]:
    """The year's revenue adjustments: all that is known, less what other periods have taken.

    So a later correction adds only its difference, and so does the decision on a position that
    was taken as expected.
    """
    if not is_newest(books, year):
        own = books.published.get(year)
        return proposed_in(own.submission).tariffs.setting.adjustments if own else ()
    others = [each.submission for each in books.published.values() if each.year != year]
    return _left_of(_known(books, year, expected), others)


def expected_left(
    expected: Sequence[ExpectedPosition], others: Iterable[Submission]
) -> tuple[Adjustment, ...]:
    """The adjustments for expected positions, after what these other tariffs have taken."""
    return _left_of(_expected(expected), others)


def _taken_by(others: Iterable[Submission]) -> Counter[tuple[object, ...]]:
    taken = Counter[tuple[object, ...]]()
    for tariffs in others:
        for each in proposed_in(tariffs).tariffs.setting.adjustments:
            taken[_subject(each)] += each.amount_cents
    return taken


def _left_of(known: Iterable[Adjustment], others: Iterable[Submission]) -> tuple[Adjustment, ...]:
    taken = _taken_by(others)
    return tuple(
        replace(each, amount_cents=cents)
        for each in known
        if (cents := each.amount_cents - taken[_subject(each)])
    )


def _subject(adjustment: Adjustment) -> tuple[object, ...]:
    """What an adjustment is about. A year has one ITC position, be it expected or decided."""
    source = Inflow.ITC if adjustment.source == Inflow.EXPECTED_ITC else adjustment.source
    return source, adjustment.year, adjustment.pot


def earlier_tariffs(proposed: Proposed) -> list[Submission]:
    """The published tariffs of earlier periods, as they were when these were proposed."""
    inputs = by_ids(each.seq for each in proposed.inputs)
    return [e for e in inputs if e.kind == SubmissionKind.TARIFFS and e.year < proposed.period.year]


def itc_notes(proposed: Proposed) -> Iterator[str]:
    """Say which ITC amounts in the tariffs are estimates, and which correct earlier tariffs."""
    adjustments = proposed.tariffs.setting.adjustments
    for each in proposed.expected:
        yield (
            f"The ITC position for {each.year} is an estimate, with {len(each.months_in)} of 12 "
            f"months in. The TSO is {each.in_words}. "
            "A change in loss prices or costs can move it further. Later tariffs correct it to the "
            "decided position."
        )
    years = {e.year for e in proposed.expected}
    years |= {e.year for e in adjustments if e.source == Inflow.ITC}
    taken = _taken_by(earlier_tariffs(proposed))
    for year in sorted(years):
        if cents := taken[Inflow.ITC, year, None]:
            yield (
                f"Earlier tariffs were {'raised' if cents > 0 else 'lowered'} by "
                f"€{euros(abs(cents)):,} for the ITC position of {year}. These take only the "
                "difference."
            )
