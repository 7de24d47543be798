"""Reductions: the share of a border's capacity that the market does not allocate."""

import re
from calendar import month_abbr, month_name
from collections.abc import Collection, Iterable, Iterator
from decimal import Decimal
from itertools import product

from calculations.base.parameters import exact_number
from calculations.base.periods import MONTHS, Period, month_period, zone
from calculations.base.series import hours_in
from calculations.compensation.case import Border, CaseParty, Reduction
from calculations.compensation.year_months import named
from calculations.errors import InputError
from calculations.tables.numbers import parse_number
from calculations.tables.problems import quoted

PLACES = 18
_HOW_TO_WRITE = "Write the share as 0.4 or 40%."
_MONTH_NUMBERS = {
    word.lower(): n for n in MONTHS for word in (str(n), f"{n:02}", month_name[n], month_abbr[n])
}


def typed_share(text: str) -> Decimal:
    """Read a share, as 0.4, 0,4 or 40%."""
    digits = text.strip().removesuffix("%")
    whole, places = (1, PLACES) if digits == text.strip() else (100, PLACES - 2)
    try:
        # No share has thousands, so either mark is a decimal mark.
        number = parse_number(digits, "," if "," in digits else ".")
    except InputError:
        raise InputError(f"{quoted(text)} is not a number. {_HOW_TO_WRITE}") from None
    try:
        return exact_number(number, "share", least=0, most=whole, places=places) / whole
    except InputError as error:
        raise InputError(f"{error.cause} {_HOW_TO_WRITE}") from None


def typed_direction(text: str) -> str:
    """Read a direction, such as CH>FR. Both directions are an empty text."""
    spelled = re.sub("-?>|→", ">", "".join(text.upper().split()))
    return "" if spelled == "BOTH" else spelled


def typed_months(text: str) -> tuple[int, ...]:
    """Read a month or a range of months. The whole year is an empty tuple."""
    if text.strip().lower() in ("", "all"):
        return ()
    words = re.split(r"\s*[-–]\s*|\s+to\s+", text.strip().lower(), maxsplit=1)
    first, last = (_MONTH_NUMBERS.get(word) for word in (words[0], words[-1]))
    if not first or not last or first > last:
        raise InputError(
            f'"{text:.40}" is not a month or a range of months within the year. Write it as 7, '
            'July or "4 to 9".'
        )
    return tuple(range(first, last + 1))


class StatedReductions:
    """Gathers the reductions of one border, and refuses two that conflict."""

    def __init__(self, a: str, b: str) -> None:
        self._border = Border(a, b)
        # The share and where it is stated, by direction and month.
        self._stated: dict[tuple[str, int], tuple[Decimal, str]] = {}

    def add(self, reduction: Reduction, place: str) -> None:
        """Take one reduction. A refusal names the faulty field, and any earlier `place`."""
        share = exact_number(reduction.share, "share", least=0, most=1, places=PLACES)
        both, way = self._border.directions, typed_direction(reduction.direction)
        if way and way not in both:
            cause = f'"{reduction.direction:.40}" is not {both[0]} or {both[1]}.'
            raise InputError(f"{cause} For both directions, leave it out.", field="direction")
        if strange := [month for month in reduction.months if month not in MONTHS]:
            raise InputError(f"{strange[0]} is not a month from 1 to 12.", field="months")
        covered = list(product([way] if way else both, reduction.months or MONTHS))
        for name, month in covered:
            earlier, its_place = self._stated.get((name, month), (share, place))
            if earlier != share:
                raise InputError(
                    f"{share} conflicts with {earlier} at {its_place}. Both cover {name} in "
                    f"{month_name[month]}: keep only one for it.",
                    field="share",
                )
        self._stated = dict.fromkeys(covered, (share, place)) | self._stated

    def border(self) -> Border:
        """The border with its reductions in their shortest form, however they were stated."""
        a, b, both = self._border.a, self._border.b, self._border.directions
        shares = {key: share for key, (share, _) in sorted(self._stated.items()) if share}
        parts = []
        for share in sorted(set(shares.values())):
            months = {
                way: tuple(m for m in MONTHS if shares.get((way, m)) == share) for way in both
            }
            if months[both[0]] == months[both[1]]:
                months = {"": months[both[0]]}
            for way, own in months.items():
                if own:
                    parts.append(Reduction(share, way, () if len(own) == len(MONTHS) else own))
        if any(each.direction or each.months for each in parts):
            return Border(a, b, reductions=tuple(parts))
        return Border(a, b, parts[0].share) if parts else self._border


