"""Which party an area belongs to, and when."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from calculations.base.periods import Period, midnight, zone
from calculations.readers.areas import Area, AreaLevel, find_area, known_areas

# These have no TSO of their own in the mechanism, unless a party is named for them.
_USUALLY_WITH_A_NEIGHBOUR = ("LU", "NIE")


@dataclass(frozen=True)
class AreaRule:
    """Maps an area to a party for a span of days.

    Rules that overlap are refused, but an older ledger can have some. Then the later one holds.
    """

    area: str
    # Empty to leave the area out.
    party: str
    start: date | None = None
    # The day after the last.
    end: date | None = None

    def holds_on(self, day: date) -> bool:
        return (self.start or date.min) <= day < (self.end or date.max)

    def overlaps(self, other: "AreaRule") -> bool:
        first_shared = max(self.start or date.min, other.start or date.min)
        return self.area == other.area and all(e.holds_on(first_shared) for e in (self, other))

    def __str__(self) -> str:
        days = [f"{word} {day}" for word, day in (("from", self.start), ("until", self.end)) if day]
        return f"{self.area} to {self.party or 'no party'} {' '.join(days) or 'at all times'}"


@dataclass(frozen=True)
class Owner:
    """An area's parties: usually one, none if it is left out, several if it cannot be booked."""

    parties: tuple[str, ...]
    remark: str = ""


class AreaMap:
    def __init__(self, parties: Collection[str], rules: Sequence[AreaRule], timezone: str) -> None:
        self.parties, self.rules, self.timezone = frozenset(parties), rules, timezone

    def stretches(self, period: Period) -> list[tuple[date, Period]]:
        """The parts of a period in which no rule starts or ends, each with its first day."""
        days = {day for rule in self.rules for day in (rule.start, rule.end) if day}
        cuts = {midnight(day, self.timezone) for day in days}
        inner = sorted(at for at in cuts if period.start < at < period.end)
        edges = [period.start, *inner, period.end]
        local = zone(self.timezone)
        return [
            (start.astimezone(local).date(), Period(start, end)) for start, end in pairwise(edges)
        ]

    def owner(self, area: Area, day: date) -> Owner:
        """Finds an area's party by a rule, else by the same code, else by the area's countries.

        An area that nobody owns is answered with its own code, for the caller to refuse.
        """
        if (named := self._named(area.code, day)) is not None:
            return Owner((named,) if named else ())
        owners = {country: self._of_country(country, day) for country in area.countries}
        lacking = [country for country, owner in owners.items() if owner is None]
        parties = {owner for owner in owners.values() if owner}
        if area.level == AreaLevel.COUNTRY or len(area.countries) > 1:
            parties |= self._holding_a_part_of(area, day)
        if not parties and not all(owner == "" for owner in owners.values() or [None]):
            return Owner(area.countries if len(area.countries) == 1 else (area.shown,))
        others = [country for country in lacking if country not in _USUALLY_WITH_A_NEIGHBOUR]
        remark = ""
        if lacking and parties:
            remark = f"{area.code} is booked to {min(parties)}, with {' and '.join(lacking)}."
        return Owner(tuple(sorted({*parties, *others})), remark)

    def _named(self, code: str, day: date) -> str | None:
        for rule in reversed(self.rules):
            if rule.area == code and rule.holds_on(day):
                return rule.party
        return code if code in self.parties else None

    def _of_country(self, country: str, day: date) -> str | None:
        """The party that holds a country. One such as DE_LU holds each country in its name."""
        if (named := self._named(country, day)) is not None:
            return named
        for party in sorted(self.parties):
            area = find_area(party)
            holds_countries = len(area.countries) > 1 or area.level == AreaLevel.COUNTRY
            if holds_countries and country in area.countries:
                return party
        return None

    def _holding_a_part_of(self, whole: Area, day: date) -> set[str]:
        parts = (
            each
            for each in known_areas()
            if each.level != AreaLevel.COUNTRY
            and len(each.countries) == 1
            and each.countries[0] in whole.countries
        )
        return {party for each in parts if (party := self._named(each.code, day))}
