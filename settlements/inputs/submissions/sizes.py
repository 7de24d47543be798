"""Each party's transit, net flow and load, as far as the series sent so far show them.

These are estimates for warnings and approval pages. No run reads them, so a gap counts as zero.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

import numpy as np

from auditing import files
from calculations.base.series import GAP, Energy, all_gaps, direction, mwh_of
from settlements.core.approvals.models import State
from settlements.core.request_cache import request_cached
from settlements.core.years.models import Year
from settlements.core.years.stages import Basis
from settlements.inputs.submissions.contents import Reading
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.obligations import ReportingScope, reporting_scope
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.inputs.submissions.versions import has_terms

STANDING = (State.OPEN, State.APPROVED)


@dataclass(frozen=True)
class FlowTotals:
    hours: int
    # While a neighbour's reading is missing, transit is the most that it can be.
    transit_mwh: Decimal
    # Null until every direction is read.
    net_flow_mwh: Decimal | None


@request_cached
def standing_series(
    year: int, kind: SubmissionKind, basis: Basis | None
) -> dict[int | None, dict[str, Submission]]:
    """Find each party's newest series that waits or is approved, by month."""
    rows = Submission.objects.filter(year=year, kind=kind, basis=basis or "")
    found: dict[int | None, dict[str, Submission]] = defaultdict(dict)
    for each in rows.filter(approval__state__in=STANDING).select_related("approval").order_by("pk"):
        found[each.month][each.party] = each
    return dict(found)


def flow_totals(scope: ReportingScope, sent: Mapping[str, Submission]) -> Mapping[str, FlowTotals]:
    """Sum one period's flows for each party that has sent them."""
    borders = tuple((party, tuple(scope.neighbours.get(party, ()))) for party in sorted(sent))
    digests = tuple((party, sent[party].approval.digest) for party in sorted(sent))
    return _flow_totals(borders, digests, frozenset(scope.participants(scope.period())))


@lru_cache(maxsize=64)
def _flow_totals(
    borders: tuple[tuple[str, tuple[str, ...]], ...],
    digests: tuple[tuple[str, str], ...],
    participants: frozenset[str],
) -> Mapping[str, FlowTotals]:
    stored = files.get_many_json({digest for _, digest in digests}, Reading)
    readings = {party: stored[digest] for party, digest in digests}
    totals = {}
    for party, others in borders:
        own = readings[party]
        exports = [own.column(direction(party, other)) for other in others]
        imports: list[Energy] = []
        for other in others:
            name = direction(other, party)
            if name in own.wh or other in readings or other not in participants:
                imports.append((own if name in own.wh else readings.get(other, own)).column(name))
        is_read = np.any(np.array([all_gaps(own.period), *exports, *imports]) != GAP, axis=0)
        if not is_read.any():
            continue
        x, m = (sum(np.maximum(e, 0) for e in side) * is_read for side in (exports, imports))
        is_whole = len(imports) == len(others)
        totals[party] = FlowTotals(
            int(is_read.sum()),
            mwh_of(int((np.minimum(x, m) if is_whole else x).sum())),
            mwh_of(int(np.abs(x - m).sum())) if is_whole else None,
        )
    return totals


def annual_mwh(year: Year, kind: SubmissionKind, basis: Basis | None) -> dict[str, Decimal]:
    """Estimate each party's transit (from flows) or load, over its hours of the year.

    The forecast stands in for a party with less than half a year of actual series.
    """
    found: dict[str, Decimal] = {}
    if not has_terms(year):
        return found
    for each in dict.fromkeys((Basis.FORECAST, basis or Basis.FORECAST)):
        scope, hours = reporting_scope(year, each), Counter[str]()
        mwh = defaultdict[str, Decimal](Decimal)
        for month, sent in standing_series(year.year, kind, each).items():
            for party, (own_hours, own_mwh) in _sums(scope, kind, month, sent).items():
                mwh[party] += own_mwh
                hours[party] += own_hours
        for party, read in hours.items():
            whole = sum(span.hours for span in scope.membership.get(party, ()))
            if read and (party not in found or 2 * read >= whole):
                found[party] = mwh[party] * whole / read
    return found


def _sums(
    scope: ReportingScope, kind: SubmissionKind, month: int | None, sent: Mapping[str, Submission]
) -> dict[str, tuple[int, Decimal]]:
    if kind == SubmissionKind.FLOWS:
        return {k: (v.hours, v.transit_mwh) for k, v in flow_totals(scope, sent).items()}
    read = {party: totals_read(each, scope.period(month).hours) for party, each in sent.items()}
    return {party: own[party] for party, own in read.items() if party in own}


def totals_read(series: Submission, hours: int) -> dict[str, tuple[int, Decimal]]:
    """Give the hours that are read and their MWh, for each series in a period of `hours`."""
    return {
        name: (hours - sum(end - start for start, end in each["missing"]), mwh_of(each["total_wh"]))
        for name, each in (series.coverage or {}).items()
    }
