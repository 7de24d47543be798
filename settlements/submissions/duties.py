"""Who takes part in a year, and which hours of which series each must report."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

from calculations.case import Border, Party
from calculations.gaps import Gap, needed_hours, spans_of
from calculations.periods import Period, days_period, month_period, year_period
from calculations.series import GAP, Hours, SeriesKind, SeriesTable, ends
from settlements.parties.queries import memberships
from settlements.submissions.slots import Slot
from settlements.submissions.versions import terms_of
from settlements.years.models import Year
from settlements.years.stages import Basis

Duty = dict[str, Hours]


@dataclass(frozen=True)
class Area:
    """A year's parties and borders, on the calendar of its own flows or of the reference flows."""

    timezone: str
    calendar_year: int
    # The periods in which each party takes part; none for a perimeter country.
    membership: dict[str, tuple[Period, ...]]
    borders: tuple[Border, ...]

    def period(self, month: int | None = None) -> Period:
        if month is None:
            return year_period(self.calendar_year, self.timezone)
        return month_period(self.calendar_year, month, self.timezone)

    def participants(self, period: Period) -> list[str]:
        return sorted(
            code
            for code, spans in self.membership.items()
            if any(span.overlap(period) for span in spans)
        )

    def around(self, party: str) -> "Area":
        """One party with its borders and neighbours: all that decides its own duties."""
        borders = tuple(border for border in self.borders if party in (border.a, border.b))
        codes = {party} | _bordering(borders)
        membership = {code: self.membership.get(code, ()) for code in codes}
        return Area(self.timezone, self.calendar_year, membership, borders)

    def duties(self, period: Period) -> dict[tuple[SeriesKind, str], Duty]:
        """By kind and party. The exporter's reading counts; the importer's, from the perimeter."""
        parties = [Party(code, code, spans) for code, spans in self.membership.items()]
        member = {party.code: party.takes_part(period) for party in parties}
        duties: dict[tuple[SeriesKind, str], Duty] = defaultdict(dict)
        for (kind, name), unassigned in needed_hours(parties, self.borders, period).items():
            for code in ends(name):
                if (hours := unassigned & member[code]).any():
                    duties[kind, code][name] = hours
                    unassigned = unassigned & ~hours
        return dict(duties)

    def duty(self, slot: Slot) -> Duty:
        duties = self.around(slot.party).duties(self.period(slot.month))
        return duties.get((SeriesKind(slot.kind), slot.party), {})


def area_of(year: Year, basis: Basis | None) -> Area:
    """For a forecast, the year's membership is laid on the same days of the reference year."""
    calendar_year = year.reference_year if basis == Basis.FORECAST else year.year
    shift = calendar_year - year.year
    borders = terms_of(year)[1].borders
    membership: dict[str, tuple[Period, ...]] = dict.fromkeys(_bordering(borders), ())
    for code, spans in memberships(year.year).items():
        membership[code] = tuple(
            days_period(_shifted(start, shift), _shifted(end, shift), year.timezone)
            for start, end in spans
        )
    return Area(year.timezone, calendar_year, dict(sorted(membership.items())), borders)


def gaps_in(table: SeriesTable, kind: SeriesKind, duty: Duty) -> list[Gap]:
    missing = {name: hours & (table.column(name) == GAP) for name, hours in duty.items()}
    return [
        Gap(kind, name, spans_of(hours, table.period))
        for name, hours in missing.items()
        if hours.any()
    ]


def _bordering(borders: Iterable[Border]) -> set[str]:
    return {code for border in borders for code in (border.a, border.b)}


def _shifted(day: date, years: int) -> date:
    # Counted from the first of the month, so that 29 February has a place in every year.
    return date(day.year + years, day.month, 1) + timedelta(days=day.day - 1)
