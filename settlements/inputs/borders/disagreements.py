"""Where two neighbours' readings of their border really differ, and what settles that."""

from collections.abc import Collection
from dataclasses import dataclass

from django.db.models import QuerySet

from calculations.base.series import ends
from calculations.compensation.two_sides import Tolerance
from settlements.core.approvals.models import ApprovalRequest, State
from settlements.core.filtering import where
from settlements.core.request_cache import request_cached
from settlements.core.wording import counted, month_name
from settlements.core.years.models import Year
from settlements.core.years.stages import Basis
from settlements.inputs.borders.comparison import (
    AgreedHours,
    ComparedBorder,
    Difference,
    DifferingHour,
    Place,
    border_of,
    compare,
    reverse,
)
from settlements.inputs.borders.events import BorderValue
from settlements.inputs.borders.models import AGREED_VALUE, approved_rules, rule_for
from settlements.inputs.submissions import versions
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.obligations import ReportingScope, reporting_scope
from settlements.inputs.submissions.slots import SubmissionKind, series_slot
from settlements.inputs.submissions.versions import Version


@dataclass(frozen=True)
class Disagreement:
    """A border's differing hours in one month, which are settled once for both directions."""

    year: int
    month: int
    # A direction in which the readings differ.
    series: str
    # Covers only the differing hours, so an agreed value outlives a correction to any other hour.
    digest: str
    hours: tuple[DifferingHour, ...]
    # The ids of the agreed value or standing rule that settles it, and of a pending proposal.
    accord: int | None
    proposal: int | None
    # The opposite direction in the differing hours, as far as both sides read it.
    opposite: tuple[DifferingHour, ...] = ()
    # Whether `accord` is a standing rule.
    standing: bool = False

    @property
    def difference(self) -> Difference:
        return Difference(self.series, self.hours, self.opposite)

    @property
    def topic(self) -> str:
        return _topic(self.year, self.month, self.series, self.digest)

    @property
    def title(self) -> str:
        return f"{self.series} in {month_name(self.year, self.month)}"

    @property
    def hour_count(self) -> int:
        return len(self.difference.starts)

    @property
    def apart_wh(self) -> int:
        return sum(abs(e.exporter_wh - e.importer_wh) for e in (*self.hours, *self.opposite))

    def describe(self) -> str:
        said = disagreeing(self.year, self.month, self.series, self.hour_count)
        if any(each.exporter_wh != each.importer_wh for each in self.opposite):
            return f"{said} The other direction, {reverse(self.series)}, differs too."
        return said

    def settled_on(self, value: BorderValue) -> AgreedHours:
        return self.difference.settled_on(value)


def disagreeing(year: int, month: int, series: str, hours: int) -> str:
    sides, count = " and ".join(ends(series)), counted(hours, "hour")
    return f"The readings of {sides} differ in {count} of {series} in {month_name(year, month)}."


def _topic(year: int, month: int, series: str, digest: str) -> str:
    return f"{AGREED_VALUE}/{year}/{month}/{series}/{digest}"


@request_cached
def comparisons_in(
    year: Year, month: int | None = None, party: str | None = None
) -> dict[Place, ComparedBorder]:
    """Compare the flows in force. `month` and `party` narrow the search."""
    if not versions.has_terms(year):
        return {}
    scope = reporting_scope(year, Basis.ACTUAL)
    sides = {code for b in scope.borders if party in (None, b.a, b.b) for code in (b.a, b.b)}
    sent = where(Submission.objects.filter(year=year.year, kind=SubmissionKind.FLOWS), month=month)
    places = _places_read_by_importers(sent.filter(party__in=sides) if party else sent)
    # Only a border that both its sides may have read needs their versions to be looked up.
    reporting = {code for code in sides if scope.membership[code]}
    both = {(m, code) for m, each in places if reporting >= {*ends(each)} for code in ends(each)}
    slots = [series_slot(year.year, SubmissionKind.FLOWS, code, m) for m, code in both]
    until_seq = versions.closing_seq(year, slots[0]) if slots else None
    flows = versions.in_force(slots, until_seq).values()
    rules = versions.in_force((versions.rule_slot(v.slot, v.submission) for v in flows), until_seq)
    tolerance = versions.terms_of(year)[1].tolerance
    found = comparisons_among([*flows, *rules.values()], scope, tolerance)
    return {place: each for place, each in found.items() if party in (None, *ends(place[1]))}


@request_cached
def disagreements_in(
    year: Year, month: int | None = None, party: str | None = None
) -> list[Disagreement]:
    return disagreements_from(year.year, comparisons_in(year, month, party))


def comparisons_among(
    inputs: Collection[Version], scope: ReportingScope, tolerance: Tolerance
) -> dict[Place, ComparedBorder]:
    """Compare each border of which a side reads its imports too. Forecasts are not compared."""
    ids = [v.submission for v in inputs if v.slot.kind == SubmissionKind.FLOWS and v.slot.month]
    places = _places_read_by_importers(Submission.objects.filter(pk__in=ids))
    return compare(places, inputs, scope, tolerance)


def _places_read_by_importers(flows: QuerySet[Submission]) -> set[Place]:
    rows = flows.filter(has_imports=True).values_list("month", "party", "coverage")
    return {
        (month, border_of(name))
        for month, party, coverage in rows
        for name in coverage or ()
        if month and name.endswith(f">{party}")
    }


def disagreements_from(year: int, compared: dict[Place, ComparedBorder]) -> list[Disagreement]:
    """Find the differences among comparisons, each with what was agreed or proposed for it."""
    apart = {place: each for place, each in compared.items() if each.by_direction}
    if not apart:
        return []
    topics = [
        _topic(year, month, each.series, each.digest)
        for (month, _), comparison in apart.items()
        for each in (comparison.difference, *comparison.by_direction)
        if each
    ]
    approvals = ApprovalRequest.objects.filter(topic__in=topics).order_by("closed_seq")
    latest = {(each.topic, each.state): each.id for each in approvals}
    rules = approved_rules(year)

    def of(month: int, each: Difference, rule: int | None = None) -> Disagreement:
        topic = _topic(year, month, each.series, each.digest)
        agreed, proposal = latest.get((topic, State.APPROVED)), latest.get((topic, State.OPEN))
        named = (year, month, each.series, each.digest, each.hours)
        is_standing = bool(rule and not agreed)
        return Disagreement(*named, agreed or rule, proposal, each.opposite, is_standing)

    found = []
    for (month, border), comparison in apart.items():
        rule = rule_for(rules, border, month)
        # Earlier releases settled each direction apart. That stands if it left no direction out,
        # and it can be finished while the month still waits for it.
        singly = [of(month, each) for each in comparison.by_direction]
        waits = comparison.difference and not rule
        if all(each.accord or (waits and each.proposal) for each in singly):
            found += singly
        elif comparison.difference:
            found.append(of(month, comparison.difference, rule.pk if rule else None))
    return sorted(found, key=lambda each: (each.month, each.series))


def lesser_sides(
    compared: dict[Place, ComparedBorder], differing: Collection[Disagreement]
) -> dict[Place, dict[str, int]]:
    """Count the hours that each side gives, where unequal readings agree on the net flow."""
    found = {}
    for place, comparison in compared.items():
        own = (each for each in differing if (each.month, border_of(each.series)) == place)
        agreed = (start for each in own if each.accord for start in each.difference.starts)
        sides = comparison.lesser_but_for(agreed)
        if counts := {side: int(hours.sum()) for side, hours in sides.items() if hours.any()}:
            found[place] = counts
    return found
