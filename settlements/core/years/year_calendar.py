"""A year's calendar, and the limit that the law sets to it.

Point 1.3 of part A of the annex to Regulation (EU) No 838/2010 has everything paid within six
months of the end of the period to which it applies.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import Any

from calculations.base.business_days import DAY, preceding
from calculations.base.periods import MONTHS
from settlements.core.refusals import BadInput
from settlements.core.wording import day_name
from settlements.core.years.models import Year
from settlements.core.years.stages import Round, Stage

LAW = "point A.1.3 of the annex to Regulation (EU) No 838/2010"
_METHOD_OF_THE_LAW, _MONTHS_TO_PAY = "eu-838", 6
_MOST_YEARS_AWAY = 2
CALENDAR_LABELS = {
    "forecast_due_on": "Terms and forecast prices",
    "authorisation_due_on": "Authorisation to operate",
    "months_to_invoice": "Months in which to invoice a month",
    "cutoff_due_on": "Data cut-off",
    "decision_due_on": "Decision",
    "reconciliation_due_on": "Reconciliation invoices",
    "closing_due_on": "Last payment and closing",
}


@dataclass(frozen=True)
class YearCalendar:
    forecast_due_on: date
    authorisation_due_on: date
    # With 1, a month's data, run and invoices are due by the end of the next month.
    months_to_invoice: int
    cutoff_due_on: date
    decision_due_on: date
    reconciliation_due_on: date
    closing_due_on: date

    def invoices_due_on(self, year: int, month: int | None) -> date:
        """The day by which a month is invoiced, or with no month the reconciliation."""
        if month is None:
            return self.reconciliation_due_on
        return _end_of_month(year, month + self.months_to_invoice)

    def round_due_on(self, round_: Round) -> date:
        if round_.month:
            return self.invoices_due_on(round_.year, round_.month)
        is_indicative = round_.stage == Stage.INDICATIVE
        return self.authorisation_due_on if is_indicative else self.decision_due_on


def _end_of_month(year: int, month: int) -> date:
    """The month's last day. Month 13 is January of the next year."""
    return date(year + month // 12, month % 12 + 1, 1) - DAY


def october_calendar(year: int) -> YearCalendar:
    """The calendar of the methods that the law does not bind, and of terms that hold none."""
    return YearCalendar(
        forecast_due_on=date(year - 1, 9, 30),
        authorisation_due_on=date(year - 1, 11, 30),
        months_to_invoice=1,
        cutoff_due_on=date(year + 1, 4, 30),
        decision_due_on=date(year + 1, 6, 30),
        reconciliation_due_on=date(year + 1, 7, 31),
        closing_due_on=date(year + 1, 10, 31),
    )


def default_calendar(year: Year) -> YearCalendar:
    """Under the law, this leaves room for two hearing periods of 14 days, and 30 days to pay."""
    calendar, limit = october_calendar(year.year), legal_limit(year, None)
    if limit is None:
        return calendar
    return replace(
        calendar,
        cutoff_due_on=date(year.year + 1, 3, 31),
        decision_due_on=date(year.year + 1, 5, 15),
        reconciliation_due_on=date(year.year + 1, 5, 25),
        closing_due_on=limit,
    )


def legal_limit(year: Year, month: int | None) -> date | None:
    """The last day on which a month, or the year, may be paid. Other methods have none."""
    if year.method != _METHOD_OF_THE_LAW:
        return None
    return _end_of_month(year.year, (month or MONTHS[-1]) + _MONTHS_TO_PAY)


def last_lawful_due_on(year: Year, calendar: YearCalendar, month: int | None) -> date | None:
    """The last business day within the limit, if the calendar has the invoices issued before it."""
    limit = legal_limit(year, month)
    if limit and calendar.invoices_due_on(year.year, month) < preceding(limit):
        return preceding(limit)
    return None


def amended(year: int, calendar: YearCalendar, named: Mapping[str, Any]) -> YearCalendar:
    """Put the named values into a calendar, and refuse it if its steps are then out of order."""
    for name, value in named.items():
        if isinstance(value, date) and abs(value.year - year) > _MOST_YEARS_AWAY:
            years = f"{year - _MOST_YEARS_AWAY} to {year + _MOST_YEARS_AWAY}"
            raise BadInput(f"{day_name(value)} is not in the years {years}.", field=name)
    new = replace(calendar, **named)
    if new.months_to_invoice not in MONTHS:
        raise BadInput(f"{new.months_to_invoice} is not from 1 to 12.", field="months_to_invoice")
    steps = [
        ("forecast_due_on", "the forecast prices", new.forecast_due_on),
        ("authorisation_due_on", "the authorisation", new.authorisation_due_on),
        ("months_to_invoice", "January's invoices", new.invoices_due_on(year, 1)),
        ("months_to_invoice", "December's invoices", new.invoices_due_on(year, 12)),
        ("cutoff_due_on", "the cut-off", new.cutoff_due_on),
        ("decision_due_on", "the decision", new.decision_due_on),
        ("reconciliation_due_on", "the reconciliation invoices", new.reconciliation_due_on),
        ("closing_due_on", "the last payment", new.closing_due_on),
    ]
    for (first, earlier, first_on), (second, later, second_on) in pairwise(steps):
        if second_on < first_on:
            is_changed = getattr(new, second) != getattr(calendar, second)
            raise BadInput(
                f"{later} ({day_name(second_on)}) cannot come before {earlier} "
                f"({day_name(first_on)}). Move one of the two.",
                field=second if is_changed else first,
            )
    return new
