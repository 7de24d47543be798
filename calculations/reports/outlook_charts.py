"""An outlook's charts, for the portal and for a page that stands alone."""

from calendar import month_abbr
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from markupsafe import Markup

from calculations.base.money import direction_of
from calculations.compensation.outlook import PartyOutlook
from calculations.reports.charts import ROW_PX, Tick, axis, short_number
from calculations.reports.markup import rendered

# The path's width in months: twelve, and room for the final position at their right.
_WIDTH = 14
_FINAL_AT = 13.3


@dataclass(frozen=True)
class _Range:
    """One party's row. Places are in percent from the left, and `top` is in pixels."""

    code: str
    link: str
    way: str
    figure: str
    words: str
    low: float
    expected: float
    high: float
    top: int


def in_words(party: PartyOutlook) -> str:
    """The expected position and its range: "pays €2m, between pays €3m and receives €1m"."""

    def position(cents: int) -> str:
        return f"{direction_of(cents)} €{short_number(abs(cents) / 100)}" if cents else "nil"

    if party.low_cents == party.high_cents:
        return position(party.net_cents)
    least, most = sorted((party.low_cents, party.high_cents), key=abs)
    if least * most > 0:
        span = f"€{short_number(abs(least) / 100)} to €{short_number(abs(most) / 100)}"
    else:
        span = f"{position(party.low_cents)} to {position(party.high_cents)}"
    return f"{position(party.net_cents)} (range: {span})"


def path_chart(caption: str, party: PartyOutlook) -> Markup:
    """Draw a party's sum month by month, first actual and then expected, and its final position."""
    lows = [0, *(each.low_cents for each in party.path)]
    highs = [0, *(each.high_cents for each in party.path)]
    least, most, ticks = axis(
        min(*lows, party.low_cents) / 100, max(*highs, party.high_cents) / 100
    )

    def down(cents: int) -> float:
        return round(100 * (most - cents / 100) / (most - least), 2)

    def line(points: Sequence[tuple[int, int]]) -> str:
        return "M" + " ".join(f"{month},{down(cents)}" for month, cents in points)

    sums = list(enumerate([0, *(each.cumulative_cents for each in party.path)]))
    lines = {True: "", False: ""}
    for is_actual, run in groupby(party.path, key=lambda each: each.is_actual):
        months = [each.month for each in run]
        lines[is_actual] += line(sums[months[0] - 1 : months[-1] + 1])
    return rendered(
        "outlook_path.html",
        caption=caption,
        words=in_words(party),
        width=_WIDTH,
        ticks=ticks,
        months=[
            Tick(round(100 * (each.month - 0.5) / _WIDTH, 2), month_abbr[each.month])
            for each in party.path
        ],
        zero=down(0),
        actual=lines[True],
        expected=lines[False],
        band=line([*enumerate(highs), *reversed(list(enumerate(lows)))]) + "Z",
        way=direction_of(party.net_cents),
        final_at=round(100 * _FINAL_AT / _WIDTH, 2),
        final=[down(each) for each in (party.high_cents, party.net_cents, party.low_cents)],
    )


def ranges_chart(caption: str, parties: Sequence[PartyOutlook], links: Mapping[str, str]) -> Markup:
    """Draw each party's expected final position within its range, the largest receipt first."""
    least, most, ticks = axis(
        min(each.low_cents for each in parties) / 100,
        max(each.high_cents for each in parties) / 100,
    )

    def across(cents: int) -> float:
        return round(100 * (cents / 100 - least) / (most - least), 2)

    rows = [
        _Range(
            code=each.code,
            link=links.get(each.code, ""),
            way=direction_of(each.net_cents),
            figure=f"€{short_number(abs(each.net_cents) / 100)}",
            words=in_words(each),
            low=across(each.low_cents),
            expected=across(each.net_cents),
            high=across(each.high_cents),
            top=row * ROW_PX,
        )
        for row, each in enumerate(sorted(parties, key=lambda each: -each.net_cents))
    ]
    return rendered(
        "outlook_ranges.html",
        caption=caption,
        rows=rows,
        ticks=[Tick(round(100 - each.at, 2), each.label) for each in ticks],
        zero=across(0),
        height=len(rows) * ROW_PX,
    )
