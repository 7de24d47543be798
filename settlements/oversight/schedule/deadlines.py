"""When things are due, by the year's calendar. Deadlines are flagged, and never enforced."""

from datetime import date, timedelta

from settlements.core.years.queries import get_year
from settlements.core.years.stages import Basis, Round, Stage
from settlements.inputs.submissions.slots import CAPS, Slot, SubmissionKind
from settlements.inputs.submissions.timing import calendar_of


def terms_due_on(year: int) -> date:
    return calendar_of(get_year(year)).forecast_due_on


def cutoff_due_on(year: int) -> date:
    return calendar_of(get_year(year)).cutoff_due_on


def reconciliation_due_on(year: int) -> date:
    return calendar_of(get_year(year)).reconciliation_due_on


def closing_due_on(year: int) -> date:
    return calendar_of(get_year(year)).closing_due_on


def correction_due_on(opened_on: date) -> list[date]:
    """The deadlines of a correction's cut-off, decision, invoices and payment."""
    return [opened_on + timedelta(days) for days in (30, 90, 120, 210)]


def round_due_on(round_: Round) -> date:
    """The deadline of the authorisation to operate, a month's invoices, or the decision."""
    return calendar_of(get_year(round_.year)).round_due_on(round_)


def slot_due_on(slot: Slot) -> date:
    if slot.month:
        return round_due_on(Round(slot.year, Stage.PROVISIONAL, slot.month))
    if slot.basis == Basis.ACTUAL or slot.kind in (SubmissionKind.PERIMETER_FEE, *CAPS):
        return cutoff_due_on(slot.year)
    if slot.kind.rules.due_early:
        return terms_due_on(slot.year)
    return round_due_on(Round(slot.year, Stage.INDICATIVE))
