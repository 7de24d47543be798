"""The snapshots of a year in progress. None that was taken in a month not yet in is used."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from calculations.compensation.case import Case
from calculations.compensation.year_months import calendar_year, month_of, named, other_months
from calculations.errors import InputError
from calculations.grid.snapshots import Grids, Outcome, Snapshot
from calculations.grid.solving import KeptStudies
from calculations.grid.study_data import StudySpecification


def snapshots_for(
    case: Case, months_in: Collection[int], reference: Case | None
) -> tuple[Grids | None, list[str]]:
    """The year's snapshots, each studied only once, and sentences on what stands in."""
    own, theirs = case.grids, reference.grids if reference else None
    to_come = other_months(months_in)
    if not (grids := own or theirs):
        return None, []
    if grids.stand_in or not own:
        sentence = "The forecast's snapshots stand in for the whole year's."
        return _studied_once(replace(grids, stand_in=True)), [sentence]
    if not to_come:
        return _studied_once(own), []

    known = [
        each
        for each in own.snapshots
        if each.time < case.year.start
        or (each.time < case.year.end and month_of(each.time, case) in months_in)
    ]
    covered = {month_of(each.time, case) for each in known}
    borrowed = {
        e for e in (theirs.snapshots if theirs else ()) if month_of(e.time, case) not in covered
    }
    if not known and not borrowed:
        raise InputError(
            "Every snapshot is from a month that is not in. Add one from a month that is, or "
            "give a reference year with snapshots."
        )
    sentence = f"For {named(to_come)}, each hour takes the nearest of the snapshots known so far."
    if reference and borrowed:
        months = named({month_of(each.time, case) for each in borrowed})
        sentence = f"The snapshots of {months} are those of {calendar_year(reference)}."
    if not borrowed and len(known) == len(own.snapshots) and _cover_the_year(known, case):
        return _studied_once(own), [sentence]

    # Stated hours are shares of one whole set, and do not add up to the year in any other.
    from_reference = {replace(each, hours=None) for each in borrowed}
    snapshots = sorted(
        [*(replace(e, hours=None) for e in known), *from_reference], key=lambda e: e.time
    )

    def study(some: Sequence[Snapshot], specification: StudySpecification) -> Iterator[Outcome]:
        for is_borrowed, run in groupby(some, key=from_reference.__contains__):
            source = theirs if theirs and is_borrowed else grids
            yield from source.study(list(run), specification)

    mixed = replace(own, snapshots=tuple(snapshots), study=study, missing=())
    return _studied_once(mixed), [sentence]


def _cover_the_year(snapshots: Collection[Snapshot], case: Case) -> bool:
    return round(sum(each.hours or 0 for each in snapshots)) == case.year.hours


def _studied_once(grids: Grids) -> Grids:
    return replace(grids, study=KeptStudies().before(grids.study))
