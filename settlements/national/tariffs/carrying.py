"""Adjustments to a revenue requirement: all that is known, less what other periods have taken."""

from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction

from calculations.base.money import round_half_away
from calculations.tariffs.charges import NATURES, Charge, Pot
from calculations.tariffs.setting import Adjustment, Inflow
from settlements.clearing.runs.queries import decided_run, result_of
from settlements.core.years.models import Year
from settlements.national.congestion.uses import reports_of
from settlements.national.tariffs.books import Books, months_of, proposed_in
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


def _known(books: Books, year: int) -> list[Adjustment]:
    years = range(min([year, *books.published]) - YEARS_BACK, year + 1)
    decided = Year.objects.filter(year__in=years).exclude(decision_seq=None).order_by("year")
    known = []
    for itc_year in decided.values_list("year", flat=True):
        parties = result_of(decided_run(itc_year)).parties
        net_cents = sum(each.net_cents for each in parties if each.code == books.party)
        known.append(Adjustment(source=Inflow.ITC, year=itc_year, amount_cents=-net_cents))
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


def adjustments_for(books: Books, year: int) -> tuple[Adjustment, ...]:
    """The year's revenue adjustments: all that is known, less what other periods have taken.

    So a later correction adds only its difference.
    """
    if year < max(books.published, default=year):
        # What has become known since is for the newest period, and never for one before it.
        own = books.published.get(year)
        return proposed_in(own.submission).tariffs.setting.adjustments if own else ()
    taken = Counter[tuple[object, ...]]()
    for charges in (each for each in books.published.values() if each.year != year):
        for each in proposed_in(charges.submission).tariffs.setting.adjustments:
            taken[each.source, each.year, each.pot] += each.amount_cents
    return tuple(
        replace(each, amount_cents=cents)
        for each in _known(books, year)
        if (cents := each.amount_cents - taken[each.source, each.year, each.pot])
    )
