"""The outlook for a year in progress: where each party is expected to end, and within what range.

    expected final position = provisional so far + months to come + reconciliation

The final position settles the months that are in, and stand-ins for the others, as one year. The
reconciliation is the ledger's: that position less the twelve months, each settled by itself.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from calculations.base.periods import MONTHS
from calculations.base.slow_work import slow_work
from calculations.compensation import assumed, outlook_range
from calculations.compensation.case import Caps, Case
from calculations.compensation.eu838 import PERIMETER_FEE
from calculations.compensation.methods import find_method, prepared, settle
from calculations.compensation.result import PartyResult, Result
from calculations.compensation.stand_in_snapshots import snapshots_for
from calculations.compensation.stand_ins import whole_year, with_series
from calculations.compensation.year_months import calendar_year, month_case, other_months, period_of
from calculations.errors import InputError

# Tariffs record an expected position with this number. A change that moves a figure or a range
# raises it, and keeps the old behaviour under the old number.
VERSION = 1
FIGURES = (
    "Each party's declared figures, such as its loss price and its transit losses, are taken as "
    "its forecast for the whole year. The range does not cover a change in them."
)
# Net cents by month and party.
MonthlyCents = Mapping[int, Mapping[str, int]]
_Months = dict[int, dict[str, PartyResult]]


@dataclass(frozen=True)
class PathPoint:
    """One month's provisional amount, and the sum up to its end with that sum's range."""

    month: int
    # Whether the month is in or posted. If not, its amount is an expected one.
    is_actual: bool
    net_cents: int
    cumulative_cents: int
    low_cents: int
    high_cents: int


@dataclass(frozen=True)
class PartyOutlook:
    """A party's expected year. A positive amount is received."""

    code: str
    # The expected final position, and its range.
    net_cents: int
    low_cents: int
    high_cents: int
    # The sum of the actual months, and the part of it that was given as posted.
    provisional_cents: int
    posted_cents: int
    # The final position less the actual months: the remaining months plus the reconciliation.
    to_come_cents: int
    remaining_months_cents: int
    reconciliation_cents: int
    reconciliation_low_cents: int
    reconciliation_high_cents: int
    # January to December. The reconciliation leads from its last point to the final position.
    path: tuple[PathPoint, ...]


@dataclass(frozen=True)
class Outlook:
    year: int
    months_in: tuple[int, ...]
    reference_year: int | None
    # The participants, in the order of their codes.
    parties: tuple[PartyOutlook, ...]
    # The expected year as the method settled it, with every line.
    result: Result
    # Sentences on what stood in, on how the range was made, and on what needs a look.
    basis: tuple[str, ...]
    range_basis: tuple[str, ...]
    warnings: tuple[str, ...]

    def party(self, code: str) -> PartyOutlook:
        return next(each for each in self.parties if each.code == code)


@slow_work
def outlook(
    case: Case,
    *,
    months_in: Collection[int],
    reference: Case | None = None,
    posted: MonthlyCents | None = None,
    provisional: Case | None = None,
) -> Outlook:
    """Forecasts the whole year of `case`, reading its series only in `months_in`.

    `reference` is a whole year on its own calendar. Only its series, gap rules and snapshots count.
    Snapshots of `case` that are marked as stand-ins are a forecast, and are all used.

    `posted` has what was really posted for some months. Any other month is settled here, on the
    figures, parameters and caps of `provisional`, or else of `case`. So for a what-if, pass the
    changed case with the unchanged one as `provisional`: the change then falls to the
    reconciliation, as an actual figure does in a ledger.
    """
    months_in, posted = tuple(sorted(set(months_in))), posted or {}
    _check(case, months_in, reference, posted)
    method = find_method(case.method, case.method_version)
    case = prepared(case, method)
    year = whole_year(case, months_in, reference)
    expected, on_snapshots = replace(with_series(case, year.series), grids=None), list[str]()
    at_hand = case.grids or (reference.grids if reference else None)
    if at_hand and method.specification(assumed.applied(replace(expected, grids=at_hand))):
        grids, on_snapshots = snapshots_for(case, months_in, reference)
        expected = prepared(replace(expected, grids=grids), method)
    result = replace(settle(expected), filled=year.filled)

    billed = _as_billed(expected, provisional, result)
    months = _settle_months(billed, MONTHS)
    fitted = None
    if year.as_referenced and len(months_in) < len(MONTHS):
        fitted = _settle_months(with_series(billed, year.as_referenced), months_in)
    parties = tuple(_party(case, e, months_in, months, fitted, posted) for e in result.parties)
    return Outlook(
        year=calendar_year(case),
        months_in=months_in,
        reference_year=calendar_year(reference) if reference else None,
        parties=parties,
        result=result,
        basis=(*year.sentences, *on_snapshots, FIGURES),
        range_basis=outlook_range.sentences(
            len(months_in), has_reference=reference is not None, has_caps=case.caps != Caps()
        ),
        warnings=(*year.warnings, *result.warnings),
    )


