"""One party's outlook as a chart: the sum of its months, and then its final position."""

from calendar import month_abbr, month_name
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from markupsafe import Markup

from calculations.base.money import CENTS_PER_EUR
from calculations.compensation.outlook import PartyOutlook, PathPoint
from calculations.reports.charts import axis
from calculations.reports.markup import rendered
from calculations.reports.outlook_words import in_words, range_in_words

# Gives an amount's height, in percent from the top.
Height = Callable[[int], float]


@dataclass(frozen=True)
class Mark:
    label: str
    title: str
    # The class that gives it its colour and its fill.
    kind: str
    # In percent from the left, and from the top.
    x: float
    y: float
    top: float
    bottom: float


def outlook_chart(party: PartyOutlook, what_if: PartyOutlook | None = None) -> Markup:
    """Draw the months and the final position with their range, and a what-if's beside that."""
    finals = {"Final": party} | ({"What if": what_if} if what_if else {})
    ranged: list[PathPoint | PartyOutlook] = [*party.path, *finals.values()]
    least, most, ticks = axis(
        min(each.low_cents for each in ranged) / CENTS_PER_EUR,
        max(each.high_cents for each in ranged) / CENTS_PER_EUR,
    )

    def height(cents: int) -> float:
        return round(100 * (most - cents / CENTS_PER_EUR) / (most - least), 2)

    # A final position has a longer label than a month, and gets twice the room.
    slot = 100 / (len(party.path) + 2 * len(finals))
    months = [_month(each, (n + 0.5) * slot, height) for n, each in enumerate(party.path)]
    ends = [
        _final(label, each, (len(months) + 2 * n + 1) * slot, height)
        for n, (label, each) in enumerate(finals.items())
    ]
    outline = [*((e.x, e.top) for e in months), *((e.x, e.bottom) for e in reversed(months))]
    return rendered(
        "outlook_chart.html",
        caption=f"{party.code}: the sum of its months, and its final position (€)",
        ticks=ticks,
        zero=height(0),
        band=_path(outline) + "Z",
        actual=_steps(months, "actual"),
        expected=_steps([*months, ends[0]], "expected"),
        months=months,
        ends=ends,
    )


def _month(point: PathPoint, x: float, height: Height) -> Mark:
    cents = point.cumulative_cents, point.low_cents, point.high_cents
    return Mark(
        month_abbr[point.month],
        f"To the end of {month_name[point.month]}: {_title(*cents)}",
        "actual" if point.is_actual else "expected",
        round(x, 2),
        *map(height, (point.cumulative_cents, point.high_cents, point.low_cents)),
    )


def _final(label: str, party: PartyOutlook, x: float, height: Height) -> Mark:
    return Mark(
        label,
        f"{label}: {_title(party.net_cents, party.low_cents, party.high_cents)}",
        "expected" if label == "Final" else "what-if",
        round(x, 2),
        *map(height, (party.net_cents, party.high_cents, party.low_cents)),
    )


def _title(cents: int, low_cents: int, high_cents: int) -> str:
    return ", ".join(filter(None, (in_words(cents), range_in_words(low_cents, high_cents))))


def _steps(marks: Sequence[Mark], kind: str) -> str:
    """The lines that lead to each mark of this kind from the mark before it."""
    return "".join(_path([(a.x, a.y), (b.x, b.y)]) for a, b in pairwise(marks) if b.kind == kind)


def _path(points: Iterable[tuple[float, float]]) -> str:
    return "M" + " ".join(f"{x},{y}" for x, y in points)
