"""What a reader must know before a folder's result, since it can move a position by millions.

A folder with assumptions is one person's work, which no neighbour confirms and no regulator
approves. So it is checked for more: series with no reading, and unusual figures.
"""

from collections.abc import Iterator

from calculations.base.series import GAP, SeriesKind
from calculations.compensation import assumed
from calculations.compensation.case import Case, Fill
from calculations.compensation.fees import PERIMETER_FEE
from calculations.compensation.months_in import early_end_warnings
from calculations.compensation.plausibility import (
    LOSS_PRICE_EUR_PER_MWH,
    LOSSES_PERCENT,
    MOST_CHANGE,
    PERIMETER_FEE_EUR_PER_MWH,
    has_jumped,
)
from calculations.compensation.result import Result
from calculations.errors import InputError

_CHECK = "Check its unit and its decimal mark."


def refuse_one_alone(case: Case) -> None:
    if len(case.participants) == 1 and assumed.by_its_author(case):
        raise InputError(
            f"Only {case.participants[0].code} takes part, and its position depends on all the "
            "others. Fetch all of Europe into a new folder, with no --party."
        )


def beyond_assumptions(case: Case, notes: list[str]) -> list[str]:
    """Drop those of a reader's notes that every format already gives among the assumptions."""
    stated = assumed.stated(case)
    return [each for each in notes if each not in stated]


def leading_warnings(case: Case, result: Result) -> list[str]:
    return [*early_end_warnings(case), *_empty_series(case), *unusual_figures(case, result)]


def _empty_series(case: Case) -> Iterator[str]:
    for kind in (SeriesKind.FLOWS, SeriesKind.SCHEDULES) if assumed.by_its_author(case) else ():
        zeroed = (e.series for e in case.gap_rules if (e.kind, e.fill) == (kind, Fill.ZERO))
        if names := [name for name in zeroed if (case.series[kind].column(name) == GAP).all()]:
            yield f"These {kind} have no reading at all, and count as zero: {', '.join(names)}."


def unusual_figures(case: Case, result: Result) -> Iterator[str]:
    yield from _unusual_fees(case)
    yield from _unusual_losses(case, result)


def _unusual_fees(case: Case) -> Iterator[str]:
    """Doubt a dated fee as the ledger does: beside what is usual, and beside the last usual one."""
    usual, before = PERIMETER_FEE_EUR_PER_MWH, case.parameters.get(PERIMETER_FEE)
    for change in sorted(case.fee_changes, key=lambda each: each.first_day):
        day, fee = change.first_day, change.eur_per_mwh
        said = f"The perimeter fee from {day.day} {day:%B %Y} is €{fee:,f}/MWh"
        if not usual.holds(fee):
            yield f"{said}, where €{usual.least} to €{usual.most} is usual. {_CHECK}"
            continue
        if before and usual.holds(before) and has_jumped(fee, before):
            yield (
                f"{said}, which differs from the €{before:,f}/MWh before it by a factor of more "
                f"than {MOST_CHANGE}. {_CHECK}"
            )
        before = fee


def _unusual_losses(case: Case, result: Result) -> Iterator[str]:
    """Doubt the parties' own loss figures. A zero was surely meant."""
    if not assumed.by_its_author(case):
        return
    prices, shares = LOSS_PRICE_EUR_PER_MWH, LOSSES_PERCENT
    transit_mwh = {each.code: each.unreduced_transit_mwh for each in result.parties}
    for party in case.participants:
        if (price := party.loss_price_eur_per_mwh) and not prices.holds(price):
            yield (
                f"The loss price of {party.code} is €{price:,f}/MWh, where €{prices.least} to "
                f"€{prices.most} is usual. {_CHECK}"
            )
        losses, transit = party.transit_losses_mwh, transit_mwh[party.code]
        is_comparable = transit and case.period == case.year
        if losses and is_comparable and not shares.holds(100 * losses / transit):
            yield (
                f"The transit losses of {party.code} are {losses.normalize():,f} MWh on a transit "
                f"of {transit:,.0f} MWh, where {shares.least} to {shares.most}% is usual. {_CHECK}"
            )
