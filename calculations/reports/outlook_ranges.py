"""Every party's outlook as one chart: its expected final position within its range."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from markupsafe import Markup

from calculations.base.money import direction_of
from calculations.compensation.outlook import PartyOutlook
from calculations.reports.charts import ROW_PX, Tick, axis, short_number
from calculations.reports.markup import rendered
from calculations.reports.outlook_words import expectation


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
            words=expectation(each.net_cents, each.low_cents, each.high_cents),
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
