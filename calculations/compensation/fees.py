"""A perimeter fee that changes within the year, at local midnight."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

from calculations.base.periods import Period, zone
from calculations.compensation.case import Case, FeeChange

PERIMETER_FEE = "perimeter_fee_eur_per_mwh"
# The table of case.toml that holds the changes.
FEE_FROM = "perimeter_fee_from"


def days_of(period: Period, timezone: str) -> tuple[date, date]:
    """The first and the last local day of a period."""
    first, last = (at.astimezone(zone(timezone)) for at in (period.start, period.end))
    return first.date(), (last - timedelta(seconds=1)).date()


def within_period(case: Case) -> Case:
    """The case with its first day's fee as the parameter, and only real changes after that day."""
    first, last = days_of(case.period, case.timezone)
    parameters, changes = dict(case.parameters), list[FeeChange]()
    for each in sorted(case.fee_changes, key=lambda each: each.first_day):
        before = changes[-1].eur_per_mwh if changes else parameters.get(PERIMETER_FEE)
        if each.first_day <= first:
            parameters[PERIMETER_FEE] = each.eur_per_mwh
        elif each.first_day <= last and each.eur_per_mwh != before:
            changes.append(each)
    return replace(case, parameters=parameters, fee_changes=tuple(changes))


def with_parameters(case: Case, changed: Mapping[str, Decimal]) -> Case:
    """The case under a what-if's parameters. A fee among them holds for the whole year."""
    changes = () if PERIMETER_FEE in changed else case.fee_changes
    return replace(case, parameters={**case.parameters, **changed}, fee_changes=changes)
