"""Tells from a case's readings which months of its year are in."""

from collections import defaultdict

import numpy as np

from calculations.base.periods import MONTHS, describe_hour
from calculations.base.series import GAP, Hours, SeriesKind
from calculations.compensation.case import Case
from calculations.compensation.gaps import needed_hours
from calculations.compensation.stand_ins import MAX_HOLE_HOURS
from calculations.compensation.year_months import period_of


def whole_months(case: Case) -> list[int]:
    """The months that are whole in at least half of the flows, and of the loads.

    A series is whole if it has readings for most of the month, and reaches its end. A series with
    no reading in the whole year has no say, and nor do the few schedules.
    """
    series: dict[SeriesKind, list[tuple[Hours, Hours]]] = defaultdict(list)
    wanted = needed_hours(case.parties, case.borders, case.year, case.counting)
    for (kind, name), needed in wanted.items():
        is_read = needed & (case.series[kind].column(name) != GAP)
        if kind in (SeriesKind.FLOWS, SeriesKind.LOAD) and is_read.any():
            series[kind].append((needed, is_read))

    def is_whole(month: int) -> bool:
        place = case.year.positions(period_of(case, month))
        for own in series.values():
            votes = [_is_whole(*each, place) for each in own if each[0][place].any()]
            if 2 * sum(votes) < len(votes):
                return False
        return True

    return [month for month in MONTHS if is_whole(month)] if SeriesKind.FLOWS in series else []


def _is_whole(needed: Hours, is_read: Hours, place: slice) -> bool:
    due = place.start + np.flatnonzero(needed[place])
    return bool(2 * is_read[place].sum() > len(due) and is_read[due[-1] :].any())


def _hours_with_flows(case: Case) -> Hours:
    is_read = np.zeros(case.period.hours, np.bool_)
    for wh in case.series[SeriesKind.FLOWS].wh.values():
        is_read |= wh != GAP
    return is_read


def months_with_flows(case: Case) -> list[int]:
    """The months in which any flow has a reading."""
    is_read = _hours_with_flows(case)
    return [each for each in MONTHS if is_read[case.year.positions(period_of(case, each))].any()]


def early_end_warnings(case: Case) -> list[str]:
    """Warns of a year in which all flows end early, so that a gap rule would make up the rest."""
    read = np.flatnonzero(_hours_with_flows(case))
    end = int(read[-1]) + 1 if len(read) else case.year.hours
    if case.period != case.year or case.year.hours - end <= MAX_HOLE_HOURS:
        return []
    moment = describe_hour(case.year.hour(end), case.timezone)
    return [
        f"The year is not whole: no flow has a reading from {moment} on, and a gap rule is no "
        "forecast. For a year in progress, use `itc-ledger outlook`."
    ]
