"""A party's volumes in a run, by month, border and hour, through the method's own code."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

import numpy as np

from auditing import files
from calculations.base.money import to_decimal
from calculations.base.periods import MONTHS, Period
from calculations.base.series import WH_PER_MWH, Energy, ends, mwh_of
from calculations.compensation.gaps import Gap, fill_gaps
from calculations.compensation.methods import find_method
from calculations.compensation.volumes import HourlyVolumes
from settlements.clearing.runs.assembly import assemble, obligations_met
from settlements.clearing.runs.border_hours import SettledBy, border_hours
from settlements.clearing.runs.inputs import RunInputs
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.provisos import agreed_values_in
from settlements.clearing.runs.queries import result_of
from settlements.core.refusals import NotFound
from settlements.oversight.explanations.formula import position_in
from settlements.oversight.explanations.sources import Source, sources
from settlements.oversight.permissions.viewer import Viewer

PLACES = 6


@dataclass(frozen=True)
class Sums:
    # Null for the run's whole period.
    month: int | None
    period: Period
    transit_mwh: Decimal
    unreduced_transit_mwh: Decimal
    net_flow_mwh: Decimal
    load_mwh: Decimal
    scheduled_mwh: Decimal


@dataclass(frozen=True)
class Exchange:
    """What crossed one border, before any reduction."""

    neighbour: str
    # Whether the neighbour was a perimeter country in any of the hours.
    perimeter: bool
    # The share that was cut from both directions together. Where it varies, the mean by energy.
    reduction: Decimal
    exports_mwh: Decimal
    imports_mwh: Decimal
    scheduled_exports_mwh: Decimal
    scheduled_imports_mwh: Decimal
    # The same for each direction.
    export_reduction: Decimal
    import_reduction: Decimal


@dataclass(frozen=True)
class Hour:
    start: datetime
    borders: list[Exchange]
    # X and M: summed over the borders, after their reductions.
    exports_mwh: Decimal
    imports_mwh: Decimal
    transit_mwh: Decimal
    net_export_to_participants_mwh: Decimal
    net_export_to_perimeter_mwh: Decimal
    net_flow_mwh: Decimal
    load_mwh: Decimal
    scheduled_mwh: Decimal
    # The series whose value a gap rule gave, such as "flows CZ>SK".
    filled: list[str]
    # The directions that take an agreed border value, since the two sides' readings differ.
    settled: list[str]
    # Those that come from the side that reports less, since both agree on the net flow.
    from_lesser_side: list[str]
    # Those of `settled` whose value a standing rule gives.
    by_standing_rule: list[str]


@lru_cache(maxsize=16)
def _measured(
    inputs_file: str, version: int, code: str
) -> tuple[RunInputs, HourlyVolumes, tuple[Gap, ...]]:
    inputs = files.get_json(inputs_file, RunInputs)
    case, filled = fill_gaps(assemble(inputs, code), code)
    reduces_perimeter = find_method(inputs.method, version).reduces_perimeter
    return inputs, HourlyVolumes(case, code, reduces_perimeter=reduces_perimeter), filled


class PartyHours:
    def __init__(self, viewer: Viewer, run: Run, code: str) -> None:
        viewer.party(code, run.year)
        self.viewer, self.code = viewer, code
        self.recorded = position_in(run, result_of(run), code)
        self.inputs, self.hourly, self.filled = _measured(run.inputs_file, run.method_version, code)
        self.months = [run.month] if run.month else list(MONTHS)
        self.whole = self.inputs.area.period(run.month)
        self.agreed_values = [e for e in agreed_values_in(self.inputs) if code in ends(e.series)]
        self._settled: dict[int, dict[str, SettledBy]] = defaultdict(dict)
        for each in border_hours(self.inputs, code):
            for position in each.positions.tolist():
                self._settled[position][each.series] = each.by

    def period(self, month: int | None) -> Period:
        if month is not None and month not in self.months:
            raise NotFound(f"This run does not cover month {month}.")
        return self.inputs.area.period(month) if month else self.whole

    def sums(self, month: int | None = None) -> Sums:
        period = self.period(month)
        summed = vars(self.hourly.summed(self.whole.positions(period)))
        return Sums(month, period, **{k: to_decimal(mwh, PLACES) for k, mwh in summed.items()})

    @property
    def add_up(self) -> bool:
        """Whether the hours give the volumes that the run recorded."""
        own, recorded = self.sums(), self.recorded
        return own.scheduled_mwh == (recorded.scheduled_mwh or 0) and all(
            getattr(own, name) == getattr(recorded, name)
            for name in ("transit_mwh", "unreduced_transit_mwh", "net_flow_mwh", "load_mwh")
        )

    def exchanges(self, period: Period) -> list[Exchange]:
        hourly, hours = self.hourly, self.whole.positions(period)

        def total(table: Energy, row: int) -> Decimal:
            return mwh_of(int(table[row, hours].sum()))

        def cut(row: int, *ways: tuple[Energy, Energy]) -> Decimal:
            if not any(cuts[row, hours].any() for cuts, _ in ways):
                return to_decimal(Fraction(0), 18)
            cuts, wh = (np.concatenate([way[n][row, hours] for way in ways]) for n in (0, 1))
            weights = (wh if wh.any() else np.ones_like(wh)).astype(object)
            return to_decimal(Fraction(cuts @ weights, weights.sum() * hourly.scale), 18)

        out, into = (hourly.export_cuts, hourly.exports_wh), (hourly.import_cuts, hourly.imports_wh)
        return [
            Exchange(
                neighbour=neighbour,
                perimeter=not hourly.inside[row, hours].all(),
                reduction=cut(row, out, into),
                export_reduction=cut(row, out),
                import_reduction=cut(row, into),
                exports_mwh=total(hourly.exports_wh, row),
                imports_mwh=total(hourly.imports_wh, row),
                scheduled_exports_mwh=total(hourly.scheduled_exports_wh, row),
                scheduled_imports_mwh=total(hourly.scheduled_imports_wh, row),
            )
            for row, neighbour in enumerate(hourly.neighbours)
        ]

    def hour(self, position: int) -> Hour:
        """The hour at `position`, which counts from the start of the run's period."""
        hourly, start = self.hourly, self.whole.hour(position)

        def kept(scaled: Energy) -> Decimal:
            return to_decimal(Fraction(int(scaled[position]), hourly.scale * WH_PER_MWH), PLACES)

        def settled(*ways: SettledBy) -> list[str]:
            return [series for series, by in self._settled[position].items() if by in ways]

        return Hour(
            start=start,
            borders=self.exchanges(Period(start, self.whole.hour(position + 1))),
            exports_mwh=kept(hourly.kept_exports),
            imports_mwh=kept(hourly.kept_imports),
            transit_mwh=kept(hourly.transit),
            net_export_to_participants_mwh=mwh_of(int(hourly.to_participants_wh[position])),
            net_export_to_perimeter_mwh=mwh_of(int(hourly.to_perimeter_wh[position])),
            net_flow_mwh=mwh_of(int(hourly.net_flow_wh[position])),
            load_mwh=mwh_of(int(hourly.load_wh[position])),
            scheduled_mwh=mwh_of(int(hourly.scheduled_wh[position])),
            filled=[
                f"{gap.kind} {gap.series}"
                for gap in self.filled
                if any(span.start <= start < span.end for span in gap.spans)
            ],
            settled=settled(SettledBy.VALUE, SettledBy.RULE),
            from_lesser_side=settled(SettledBy.LESSER_SIDE),
            by_standing_rule=settled(SettledBy.RULE),
        )

    def positions(self, period: Period) -> range:
        return range(self.whole.hours)[self.whole.positions(period)]

    def files(self, month: int | None, kind: str | None = None) -> list[tuple[Source, list[str]]]:
        """The files that give a month's hours and their gap rules, each with its series."""
        series = {
            version.submission: list(obligation)
            for version, obligation in obligations_met(self.inputs, self.code).items()
            if (month is None or version.slot.month in (month, None))
            and kind in (None, version.slot.kind)
        }
        for version in self.inputs.versions:
            if version.slot.applies_to in series:
                series[version.submission] = []
        return [(each, series[each.submission]) for each in sources(self.viewer, series)]