def stated_on(border: Border) -> tuple[Reduction, ...]:
    return (Reduction(border.reduction),) if border.reduction else border.reductions or ()


def extent(border: Border, reduction: Reduction) -> str:
    """Say where and when a reduction holds, as in "CH–FR" or "CH>FR in April to September"."""
    where = reduction.direction or f"{border.a}–{border.b}"
    return f"{where} in {named(reduction.months)}" if reduction.months else where


def as_rows(border: Border) -> Iterator[tuple[Decimal, str, str]]:
    """A border's reductions as people type them: the share, the direction and the months."""
    for each in stated_on(border):
        firsts = [month for month in each.months if month - 1 not in each.months]
        lasts = [month for month in each.months if month + 1 not in each.months]
        # A spreadsheet would take 4-9 for a date.
        ranges = [str(a) if a == b else f"{a} to {b}" for a, b in zip(firsts, lasts, strict=True)]
        yield from ((each.share, each.direction, months) for months in ranges or [""])


def label_of(border: Border, reduction: Reduction) -> str:
    whole = f"Border {border.a}–{border.b}, reduction"
    return f"{whole} on {extent(border, reduction)}" if border.reductions else whole


def labelled(borders: Iterable[Border]) -> dict[str, Decimal]:
    """Each reduction's share. A border with none has a zero, so that every border is listed."""
    return {
        label_of(border, each): each.share
        for border in borders
        for each in stated_on(border) or [Reduction(Decimal(0))]
    }


def stated_in_parts(labels: Iterable[str]) -> set[str]:
    """The plain labels of the borders that these labels reduce by direction or month."""
    return {each.rpartition(" on ")[0] for each in labels if ", reduction on " in each}


def spans_of(reduction: Reduction, period: Period, timezone: str) -> list[Period]:
    """The parts of a period in which a reduction holds. Months are local."""
    if not reduction.months:
        return [period]
    year = period.start.astimezone(zone(timezone)).year
    months = (month_period(year, month, timezone) for month in reduction.months)
    return [shared for month in months if (shared := month.overlap(period))]


def at_the_perimeter(
    borders: Iterable[Border], parties: Collection[CaseParty], period: Period, timezone: str
) -> Iterator[tuple[Border, list[str], int]]:
    """Find the borders with a reduction for hours in which one end is a perimeter country.

    Each comes with those ends, and the number of such hours.
    """
    by_code = {party.code: party for party in parties}
    for border in sorted(filter(stated_on, borders), key=lambda each: min(each.directions)):
        spans = (span for each in stated_on(border) for span in spans_of(each, period, timezone))
        member = {code: by_code[code].takes_part(period) for code in sorted((border.a, border.b))}
        hours = hours_in(spans, period) & (member[border.a] ^ member[border.b])
        if outside := [code for code, inside in member.items() if (hours & ~inside).any()]:
            yield border, outside, int(hours.sum())


def not_applied(
    borders: Iterable[Border], parties: Collection[CaseParty], period: Period, timezone: str
) -> list[str]:
    warnings = []
    for border, outside, hours in at_the_perimeter(borders, parties, period, timezone):
        name = "–".join(sorted((border.a, border.b)))
        warnings.append(
            f"The reduction on {name} is not applied in {perimeter_hours(outside, hours)}. Such a "
            "border counts in full towards transit (Regulation 838/2010, annex, point A.1.6)."
        )
    return warnings


def perimeter_hours(outside: Iterable[str], hours: int) -> str:
    when = "the 1 hour" if hours == 1 else f"the {hours:,} hours"
    return f"{when} in which {' or '.join(outside)} is a perimeter country"
