"""A year's actual series as a later year's forecast: written out as files, and sorted as any."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from auditing import files
from calculations.base.periods import MONTHS, Period, year_period
from calculations.base.series import GAP, Energy, SeriesKind, all_gaps, hours_in, mwh_of
from calculations.compensation.case import Fill
from calculations.compensation.gaps import with_estimates
from calculations.tables.archives import packed
from calculations.tables.wide_table import TIME_COLUMN, hourly_stamps
from settlements.core.wording import counted, listed, month_name
from settlements.core.years.models import Year
from settlements.core.years.stages import Basis
from settlements.inputs.batches.sorting import Situation, Sorted, sort_upload
from settlements.inputs.submissions.contents import GapFills, Reading
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.obligations import reporting_scope
from settlements.inputs.submissions.slots import SERIES, Slot, series_slot
from settlements.inputs.submissions.versions import (
    Version,
    closing_seq,
    has_terms,
    in_force,
    rule_slot,
)


@dataclass(frozen=True)
class HeldSeries:
    """A party's months in force for one year, and their gap rules."""

    year: int
    timezone: str
    months: tuple[Version, ...]
    rules: tuple[Version, ...]
    has_total_load: bool


def held_series(year: Year, party: str) -> HeldSeries | None:
    """Find what the ledger holds of a party for a year's reference year, if anything."""
    source = Year.objects.filter(year=year.reference_year).first()
    if source is None:
        return None
    slots = [series_slot(source.year, kind, party, month) for kind in SERIES for month in MONTHS]
    closed = closing_seq(source, slots[0])
    found = in_force(slots, closed)
    if not (months := tuple(found[slot] for slot in slots if slot in found)):
        return None
    rules = in_force((rule_slot(each.slot, each.submission) for each in months), closed)
    total = Submission.objects.filter(pk__in=[each.submission for each in months], total_load=True)
    return HeldSeries(source.year, source.timezone, months, tuple(rules.values()), total.exists())


def reusable(year: Year, slots: list[Slot]) -> list[Slot]:
    """Choose the forecasts for which every month that their party owed is in force."""
    forecasts = [each for each in slots if each.kind in SERIES and each.basis == Basis.FORECAST]
    if not (held := forecasts and held_series(year, forecasts[0].party)):
        return []
    source = Year.objects.get(year=held.year)
    if not has_terms(source):
        return []
    scope, there = reporting_scope(source, Basis.ACTUAL), {each.slot for each in held.months}

    def is_whole(slot: Slot) -> bool:
        months = (series_slot(held.year, slot.kind, slot.party, month) for month in MONTHS)
        owed = {each for each in months if scope.obligation(each)}
        return bool(owed) and owed <= there

    return list(filter(is_whole, forecasts))


def sort_held(held: HeldSeries, situation: Situation) -> tuple[str, bytes, Sorted]:
    """Write the series as tables, and sort those. Each forecast's notes say where it is from."""
    period, tables, notes = year_period(held.year, held.timezone), [], {}
    (forecast,) = situation.destinations
    assert forecast.scope
    owed = forecast.scope.obligations(forecast.scope.period())
    for kind in dict.fromkeys(SeriesKind(each.slot.kind) for each in held.months):
        wh, notes[kind] = _whole_year(held, kind, period)
        if new := [name for name in owed.get((kind, situation.party), ()) if name not in wh]:
            notes[kind].append(
                f"The {kind} of {held.year} have nothing for {listed(new)}. Drop in a file for "
                "that, or propose a gap rule."
            )
        # By this name, the readers take the table for total load.
        what = "total_load" if kind == SeriesKind.LOAD and held.has_total_load else kind
        tables.append((f"{what}_{held.year}.csv", _table(wh, period)))
    name, content = packed(tables, f"{situation.party}_{held.year}.zip")
    done = sort_upload(name, content, situation)
    prepared = []
    for each in done.prepared:
        own = (*notes[SeriesKind(each.slot.kind)], *each.intake.notes)
        prepared.append(replace(each, intake=replace(each.intake, notes=own)))
    # The months are in force already, so it is no news that the tables make no actual series.
    left_out = [each for each in done.left_out if not each.what.startswith(name)]
    told = [note for own in notes.values() for note in own]
    return name, content, replace(done, prepared=prepared, left_out=left_out, notes=told)


def _whole_year(
    held: HeldSeries, kind: SeriesKind, period: Period
) -> tuple[dict[str, Energy], list[str]]:
    months = [each for each in held.months if SeriesKind(each.slot.kind) == kind]
    readings = files.get_many_json({each.digest for each in months}, Reading)
    read: dict[str, Energy] = defaultdict(lambda: all_gaps(period))
    for reading in (readings[each.digest] for each in months):
        for name in reading.wh:
            read[name][period.positions(reading.period)] = reading.column(name)
    numbers = listed(str(each.submission) for each in months)
    notes = [f"The ledger wrote the {kind} from those in force for {held.year}: {numbers}."]
    if lacking := sorted({*MONTHS} - {each.slot.month for each in months}):
        named = listed(month_name(held.year, month) for month in lacking)
        notes.append(f"It holds no {kind} for {named}.")
    wh = dict(read)
    own = {each.submission for each in months}
    for rule in (each for each in held.rules if each.slot.applies_to in own):
        fills = files.get_json(rule.digest, GapFills)
        for gap in fills.gaps:
            if gap.fill == Fill.INTERPOLATE and (read[gap.series] == GAP).all():
                continue
            estimated = with_estimates(read[gap.series], period, gap, fills.wh.get(gap.series, ()))
            before = wh.get(gap.series, read[gap.series])
            wh[gap.series] = np.where(hours_in(gap.spans, period), estimated, before)
            notes.append(
                f"Estimated by the rule “{gap.fill}” of submission {rule.submission}: "
                f"{counted(gap.hours, 'hour')} of the {kind} {gap.series}."
            )
    return wh, notes


def _table(wh: dict[str, Energy], period: Period) -> bytes:
    columns = [["" if e == GAP else f"{mwh_of(e):f}" for e in own.tolist()] for own in wh.values()]
    rows = [(TIME_COLUMN, *wh), *zip(hourly_stamps(period), *columns, strict=True)]
    return "".join(f"{','.join(row)}\n" for row in rows).encode()
