"""Where on the platform a party's series are, by the ledger's own parties and area mappings."""

from collections.abc import Iterator

from calculations.base.periods import Period
from calculations.base.series import SeriesKind, ends
from calculations.readers.area_map import AreaMap
from calculations.readers.areas import find_area
from settlements.core.parties.area_mapping import area_rules
from settlements.core.parties.models import Party
from settlements.inputs.submissions.obligations import ReportingScope
from settlements.inputs.submissions.previews import series_asked_for
from settlements.inputs.submissions.slots import Slot
from settlements.inputs.transparency.borders import Way, ways_to
from settlements.inputs.transparency.queries import AreaSeries
from settlements.inputs.transparency.starting_list import starting_borders

# A series' name, and its ways in the order to try them. In a way, each source is its areas' codes.
Planned = tuple[str, list[list[tuple[str, ...]]]]


def plan_for(scope: ReportingScope, slot: Slot) -> list[Planned]:
    areas, kind = _Areas(scope, scope.period(slot.month)), SeriesKind(slot.kind)
    return [
        (name, [[source.areas for source in way] for way in areas.ways(kind, name)])
        for name in series_asked_for(scope, slot)
    ]


def ways_of(kind: SeriesKind, planned: Planned) -> list[Way]:
    return [tuple(AreaSeries(kind, tuple(areas)) for areas in way) for way in planned[1]]


class _Areas:
    def __init__(self, scope: ReportingScope, period: Period) -> None:
        parties, rules = Party.objects.values_list("code", flat=True), list(area_rules().values())
        self.map = AreaMap(list(parties), rules, scope.timezone)
        self.days = [day for day, _ in self.map.stretches(period)]
        self.rules = [rule for rule in rules if any(map(rule.holds_on, self.days))]
        self.listed = [
            border
            for border in starting_borders()
            if (days := border.in_service(scope.calendar_year, scope.timezone))
            and days.overlap(period)
        ]

    def ways(self, kind: SeriesKind, name: str) -> list[Way]:
        """The ways to a series whose answers the upload will book to that very series."""
        codes, ways = ends(name), ways_to(kind, name, (), self.rules)
        if kind.is_directed:
            ways.append(tuple(self._listed_parts(kind, *codes)))
        parties = [{code} for code in codes]
        return [
            way
            for way in dict.fromkeys(ways)
            if way and all(list(map(self._owners, source.areas)) == parties for source in way)
        ]

    def _listed_parts(self, kind: SeriesKind, exporter: str, importer: str) -> Iterator[AreaSeries]:
        for border in self.listed:
            for pair in border.areas or [(border.a, border.b)]:
                for origin, destination in (pair, pair[::-1]):
                    if exporter in self._owners(origin) and importer in self._owners(destination):
                        yield AreaSeries(kind, (origin, destination))

    def _owners(self, code: str) -> set[str]:
        """Whom an area is booked to in the period. An empty code says that it is left out."""
        owners = (self.map.owner(find_area(code), day).parties or ("",) for day in self.days)
        return {party for parties in owners for party in parties}
