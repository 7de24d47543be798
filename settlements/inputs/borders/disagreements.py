"""Where two neighbours' readings of one direction differ by more than the year's tolerance."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import datetime

import msgspec
import numpy as np

from auditing import files
from auditing.attempts import outside_lock
from auditing.chain import sha256
from calculations.base.periods import MONTHS, Period
from calculations.base.series import GAP, ends, hours_in
from calculations.compensation.gaps import with_estimates
from calculations.compensation.two_sides import Tolerance, beyond
from settlements.core.approvals.models import ApprovalRequest, State
from settlements.core.request_cache import request_cached
from settlements.core.wording import counted, month_name
from settlements.core.years.models import Year
from settlements.core.years.stages import Basis
from settlements.inputs.borders.events import BorderValue
from settlements.inputs.borders.models import AGREED_VALUE
from settlements.inputs.submissions import versions
from settlements.inputs.submissions.contents import GapFills, Reading
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.obligations import ReportingScope, reporting_scope
from settlements.inputs.submissions.slots import SubmissionKind, series_slot
from settlements.inputs.submissions.versions import Version

MAX_CACHED = 20_000


@dataclass(frozen=True)
class DifferingHour:
    start: datetime
    exporter_wh: int
    importer_wh: int
    # Whether the exporter has no reading, and its figure is what its gap rule gives.
    estimated: bool

    def wh_of(self, value: BorderValue) -> int:
        if value == BorderValue.MEAN:
            return (self.exporter_wh + self.importer_wh + 1) // 2
        return self.exporter_wh if value == BorderValue.EXPORTER else self.importer_wh


@dataclass(frozen=True)
class Disagreement:
    year: int
    month: int
    series: str
    # Covers only the differing hours, so an agreed value outlives a correction to any other hour.
    digest: str
    hours: tuple[DifferingHour, ...]
    # The ids of the agreed border value that settles it, and of a proposal that is pending.
    accord: int | None
    proposal: int | None

    @property
    def topic(self) -> str:
        return _topic(self.year, self.month, self.series, self.digest)

    @property
    def title(self) -> str:
        return f"{self.series} in {month_name(self.year, self.month)}"

    @property
    def apart_wh(self) -> int:
        return sum(abs(each.exporter_wh - each.importer_wh) for each in self.hours)

    def describe(self) -> str:
        return disagreeing(self.year, self.month, self.series, len(self.hours))

    def settled_on(self, value: BorderValue) -> "AgreedHours":
        hours = tuple(SettledHour(**vars(each), wh=each.wh_of(value)) for each in self.hours)
        return AgreedHours(self.series, hours)


def disagreeing(year: int, month: int, series: str, hours: int) -> str:
    sides, count = " and ".join(ends(series)), counted(hours, "hour")
    return f"The readings of {sides} differ in {count} of {series} in {month_name(year, month)}."


@dataclass(frozen=True)
class SettledHour(DifferingHour):
    wh: int


@dataclass(frozen=True)
class AgreedHours:
    """An agreed border value: each differing hour, with both readings and the value that counts."""

    series: str
    hours: tuple[SettledHour, ...]


def _topic(year: int, month: int, series: str, digest: str) -> str:
    return f"{AGREED_VALUE}/{year}/{month}/{series}/{digest}"


@request_cached
def disagreements_in(
    year: Year, month: int | None = None, party: str | None = None
) -> list[Disagreement]:
    """Find disagreements among the flows in force. `month` and `party` narrow the search."""
    if not versions.has_terms(year):
        return []
    scope = reporting_scope(year, Basis.ACTUAL)
    sides = {code for b in scope.borders if party in (None, b.a, b.b) for code in (b.a, b.b)}
    months = [month] if month else MONTHS
    slots = [series_slot(year.year, SubmissionKind.FLOWS, c, m) for m in months for c in sides]
    until_seq = versions.closing_seq(year, slots[0]) if slots else None
    flows = versions.in_force(slots, until_seq).values()
    rules = versions.in_force((versions.rule_slot(v.slot, v.submission) for v in flows), until_seq)
    tolerance = versions.terms_of(year)[1].tolerance
    found = disagreements_among([*flows, *rules.values()], scope, tolerance)
    return [each for each in found if party is None or party in ends(each.series)]


@dataclass(frozen=True)
class _Pair:
    """All that decides a comparison: two readings by their digests, and when both take part."""

    series: str
    exporters: str
    importers: str
    # The exporter's gap rule. Otherwise it could end a dispute by blanking the hours.
    rule: str | None
    memberships: tuple[tuple[Period, ...], ...]
    tolerance: Tolerance


# The digest of the differing hours, and those hours.
_Difference = tuple[str, tuple[DifferingHour, ...]]
# Files never change, so neither does the comparison of two.
_compared: dict[_Pair, _Difference] = {}


def disagreements_among(
    inputs: Collection[Version], scope: ReportingScope, tolerance: Tolerance
) -> list[Disagreement]:
    pairs = dict(_pairs(inputs, scope, tolerance))
    known = _differences(set(pairs.values()))
    differing = {place: known[pairs[place]] for place in sorted(pairs) if known[pairs[place]][1]}
    topics = {place: _topic(*place, digest) for place, (digest, _) in differing.items()}
    approvals = ApprovalRequest.objects.filter(topic__in=topics.values()).order_by("closed_seq")
    latest = {(each.topic, each.state): each.id for each in approvals}
    return [
        Disagreement(
            *place,
            *difference,
            accord=latest.get((topics[place], State.APPROVED)),
            proposal=latest.get((topics[place], State.OPEN)),
        )
        for place, difference in differing.items()
    ]


def _pairs(
    inputs: Collection[Version], scope: ReportingScope, tolerance: Tolerance
) -> Iterator[tuple[tuple[int, int, str], _Pair]]:
    """Each direction that both sides read, by its year, month and name."""
    readings = [each for each in inputs if each.slot.kind == SubmissionKind.FLOWS]
    flows = {(v.slot.month, v.slot.party): v for v in readings if v.slot.month}
    rules = {v.slot.applies_to: v.digest for v in inputs if v.slot.kind == SubmissionKind.GAP_RULE}
    ids = [each.submission for each in flows.values()]
    rows = Submission.objects.filter(pk__in=ids, has_imports=True)
    reported = dict(rows.values_list("pk", "coverage"))
    for (month, importer), theirs in flows.items():
        for name in reported.get(theirs.submission) or ():
            exporter, to = ends(name)
            if to == importer and (own := flows.get((month, exporter))):
                spans = tuple(scope.membership.get(code, ()) for code in (exporter, importer))
                rule = rules.get(own.submission)
                pair = _Pair(name, own.digest, theirs.digest, rule, spans, tolerance)
                yield (theirs.slot.year, month, name), pair


def _differences(pairs: set[_Pair]) -> dict[_Pair, _Difference]:
    known = {pair: found for pair in pairs if (found := _compared.get(pair))}
    new = pairs - known.keys()
    return known | (outside_lock(_compare, new) if new else {})


def _compare(new: set[_Pair]) -> dict[_Pair, _Difference]:
    known = {}
    readings = files.get_many_json({d for p in new for d in (p.exporters, p.importers)}, Reading)
    rules = files.get_many_json({pair.rule for pair in new if pair.rule}, GapFills)
    if len(_compared) + len(new) > MAX_CACHED:
        _compared.clear()
    for pair in new:
        period = readings[pair.exporters].period
        sent, received = (readings[d].column(pair.series) for d in (pair.exporters, pair.importers))
        is_estimate = sent == GAP
        if pair.rule:
            rule = rules[pair.rule]
            for gap in (each for each in rule.gaps if each.series == pair.series):
                sent = with_estimates(sent, period, gap, rule.wh.get(pair.series, ()))
        differ = beyond(pair.tolerance, sent, received)
        for spans in pair.memberships:
            differ &= hours_in(spans, period)
        hours = tuple(
            DifferingHour(period.hour(h), int(sent[h]), int(received[h]), bool(is_estimate[h]))
            for h in np.flatnonzero(differ).tolist()
        )
        known[pair] = _compared[pair] = (sha256(msgspec.json.encode(hours)), hours)
    return known
