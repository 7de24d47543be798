"""What a year's terms state against the annex of Regulation (EU) 838/2010."""

from dataclasses import replace

from calculations.compensation import eu838, reductions
from calculations.compensation.case import Case, CaseParty
from calculations.compensation.methods import find_method
from settlements.core.years.queries import get_year
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.obligations import scope_under
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.inputs.submissions.versions import read_terms


def departures_in(submission: Submission | None) -> list[str]:
    """Give the warnings that the year's runs would give under these terms."""
    case = _case_under(submission)
    return eu838.departures(case) if case else []


def shares_not_applied(submission: Submission) -> dict[str, str]:
    """By the label of each share on a perimeter border, say when it is not applied."""
    if (case := _case_under(submission)) is None:
        return {}
    found = {}
    for border in case.borders:
        for each in reductions.stated_on(border):
            alone = [replace(border, reductions=(each,)) if border.reductions else border]
            at_the_edge = reductions.at_the_perimeter(alone, case.parties, case.year, case.timezone)
            for _, outside, hours in at_the_edge:
                when = reductions.perimeter_hours(outside, hours)
                found[reductions.label_of(border, each)] = f"Not applied in {when}."
    return found


def _case_under(submission: Submission | None) -> Case | None:
    """The year without its series, if these are terms of a method that follows the annex."""
    if submission is None or submission.kind != SubmissionKind.TERMS:
        return None
    year, digest = get_year(submission.year), submission.approval.digest
    if not find_method(year.method).counting.reductions:
        return None
    scope = scope_under(year, digest)
    return Case(
        method=year.method,
        parameters=read_terms(digest).parameters,
        timezone=year.timezone,
        year=scope.period(),
        period=scope.period(),
        parties=tuple(CaseParty(code, code, spans) for code, spans in scope.membership.items()),
        borders=scope.borders,
        series={},
    )
