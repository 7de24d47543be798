"""A schematic map of Europe: parties as discs, and the net flow over each border as an arrow."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import cos, hypot, sin, sqrt, tau

from markupsafe import Markup

from calculations.base.money import direction_of
from calculations.compensation.border_flows import BorderFlow
from calculations.compensation.case import Border
from calculations.reports.charts import short_number
from calculations.reports.markup import rendered

# Each country's column and row. The grid keeps neighbours near, and gives small countries room.
_GRID = """
    IS 1.2 0.6   NO 4.3 0.9   SE 6.6 1.3   FI 8.0 0.5   EE 8.5 1.7   LV 8.5 2.8   LT 8.0 3.8
    RU 10.4 2.0  BY 9.7 4.2   IE 0.4 3.2   NI 0.7 2.2   GB 1.8 3.3   DK 5.2 2.6   NL 3.5 3.9
    BE 2.9 5.0   LU 3.7 5.6   DE 4.7 4.7   PL 7.0 4.5   CZ 6.0 5.4   SK 7.6 5.7   UA 9.7 5.6
    FR 2.2 6.6   CH 3.9 6.8   AT 5.4 6.6   HU 7.2 6.9   RO 9.0 7.3   MD 10.3 6.8  SI 5.4 7.8
    HR 6.3 8.2   RS 8.0 8.4   BA 6.8 9.2   ME 6.4 10.2  XK 7.8 9.8   BG 9.9 8.9   MK 8.8 10.2
    AL 7.6 10.9  GR 8.5 12.3  TR 10.7 10.7 IT 4.2 9.4   MT 4.6 11.3  ES 1.4 8.8   PT 0.2 9.2
    MA 1.0 10.6  DZ 2.4 11.2  TN 3.4 11.2  CY 10.4 11.8 GE 11.4 9.2
"""
PLACES = {
    code: (float(column), float(row))
    for code, column, row in re.findall(r"([A-Z]{2}) (\S+) (\S+)", _GRID)
}
CELL_PX = 52
RADIUS_PX = 16
MARGIN_PX = 30
Point = tuple[float, float]


@dataclass(frozen=True)
class Disc:
    code: str
    x: float
    y: float
    way: str
    title: str
    link: str


@dataclass(frozen=True)
class Arrow:
    line: str
    # Empty where the flow is nil, or not the viewer's to see.
    head: str
    width: float
    title: str


def draw(
    borders: Iterable[Border],
    flows: Iterable[BorderFlow],
    net_cents: Mapping[str, int],
    links: Mapping[str, str],
    remark: str = "",
) -> Markup:
    """Draw the map. A code with no net position is a perimeter country."""
    pairs = [(border.a, border.b) for border in borders]
    points = _place(sorted({*net_cents, *(code for pair in pairs for code in pair)}))
    net_mwh = {(each.a, each.b): float(each.a_to_b_mwh - each.b_to_a_mwh) for each in flows}
    most = max(map(abs, net_mwh.values()), default=0)
    discs = []
    for code, (x, y) in points.items():
        way, words = "perimeter", "is a perimeter country"
        if code in net_cents:
            way = direction_of(net_cents[code])
            words = f"{way} €{short_number(abs(net_cents[code]) / 100)}"
        discs.append(Disc(code, x, y, way, f"{code} {words}", links.get(code, "")))
    xs, ys = zip(*points.values(), strict=True)
    # The map has a minimum size, so that a few parties are centred and not enlarged.
    width = max(max(xs) - min(xs) + 2 * MARGIN_PX, 12 * CELL_PX)
    height = max(max(ys) - min(ys) + 2 * MARGIN_PX, 4 * CELL_PX)
    left, top = (min(xs) + max(xs) - width) / 2, (min(ys) + max(ys) - height) / 2
    return rendered(
        "map.html",
        view_box=f"{left:.0f} {top:.0f} {width:.0f} {height:.0f}",
        discs=discs,
        arrows=[_arrow(points, a, b, net_mwh.get((a, b)), most) for a, b in pairs],
        widest=_energy(most) if most else "",
        remark=remark,
    )


def _place(codes: list[str]) -> dict[str, Point]:
    """Place each party at the country that its code starts with, or else in rows below the map.

    Where the map knows none of them, they stand in a ring.
    """
    points: dict[str, Point] = {}
    unplaced = []
    for code in codes:
        place = PLACES.get(re.split(r"[-_0-9]", code)[0])
        if place and place not in points.values():
            points[code] = place
        else:
            unplaced.append(code)
    if not points:
        radius = max(1.5, len(unplaced) * 1.7 / tau)
        angles = {code: tau * index / len(unplaced) for index, code in enumerate(unplaced)}
        points = {code: (radius * sin(at), -radius * cos(at)) for code, at in angles.items()}
        unplaced = []
    top = max(row for _, row in points.values()) + 1.5
    for index, code in enumerate(unplaced):
        # The places form a zigzag, so that no border runs through a third party.
        points[code] = (1 + index % 6 * 1.6, top + index // 6 * 3 + index % 2 * 1.5)
    return {code: (round(x * CELL_PX, 1), round(y * CELL_PX, 1)) for code, (x, y) in points.items()}


def _arrow(points: dict[str, Point], a: str, b: str, mwh: float | None, most: float) -> Arrow:
    if mwh and mwh < 0:
        a, b, mwh = b, a, -mwh
    (x, y), (to_x, to_y) = points[a], points[b]
    length = hypot(to_x - x, to_y - y)
    dx, dy = (to_x - x) / length, (to_y - y) / length

    def at(along: float, across: float = 0) -> str:
        return f"{x + dx * along - dy * across:.1f},{y + dy * along + dx * across:.1f}"

    if not mwh:
        return Arrow(f"M{at(0)} {at(length)}", "", 1, f"{a}–{b}")
    width = 1 + 6 * sqrt(mwh / most)
    tip, size = length - RADIUS_PX - 1.5, 4 + width
    head = f"M{at(tip)} {at(tip - size, size * 0.62)} {at(tip - size, -size * 0.62)}z"
    title = f"{a} to {b}: {_energy(mwh)} net"
    return Arrow(f"M{at(0)} {at(tip - size + 0.5)}", head, round(width, 1), title)


def _energy(mwh: float) -> str:
    size, unit = next((each for each in ((1e6, "TWh"), (1e3, "GWh")) if mwh >= each[0]), (1, "MWh"))
    return f"{mwh / size:,.1f} {unit}"
