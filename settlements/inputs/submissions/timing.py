"""The calendar and the term of payment, as a year's terms state them."""

from dataclasses import replace
from datetime import date
from typing import Annotated

from settlements.core.form_fields import FormField
from settlements.core.refusals import BadInput
from settlements.core.request_cache import request_cached
from settlements.core.years.models import Year
from settlements.core.years.year_calendar import (
    CALENDAR_LABELS,
    YearCalendar,
    amended,
    default_calendar,
    october_calendar,
)
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.inputs.submissions.versions import counting, read_terms

MAX_PAYMENT_DAYS = 365


def _deadline(name: str) -> FormField:
    return FormField(f"{CALENDAR_LABELS[name]}: due by")


ForecastDay = Annotated[date, _deadline("forecast_due_on")]
AuthorisationDay = Annotated[date, _deadline("authorisation_due_on")]
MonthsToInvoice = Annotated[
    int,
    FormField(
        CALENDAR_LABELS["months_to_invoice"],
        "With 1, a month's data and invoices are due by the end of the next month.",
    ),
]
CutoffDay = Annotated[date, _deadline("cutoff_due_on")]
DecisionDay = Annotated[date, _deadline("decision_due_on")]
ReconciliationDay = Annotated[date, _deadline("reconciliation_due_on")]
ClosingDay = Annotated[date, _deadline("closing_due_on")]
PaymentDays = Annotated[
    int, FormField("Term of payment (days)", "Leave it empty to take the issuer's term.")
]


def check_payment_days(days: int) -> None:
    if not 0 <= days <= MAX_PAYMENT_DAYS:
        raise BadInput(f"{days} is not between 0 and {MAX_PAYMENT_DAYS}.", field="payment_days")


@request_cached
def stated_calendar(year: Year) -> YearCalendar | None:
    """The calendar of the terms in force, or until there are any, the method's default.

    It is None for a year whose terms were recorded before terms held a calendar.
    """
    slot = Slot(year.year, SubmissionKind.TERMS)
    if version := counting(year, slot):
        return read_terms(version.digest).calendar
    proposed = Submission.objects.filter(approval__topic=slot.topic).order_by("pk")
    first = proposed.values_list("approval__digest", flat=True).first()
    return None if first and not read_terms(first).calendar else default_calendar(year)


def calendar_of(year: Year) -> YearCalendar:
    return stated_calendar(year) or october_calendar(year.year)


def proposed_calendar(year: Year, **given: date | int | None) -> YearCalendar | None:
    """The calendar for new terms. Whatever is not given stays as the year has it."""
    named, before = {k: v for k, v in given.items() if v is not None}, calendar_of(year)
    after = amended(year.year, before, named)
    return stated_calendar(year) if after == before else after


def differ_only_in_timing(digest: str, other_digest: str) -> bool:
    """Whether two versions of the terms are the same but for the calendar and the term of payment.

    Neither of those moves a figure, so a run on the one version holds under the other.
    """
    one, other = read_terms(digest), read_terms(other_digest)
    return replace(one, calendar=other.calendar, payment_days=other.payment_days) == other
