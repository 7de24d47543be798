"""`itc-ledger fetch`: a case folder from the platform's answers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np

from auditing.disk import write_whole
from calculations.base.periods import MONTHS, Period, month_period
from calculations.base.series import GAP, Hours, SeriesTable, all_gaps, hours_in
from calculations.errors import InputError
from calculations.readers.case_files import BORDERS, RAW, REFERENCE
from calculations.readers.total_load import FETCHED_TABLE
from calculations.reports.wide_csv import wide_csv
from settlements.inputs.transparency.gathering import Gathered, gather
from settlements.inputs.transparency.plan import (
    Plan,
    WantedSeries,
    Wishes,
    plan_for,
    plan_for_year_before,
)
from settlements.inputs.transparency.queries import KINDS
from settlements.inputs.transparency.raw_answers import AnswerFolder
from settlements.inputs.transparency.service import Platform, Unanswered

# A month's last hours are published after its end.
PUBLISHED_AFTER = timedelta(days=1)
# For so long, a missing hour may only be late.
LATE_FOR = timedelta(days=180)
# So many series in a row with no answer show that the platform is down.
MAX_FAILED_IN_A_ROW = 2
CARRY_ON = "The answers so far are kept. To carry on, run the command again, with no --refresh."

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Manner:
    """How to fetch. None of this is kept in the folder."""

    now: datetime
    progress: Progress
    refresh: bool = False
    skip_failed: bool = False
    with_reference: bool = True


@dataclass(frozen=True)
class FetchedYear:
    folder: Path
    plan: Plan
    # The months that have ended. In January it has no hours.
    period: Period
    series: list[tuple[WantedSeries, Gathered]]
    received: int
    reused: int


def fetch(folder: Path, wishes: Wishes, platform: Platform, manner: Manner) -> list[FetchedYear]:
    """Fetch a year's months that have ended and, while it is in progress, the year before too."""
    plan = plan_for(folder, wishes)
    period = _ended_months(plan, manner.now)
    years = [(folder, plan, period)]
    is_the_year_before_over = plan.year.start + PUBLISHED_AFTER <= manner.now
    if period != plan.year and manner.with_reference and is_the_year_before_over:
        before = plan_for_year_before(plan)
        years.append((folder / REFERENCE, before, before.year))
    elif not period.hours:
        raise InputError(
            f"No month of {wishes.year} has been over for a day yet. Fetch an earlier year."
        )
    try:
        for place, own_plan, _ in years:
            own_plan.write_files(place)
            if manner.refresh and (place / RAW).exists():
                (place / RAW).rename(place / f"{RAW}-until-{manner.now:%Y%m%dT%H%M%SZ}")
        return [_fetch_year(*each, platform, manner) for each in years]
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}.", CARRY_ON) from None


def missing_hours(wanted: WantedSeries, found: Gathered, period: Period) -> Hours:
    """The hours with no reading. While a border has no line in service, nothing is missing."""
    missing: Hours = (found.wh == GAP) & hours_in([wanted.in_service], period)
    return missing


def _ended_months(plan: Plan, now: datetime) -> Period:
    ends = (month_period(plan.settings.year, each, plan.settings.timezone).end for each in MONTHS)
    over = (end for end in ends if end + PUBLISHED_AFTER <= now)
    return Period(plan.year.start, max(over, default=plan.year.start))


def _fetch_year(
    folder: Path, plan: Plan, period: Period, platform: Platform, manner: Manner
) -> FetchedYear:
    raw = AnswerFolder(folder / RAW, platform)
    series = list(_gather_all(plan, period, raw, manner))
    if period.hours and all((found.wh == GAP).all() for _, found in series):
        raise InputError(
            f"The platform has none of the series of {plan.settings.year}, so none is written.",
            *series[0][1].reasons[:1],
            "To ask again, add --refresh.",
        )
    # Only now, so that a fetch that was stopped leaves no case that looks whole.
    for kind in KINDS:
        wh = {}
        for wanted, found in (each for each in series if each[0].kind == kind):
            wh[wanted.name] = all_gaps(plan.year)
            # A reading counts even outside the border's dates.
            own = np.where(missing_hours(wanted, found, period), GAP, np.maximum(found.wh, 0))
            wh[wanted.name][plan.year.positions(period)] = own
        table = folder / kind / FETCHED_TABLE
        if wh:
            table.parent.mkdir(exist_ok=True)
            write_whole(table, [wide_csv(SeriesTable(plan.year, wh), wh, plan.year)])
        elif table.exists():
            table.unlink()
            if not any(table.parent.iterdir()):
                table.parent.rmdir()
    write_whole(folder / RAW / BORDERS, [dict(plan.files)[BORDERS]])
    return FetchedYear(folder, plan, period, series, raw.received, len(raw.reused))


def _gather(wanted: WantedSeries, period: Period, raw: AnswerFolder, now: datetime) -> Gathered:
    """Gather a series, and ask again where an earlier run's answer lacks recent hours."""
    answers_for = partial(raw.of, period=period)
    found = gather(wanted.ways, period, answers_for)
    late = missing_hours(wanted, found, period) & hours_in([Period(now - LATE_FOR, now)], period)
    lacking = (e.query for e in found.answers if late[period.positions(e.query.period)].any())
    set_aside = [each for each in lacking if raw.set_aside(each, now)]
    return gather(wanted.ways, period, answers_for) if set_aside else found


def _gather_all(
    plan: Plan, period: Period, raw: AnswerFolder, manner: Manner
) -> Iterator[tuple[WantedSeries, Gathered]]:
    failures: list[str] = []
    in_a_row = 0
    for count, wanted in enumerate(plan.series, 1):
        place = f"{count} of {len(plan.series)}"
        manner.progress(f"{plan.settings.year}, {place}: {wanted.kind} {wanted.name}")
        try:
            found = _gather(wanted, period, raw, manner.now)
            in_a_row = 0
        except Unanswered as error:
            failures.append(str(error))
            found = Gathered(all_gaps(period), (), (), faults=(str(error),))
            if (in_a_row := in_a_row + 1) == MAX_FAILED_IN_A_ROW and not manner.skip_failed:
                raise InputError(*failures, CARRY_ON) from None
        # The raw answers are on disk, and a year's would fill the memory.
        yield wanted, replace(found, answers=())
    if failures and not manner.skip_failed:
        raise InputError(*failures, f"{CARRY_ON} To leave these as gaps, add --skip-failed.")