def _check(
    case: Case, months_in: Collection[int], reference: Case | None, posted: MonthlyCents
) -> None:
    if any(each.period != each.year for each in (case, reference) if each):
        raise InputError("An outlook needs whole years, and not the case of one month.")
    for month in (*months_in, *posted):
        period_of(case, month)
    if not months_in and reference is None:
        raise InputError(
            f"No month of {calendar_year(case)} is in, and there is no reference year, so nothing "
            "can stand in. Give a reference year's series, or wait until January is whole."
        )


def _as_billed(expected: Case, provisional: Case | None, result: Result) -> Case:
    """The expected year with the figures on which its months are invoiced."""
    billed = expected
    if provisional and provisional.method == expected.method:
        figures = {party.code: party for party in provisional.parties}
        billed = replace(
            expected,
            parameters=provisional.parameters,
            fee_changes=provisional.fee_changes,
            caps=provisional.caps,
            assumed=provisional.assumed,
            parties=tuple(
                replace(figures[each.code], membership=each.membership)
                if each.code in figures and figures[each.code].membership
                else each
                for each in expected.parties
            ),
        )
    # The months are billed at the year's fees, so none may propose its own.
    if PERIMETER_FEE in result.parameters:
        fee = {PERIMETER_FEE: result.parameters[PERIMETER_FEE]}
        billed = replace(billed, parameters={**fee, **billed.parameters})
    return billed


def _settle_months(case: Case, months: Collection[int]) -> _Months:
    cases = {month: month_case(case, month) for month in months}
    return {
        month: {party.code: party for party in settle(each).parties} if each.participants else {}
        for month, each in cases.items()
    }


def _party(
    case: Case,
    final: PartyResult,
    months_in: Collection[int],
    months: _Months,
    fitted: _Months | None,
    posted: MonthlyCents,
) -> PartyOutlook:
    code = final.code
    own = {month: results[code] for month, results in months.items() if code in results}

    def length(some: Iterable[int]) -> Fraction:
        """The party's hours in some months, counted in twelfths of the year."""
        return Fraction(sum(own[m].hours for m in some if m in own) * len(MONTHS), case.year.hours)

    known, to_come = [month for month in own if month in months_in], other_months(months_in)
    if fitted is None:
        known_cents = sum(own[month].net_cents for month in known)
        misses = [own[m].net_cents - known_cents * length([m]) / length(known) for m in known]
    else:
        misses = [Fraction(own[m].net_cents - fitted[m][code].net_cents) for m in known]
    turnover_cents = sum(map(outlook_range.turnover_cents, own.values()))
    spread = outlook_range.spread_of(misses, turnover_cents / length(own))

    path: list[PathPoint] = []
    sum_cents = 0
    for month in MONTHS:
        cents = own[month].net_cents if month in own else 0
        cents = posted[month].get(code, 0) if month in posted else cents
        sum_cents += cents
        margin = spread.margin_cents(length(m for m in to_come if m <= month and m not in posted))
        is_actual = month in months_in or month in posted
        low, high = sum_cents - margin, sum_cents + margin
        path.append(PathPoint(month, is_actual, cents, sum_cents, low, high))

    # The year may be settled on other figures than its months, such as a larger fund. Whatever
    # part of the final position's margin the months do not carry falls to the reconciliation.
    scale = Fraction(outlook_range.turnover_cents(final), turnover_cents) if turnover_cents else 1
    final_margin = int(spread.margin_cents(length(to_come)) * scale)
    # The others' months to come set the year's rates, also for a party that has left.
    by_rates = spread.reconciliation_margin_cents(len(to_come))
    reconciliation_margin = by_rates + abs(final_margin - margin)
    final_margin = max(final_margin, by_rates)
    provisional_cents = sum(point.net_cents for point in path if point.is_actual)
    reconciliation_cents = final.net_cents - sum_cents
    return PartyOutlook(
        code=code,
        net_cents=final.net_cents,
        low_cents=final.net_cents - final_margin,
        high_cents=final.net_cents + final_margin,
        provisional_cents=provisional_cents,
        posted_cents=sum(each.get(code, 0) for each in posted.values()),
        to_come_cents=final.net_cents - provisional_cents,
        remaining_months_cents=sum_cents - provisional_cents,
        reconciliation_cents=reconciliation_cents,
        reconciliation_low_cents=reconciliation_cents - reconciliation_margin,
        reconciliation_high_cents=reconciliation_cents + reconciliation_margin,
        path=tuple(path),
    )
