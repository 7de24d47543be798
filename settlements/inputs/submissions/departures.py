"""What a year's terms state against the annex of Regulation (EU) 838/2010."""

from calculations.compensation import eu838
from calculations.compensation.case import Case, CaseParty
from calculations.compensation.methods import find_method
from settlements.core.years.queries import get_year
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.obligations import scope_under
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.inputs.submissions.versions import read_terms


def departures_in(submission: Submission | None) -> list[str]:
    """Give the warnings that the year's runs would give under these terms."""
    if submission is None or submission.kind != SubmissionKind.TERMS:
        return []
    year, digest = get_year(submission.year), submission.approval.digest
    if not find_method(year.method).counting.reductions:
        return []
    scope = scope_under(year, digest)
    case = Case(
        method=year.method,
        parameters=read_terms(digest).parameters,
        timezone=year.timezone,
        year=scope.period(),
        period=scope.period(),
        parties=tuple(CaseParty(code, code, spans) for code, spans in scope.membership.items()),
        borders=scope.borders,
        series={},
    )
    return eu838.departures(case)
