"""The dates by which things are due. They are flagged, and never enforced."""

from datetime import date, timedelta

from settlements.core.years.stages import Basis, Round, Stage
from settlements.inputs.submissions.slots import CAPS, Slot, SubmissionKind


def terms_due_on(year: int) -> date:
    return date(year - 1, 9, 30)


def cutoff_due_on(year: int) -> date:
    return date(year + 1, 4, 30)


def reconciliation_due_on(year: int) -> date:
    return date(year + 1, 7, 31)


def closing_due_on(year: int) -> date:
    return date(year + 1, 10, 31)


def correction_due_on(opened_on: date) -> list[date]:
    """The deadlines of a correction's cut-off, decision, invoices and payment."""
    return [opened_on + timedelta(days) for days in (30, 90, 120, 210)]


def round_due_on(round_: Round) -> date:
    """The deadline of the authorisation to operate, a month's invoices, or the decision."""
    year, month = round_.year, round_.month
    if month:
        return date(year + (month + 1) // 12, (month + 1) % 12 + 1, 1) - timedelta(days=1)
    return date(year - 1, 11, 30) if round_.stage == Stage.INDICATIVE else date(year + 1, 6, 30)


def slot_due_on(slot: Slot) -> date:
    if slot.month:
        return round_due_on(Round(slot.year, Stage.PROVISIONAL, slot.month))
    if slot.basis == Basis.ACTUAL or slot.kind in (SubmissionKind.PERIMETER_FEE, *CAPS):
        return cutoff_due_on(slot.year)
    if slot.kind.rules.due_early:
        return terms_due_on(slot.year)
    return round_due_on(Round(slot.year, Stage.INDICATIVE))
