"""The hours in which a run does not simply take the exporter's reading, from its stored files."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

import numpy as np

from auditing import files
from calculations.base.periods import HOUR, Period
from calculations.base.series import Energy, ends
from settlements.clearing.runs.inputs import RunInputs
from settlements.inputs.borders.comparison import AgreedHours, border_of, compare
from settlements.inputs.borders.rules import StandingRule
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.inputs.submissions.versions import read_terms


class SettledBy(StrEnum):
    VALUE = "as agreed"
    RULE = "by the standing rule"
    LESSER_SIDE = "from the side that reports less"


@dataclass(frozen=True, eq=False)
class BorderHours:
    series: str
    by: SettledBy
    # The hours, counted from the start of the run's period, and the energy that counts in each.
    positions: Energy
    wh: Energy
    # How much more that is in all than the exporter read.
    more_wh: int


def border_hours(inputs: RunInputs, only: str | None = None) -> list[BorderHours]:
    """With `only`, give just those of that party's borders."""
    period = inputs.area.period(inputs.round.month)
    values = files.get_many_json({e.digest for e in inputs.accords if not e.month}, AgreedHours)
    rules = files.get_many_json({e.digest for e in inputs.accords if e.month}, StandingRule)
    ruled = {(e.month, rules[e.digest].series): rules[e.digest] for e in inputs.accords if e.month}
    lesser = {(each.month, each.series) for each in inputs.lesser_sides}
    places = {place for place in (*ruled, *lesser) if only in (None, *ends(place[1]))}
    tolerance = read_terms(inputs.of(SubmissionKind.TERMS)[0].digest).tolerance
    found: list[BorderHours] = []
    agreed: dict[str, list[datetime]] = defaultdict(list)
    for value in (each for each in values.values() if only in (None, *ends(each.series))):
        found += hours_of(value, period)
        agreed[border_of(value.series)] += (hour.start for hour in (*value.hours, *value.opposite))
    for place, compared in compare(places, inputs.versions, inputs.area, tolerance).items():
        if (rule := ruled.get(place)) and rule.value and compared.difference:
            settled = compared.difference.settled_on(rule.value, rule.series)
            found += hours_of(settled, period, SettledBy.RULE)
        if place in lesser:
            at = np.flatnonzero(np.logical_or(*compared.lesser_but_for(agreed[place[1]]).values()))
            positions = at + period.positions(compared.period).start
            for series, (wh, exporters) in compared.wh.items():
                more_wh = int((wh - exporters)[at].sum())
                found.append(BorderHours(series, SettledBy.LESSER_SIDE, positions, wh[at], more_wh))
    return found


def hours_of(
    value: AgreedHours, period: Period, by: SettledBy = SettledBy.VALUE
) -> Iterator[BorderHours]:
    for series, hours in value.by_direction.items():
        yield BorderHours(
            series,
            by,
            np.array([(each.start - period.start) // HOUR for each in hours], np.int64),
            np.array([each.wh for each in hours], np.int64),
            sum(each.wh - (0 if each.estimated else each.exporter_wh) for each in hours),
        )
