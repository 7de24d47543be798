"""The dated list of borders, and where on the platform each party's and border's series are."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from calculations.base.periods import Period, days_period, days_within
from calculations.base.series import SeriesKind, ends
from calculations.errors import InputError
from calculations.readers.area_map import AreaRule
from calculations.readers.areas import find_area
from calculations.tables.problems import Problems, quoted
from calculations.tables.records import TableRecord, read_records
from calculations.tables.writing import csv_of
from settlements.inputs.transparency.queries import AreaSeries

_DATES = ("from", "until")
_COLUMNS = ("a", "b", *_DATES, "areas")
_EIC = re.compile(r"[0-9]{2}[A-Z][A-Z0-9-]{13}")
Pair = tuple[str, str]
# The sources that are added up to one series.
Way = tuple[AreaSeries, ...]


@dataclass(frozen=True)
class ListedBorder:
    a: str
    b: str
    start: date | None = None
    # The first day with no line in service.
    end: date | None = None
    # The pairs of areas that make up the border, each with the area of `a` first.
    areas: tuple[Pair, ...] = ()

    def in_service(self, year: int, timezone: str) -> Period | None:
        days = days_within(year, self.start or date.min, self.end)
        return days_period(*days, timezone) if days else None


def ways_to(
    kind: SeriesKind, name: str, borders: Iterable[ListedBorder], rules: Sequence[AreaRule] = ()
) -> list[Way]:
    """The ways to make up a party's or a direction's series, in the order to try them.

    The platform has a border between areas of one sort only: two countries, two control areas or
    two bidding zones. So the parties' own areas come first, and then the border's listed parts.
    """
    codes = ends(name)
    own = [_areas_of(code, rules) for code in codes]
    ways: list[Way] = []
    if not kind.is_directed:
        ways.append(tuple(AreaSeries(kind, (area,)) for area in own[0]))
    elif all(len(areas) == 1 for areas in own):
        ways.append((AreaSeries(kind, (own[0][0], own[1][0])),))
    for border in borders:
        if kind.is_directed and {border.a, border.b} == set(codes):
            step = 1 if border.a == codes[0] else -1
            ways.append(tuple(AreaSeries(kind, pair[::step]) for pair in border.areas))
    return [way for way in dict.fromkeys(ways) if way]


def _areas_of(party: str, rules: Sequence[AreaRule]) -> list[str]:
    """The area with the party's code, and those that are mapped to it besides, as LU to DE."""
    own = find_area(party)
    mapped = {find_area(rule.area) for rule in rules if rule.party == party}
    besides = (each.code for each in mapped if not (own.eic and each.overlaps(own)))
    return [*([own.code] if own.eic else []), *sorted(filter(_is_on_platform, besides))]


def _is_on_platform(code: str) -> bool:
    return bool(find_area(code).eic or _EIC.fullmatch(code))


def borders_csv(borders: Iterable[ListedBorder]) -> bytes:
    def row(border: ListedBorder) -> list[str]:
        days = (day.isoformat() if day else "" for day in (border.start, border.end))
        return [border.a, border.b, *days, " ".join(map(">".join, border.areas))]

    return csv_of([_COLUMNS, *map(row, borders)])


def read_borders(name: str, content: bytes, parties: Collection[str]) -> list[ListedBorder]:
    problems = Problems()
    found: dict[frozenset[str], tuple[ListedBorder, str]] = {}
    with problems.gathered():
        for record in read_records(
            name, content, problems, required=_COLUMNS[:2], optional=_COLUMNS[2:], dates=_DATES
        ):
            with problems.gathered():
                border = _border(record, parties)
                pair = frozenset((border.a, border.b))
                if pair in found:
                    raise InputError(
                        f"{record.place()}: this border is also at {found[pair][1]}. Keep only one."
                    )
                found[pair] = border, record.place()
    problems.refuse_if_any()
    return [border for border, _ in found.values()]


def _border(record: TableRecord, parties: Collection[str]) -> ListedBorder:
    a, b = record.text("a").upper(), record.text("b").upper()
    for column, code in (("a", a), ("b", b)):
        if code not in parties:
            raise record.refusal(
                column, f"{quoted(code)} is not in parties.csv. Add it there, or delete this row."
            )
    if a == b:
        raise record.refusal("b", f"{a} has no border with itself. Delete this row.")
    start, end = map(record.day, _DATES)
    if start and end and end <= start:
        raise record.refusal("until", f"{end} is not after {start}.")
    pairs: list[Pair] = []
    for word in re.sub(r"\s*>\s*", ">", record.text("areas")).split():
        areas = [find_area(each) for each in ends(word)]
        if len(areas) != 2 or not all(_is_on_platform(each.code) for each in areas):
            raise record.refusal(
                "areas",
                f"{quoted(word)} is not a pair of known areas. Write their short codes or EIC "
                "codes, as in DE_LU>DK_1 DE_LU>DK_2.",
            )
        first, second = areas
        if first.overlaps(find_area(b)) or second.overlaps(find_area(a)):
            raise record.refusal("areas", f"in {quoted(word)}, put the area of {a} first.")
        for other in pairs:
            if all(x.overlaps(find_area(y)) for x, y in zip(areas, other, strict=True)):
                raise record.refusal(
                    "areas", f"{quoted(word)} repeats energy of {'>'.join(other)}. Keep only one."
                )
        pairs.append((first.code, second.code))
    return ListedBorder(a, b, start, end, tuple(pairs))
