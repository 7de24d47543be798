"""A year's term of payment, and what to say where it or the calendar passes the legal limit."""

from collections.abc import Iterator
from datetime import date

from calculations.base.business_days import due_after
from calculations.base.periods import MONTHS
from settlements.clearing.accounts.queries import current_issuer
from settlements.core.wording import counted, day_name, period_name
from settlements.core.years.models import Year
from settlements.core.years.year_calendar import LAW, last_lawful_due_on, legal_limit
from settlements.inputs.submissions.contents import Terms

DEFAULT_PAYMENT_DAYS = 30


def payment_days_under(terms: Terms) -> int:
    """The term of payment that the terms name, or else the issuer's."""
    if terms.payment_days is not None:
        return terms.payment_days
    issuer = current_issuer()
    return issuer.payment_days if issuer else DEFAULT_PAYMENT_DAYS


def due_under(year: Year, terms: Terms, month: int | None, issued_on: date, days: int) -> date:
    """The due date of an invoice with a term of payment of so many days."""
    return min(due_after(issued_on, days), latest_due_on(year, terms, month, issued_on))


def latest_due_on(year: Year, terms: Terms, month: int | None, issued_on: date) -> date:
    """The day at which the issuer's term is cut short, so that an invoice in time is lawful.

    Nothing cuts a term that the terms name, that of a late invoice, or one under terms that hold
    no calendar.
    """
    calendar = terms.calendar
    if not calendar or terms.payment_days is not None:
        return date.max
    is_in_time = issued_on <= calendar.invoices_due_on(year.year, month)
    return (last_lawful_due_on(year, calendar, month) if is_in_time else None) or date.max


def payment_in_words(year: Year, terms: Terms) -> str:
    days = counted(payment_days_under(terms), "day")
    whose = "" if terms.payment_days is not None else ", which is the issuer's term"
    words = f"An invoice falls due {days} after its date{whose}."
    if latest_due_on(year, terms, None, issued_on=date.min) < date.max:
        words += " One that is issued in time falls due within six months of its period's end."
    return words


def past_the_limit(year: Year, month: int | None, due_on: date) -> list[str]:
    """Warn of invoices that fall due after the legal limit."""
    limit = legal_limit(year, month)
    if limit is None or due_on <= limit:
        return []
    return [
        f"The invoices for {period_name(year.year, month)} fall due on {day_name(due_on)}. "
        f"That is after {day_name(limit)}, the six months' limit of {LAW}."
    ]


def calendar_warnings(year: Year, terms: Terms) -> list[str]:
    """Say where terms pass the legal limit, or leave a step too little time."""
    days = payment_days_under(terms)
    return [*_unlawful(year, terms, days), *_too_tight(year, terms, days)]


def _due_at_the_latest(year: Year, terms: Terms, month: int | None, days: int) -> date:
    """The due date of an invoice that is issued on the last day that the calendar gives it."""
    issued_on = terms.calendar_for(year.year).invoices_due_on(year.year, month)
    return due_under(year, terms, month, issued_on, days)


def _unlawful(year: Year, terms: Terms, days: int) -> Iterator[str]:
    if (limit := legal_limit(year, None)) is None:
        return
    closing_on = terms.calendar_for(year.year).closing_due_on
    if (last_on := max(closing_on, _due_at_the_latest(year, terms, None, days))) > limit:
        yield (
            f"This calendar lets {year.year} be paid as late as {day_name(last_on)}. "
            f"That is after {day_name(limit)}, the six months' limit of {LAW}."
        )
    for month in MONTHS:
        due_on = _due_at_the_latest(year, terms, month, days)
        if warned := past_the_limit(year, month, due_on):
            yield f"This calendar lets months be paid too late. {warned[0]}"
            return


def _too_tight(year: Year, terms: Terms, days: int) -> Iterator[str]:
    calendar = terms.calendar_for(year.year)
    between = (calendar.decision_due_on - calendar.cutoff_due_on).days
    # The TSOs are heard first, and then their regulators.
    if between < 2 * terms.hearing_days:
        yield (
            f"The decision is due {counted(between, 'day')} after the cut-off, but the TSOs and "
            f"then their regulators each have {counted(terms.hearing_days, 'day')} to answer."
        )
    issued_on, due_on = calendar.reconciliation_due_on, _due_at_the_latest(year, terms, None, days)
    invoices = f"Reconciliation invoices of {day_name(issued_on)} would fall due on"
    if due_on > calendar.closing_due_on:
        last_on = day_name(calendar.closing_due_on)
        yield f"{invoices} {day_name(due_on)}, but the last payment is due by {last_on}."
    elif due_on < due_after(issued_on, days):
        yield (
            f"{invoices} {day_name(due_on)}: the legal limit cuts short the issuer's term of "
            f"{counted(days, 'day')}."
        )
