"""A year's outlook as its reader may see it: every party's amounts, and its own months."""

from dataclasses import dataclass, replace
from enum import StrEnum

from calculations.base.periods import MONTHS
from calculations.compensation.outlook import Outlook, PartyOutlook
from calculations.errors import InputError
from settlements.clearing.outlook.calculation import outlook_from
from settlements.clearing.outlook.inputs import OutlookInputs, outlook_inputs
from settlements.clearing.runs.queries import decided_run
from settlements.core.refusals import OutOfOrder
from settlements.core.years.models import Year
from settlements.core.years.stages import Stage
from settlements.oversight.permissions.viewer import Viewer


class MonthState(StrEnum):
    IN = "in"
    TO_COME = "to come"
    IDLE = "nobody takes part"


@dataclass(frozen=True)
class OutlookMonth:
    month: int
    state: MonthState
    # The run whose series it takes: its own or the final one, or else the indicative one.
    run: int | None


@dataclass(frozen=True)
class OutlookRecord:
    method: str
    reference_year: int | None
    months: tuple[OutlookMonth, ...]
    # A party that you may not see has an empty path.
    parties: tuple[PartyOutlook, ...]
    # Sentences on what stands in, and on how the range is made.
    basis: tuple[str, ...]
    range_basis: tuple[str, ...]
    # These can quote a party's volumes, so only those who see every party get them.
    warnings: tuple[str, ...]

    @property
    def months_in(self) -> list[int]:
        return [each.month for each in self.months if each.state != MonthState.TO_COME]


@dataclass(frozen=True)
class YearOutlook:
    year: int
    # Null if there is none, and `reason` then says why.
    outlook: OutlookRecord | None
    reason: str = ""
    # The signed run, once the year is decided.
    decided_run: int | None = None


def record_of(outlook: Outlook, inputs: OutlookInputs) -> OutlookRecord:
    """All of an outlook that any reader may see. Its volumes and its lines are left behind."""
    idle = inputs.idle_months

    def of_month(month: int) -> OutlookMonth:
        if month in idle:
            return OutlookMonth(month, MonthState.IDLE, None)
        state, run = MonthState.TO_COME, inputs.run_for(Stage.INDICATIVE)
        if month in outlook.months_in:
            state = MonthState.IN
            run = inputs.run_for(Stage.FINAL) or inputs.run_for(Stage.PROVISIONAL, month)
        return OutlookMonth(month, state, run.id if run else None)

    return OutlookRecord(
        method=outlook.result.method,
        reference_year=outlook.reference_year,
        months=tuple(map(of_month, MONTHS)),
        parties=outlook.parties,
        basis=outlook.basis,
        range_basis=outlook.range_basis,
        warnings=(*(each.describe() for each in outlook.result.caps), *outlook.warnings),
    )


def shown_to(viewer: Viewer, year: int, record: OutlookRecord) -> OutlookRecord:
    """Leave out other parties' months to come, since no result has the forecast month by month."""
    if viewer.sees_everything:
        return record
    parties = (e if viewer.sees(e.code, year) else replace(e, path=()) for e in record.parties)
    return replace(record, parties=tuple(parties), warnings=())


def year_outlook(viewer: Viewer, year: Year) -> YearOutlook:
    try:
        inputs = outlook_inputs(year)
        record = record_of(outlook_from(inputs), inputs)
    except OutOfOrder as refusal:
        decided = decided_run(year.year).id if year.decision_seq else None
        return YearOutlook(year.year, None, str(refusal), decided)
    except InputError as error:
        return YearOutlook(year.year, None, f"No outlook can be made of the runs so far. {error}")
    return YearOutlook(year.year, shown_to(viewer, year.year, record))
