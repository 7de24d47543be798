"""The energy that crossed each border in a period."""

from dataclasses import dataclass
from decimal import Decimal

from calculations.base.series import GAP, SeriesKind, mwh_of
from calculations.compensation.case import Case
from calculations.compensation.gaps import needed_hours


@dataclass(frozen=True)
class BorderFlow:
    """The energy over a border, by the reading that counts or an agreed value, gaps unfilled."""

    a: str
    b: str
    a_to_b_mwh: Decimal
    b_to_a_mwh: Decimal


def flows_of(case: Case) -> list[BorderFlow]:
    """Total each border of a case over the hours in which one of its ends takes part."""
    mwh = {}
    needed = needed_hours(case.parties, case.borders, case.period, case.counting)
    for (kind, name), hours in needed.items():
        if kind == SeriesKind.FLOWS:
            wh = case.series[kind].column(name)
            mwh[name] = mwh_of(int(wh[hours & (wh != GAP)].sum()))
    return [
        BorderFlow(border.a, border.b, *(mwh[name] for name in border.directions))
        for border in case.borders
        if border.directions[0] in mwh
    ]
