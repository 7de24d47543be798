"""Who takes part in a year, and which hours of which series each must report."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from functools import cached_property, lru_cache

import numpy as np

from calculations.base.periods import Period, days_period, month_period, year_period
from calculations.base.series import Hours, SeriesKind, direction, ends
from calculations.compensation.case import Border, CaseParty, Counting
from calculations.compensation.gaps import needed_hours
from calculations.compensation.methods import find_method
from settlements.core.parties.queries import MembershipRows, membership_rows, memberships_among
from settlements.core.years.models import Year
from settlements.core.years.stages import Basis
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.inputs.submissions.versions import read_terms, terms_of

Obligation = Mapping[str, Hours]
# By the kind of series, and the party that reports it.
Obligations = Mapping[tuple[SeriesKind, str], Obligation]
_ANY_HOUR = Period(datetime(2000, 1, 1, 0, tzinfo=UTC), datetime(2000, 1, 1, 1, tzinfo=UTC))


@dataclass(frozen=True)
class ReportingScope:
    """A year's parties and borders, on the calendar of its own flows or of the reference flows."""

    timezone: str
    calendar_year: int
    # The periods in which each party takes part; none for a perimeter country.
    membership: dict[str, tuple[Period, ...]]
    borders: tuple[Border, ...]
    counting: Counting = field(default_factory=Counting)

    def period(self, month: int | None = None) -> Period:
        if month is None:
            return year_period(self.calendar_year, self.timezone)
        return month_period(self.calendar_year, month, self.timezone)

    def participants(self, period: Period) -> list[str]:
        members = self.membership.items()
        return sorted(code for code, spans in members if any(s.overlap(period) for s in spans))

    def obligations(self, period: Period) -> Obligations:
        """List what each party must report. The exporter reports a flow, if it takes part."""
        if period not in self._by_period:
            self._by_period[period] = self._obligations_in(period)
        return self._by_period[period]

    def _obligations_in(self, period: Period) -> Obligations:
        shared = {spans: [e.overlap(period) for e in spans] for spans in self._memberships}
        if any(any(own) and period not in own for own in shared.values()):
            return _obligations(tuple(self.membership.items()), self.borders, period, self.counting)
        # Nobody joins or leaves, so each hour is like any other with the same participants.
        always = frozenset(spans for spans, own in shared.items() if period in own)
        if always not in self._in_one_hour:
            members = self.membership.items()
            alike = tuple((code, (_ANY_HOUR,) if own in always else ()) for code, own in members)
            self._in_one_hour[always] = _obligations(alike, self.borders, _ANY_HOUR, self.counting)
        hours = np.ones(period.hours, np.bool_)
        hours.flags.writeable = False
        return {key: dict.fromkeys(own, hours) for key, own in self._in_one_hour[always].items()}

    @cached_property
    def _memberships(self) -> set[tuple[Period, ...]]:
        return set(self.membership.values())

    @cached_property
    def _in_one_hour(self) -> dict[frozenset[tuple[Period, ...]], Obligations]:
        return {}

    @cached_property
    def _by_period(self) -> dict[Period, Obligations]:
        return {}

    @cached_property
    def neighbours(self) -> Mapping[str, list[str]]:
        found: dict[str, list[str]] = {code: [] for code in self.membership}
        for each in self.borders:
            found[each.a].append(each.b)
            found[each.b].append(each.a)
        return found

    def imports(self, slot: Slot) -> list[str]:
        """For flows: the directions in which the party's reading checks a neighbour's."""
        if slot.kind != SubmissionKind.FLOWS:
            return []
        obligations = self.obligations(self.period(slot.month))
        found = []
        for other in self.neighbours.get(slot.party, ()):
            name = direction(other, slot.party)
            if name in obligations.get((SeriesKind.FLOWS, other), ()):
                found.append(name)
        return found

    def obligation(self, slot: Slot) -> Obligation:
        obligations = self.obligations(self.period(slot.month))
        return obligations.get((SeriesKind(slot.kind), slot.party), {})


# Every check of a final run's freshness asks for twelve months of these, and gets the same.
@lru_cache(maxsize=64)
def _obligations(
    membership: tuple[tuple[str, tuple[Period, ...]], ...],
    borders: tuple[Border, ...],
    period: Period,
    counting: Counting,
) -> Obligations:
    parties = [CaseParty(code, code, spans) for code, spans in membership]
    member = {party.code: party.takes_part(period) for party in parties}
    obligations: dict[tuple[SeriesKind, str], dict[str, Hours]] = defaultdict(dict)
    for (kind, name), unassigned in needed_hours(parties, borders, period, counting).items():
        for code in ends(name):
            if np.count_nonzero(hours := unassigned & member[code]):
                hours.flags.writeable = False
                obligations[kind, code][name] = hours
                unassigned = unassigned & ~hours
    return dict(obligations)


def reporting_scope(year: Year, basis: Basis | None) -> ReportingScope:
    """Return a year's scope. For a forecast, memberships move to the reference year's days."""
    calendar_year = year.reference_year if basis == Basis.FORECAST else year.year
    terms = terms_of(year)[0].digest
    return _scope(year.year, calendar_year, year.timezone, year.method, terms, membership_rows())


def scope_under(year: Year, terms: str) -> ReportingScope:
    """Return the scope that the terms with this digest would give a year's own flows."""
    return _scope(year.year, year.year, year.timezone, year.method, terms, membership_rows())


@lru_cache(maxsize=32)
def _scope(
    year: int, calendar_year: int, timezone: str, method: str, digest: str, rows: MembershipRows
) -> ReportingScope:
    terms, shift = read_terms(digest), calendar_year - year
    counting = replace(find_method(method).counting, generation=terms.generation)
    membership: dict[str, tuple[Period, ...]] = {
        code: () for border in terms.borders for code in (border.a, border.b)
    }
    for code, spans in memberships_among(rows, year).items():
        membership[code] = tuple(
            days_period(_shifted(start, shift), _shifted(end, shift), timezone)
            for start, end in spans
        )
    return ReportingScope(
        timezone, calendar_year, dict(sorted(membership.items())), terms.borders, counting
    )


def _shifted(day: date, years: int) -> date:
    # Counted from the first of the month, so that 29 February has a place in every year.
    return date(day.year + years, day.month, 1) + timedelta(days=day.day - 1)
