"""Generation by type of plant, which must add up to an area's whole output, and only once."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calculations.base.series import GAP
from calculations.readers.context import Context
from calculations.readers.readings import Label, Measure, Readings
from calculations.tables.columns import Integers
from calculations.tables.reading import column_key

# XML gives a type by its code, and tables give it by its name.
_NAMES = {
    "b01": "biomass",
    "b02": "fossil brown coal/lignite",
    "b03": "fossil coal-derived gas",
    "b04": "fossil gas",
    "b05": "fossil hard coal",
    "b06": "fossil oil",
    "b07": "fossil oil shale",
    "b08": "fossil peat",
    "b09": "geothermal",
    "b10": "hydro pumped storage",
    "b11": "hydro run-of-river and pondage",
    "b12": "hydro water reservoir",
    "b13": "marine",
    "b14": "nuclear",
    "b15": "other renewable",
    "b16": "solar",
    "b17": "waste",
    "b18": "wind offshore",
    "b19": "wind onshore",
    "b20": "other",
    "b25": "energy storage",
}
_BY_KEY = _NAMES | {column_key(name): name for name in _NAMES.values()}
_BY_KEY["hydro_run_of_river_and_poundage"] = _NAMES["b11"]
_TOTALS = {"total", "sum", "all"}


def known_type(text: str) -> str | None:
    return _BY_KEY.get(column_key(text))


def with_one_name_a_type(readings: Readings) -> Readings:
    """Give a type the same name in every layout. A total of all types has none."""
    part = readings.label.part
    if readings.label.measure != Measure.GENERATION or not part:
        return readings
    is_total = not _TOTALS.isdisjoint(column_key(part).split("_"))
    named = "" if is_total else known_type(part) or part
    return replace(readings, label=replace(readings.label, part=named))


def refuse_totals_beside_types(series: dict[Label, list[Readings]], context: Context) -> None:
    generation = [label for label in series if label.measure == Measure.GENERATION]
    by_type = {label.origin: label for label in generation if label.part}
    for whole in (label for label in generation if not label.part):
        if typed := next((by_type[area] for area in by_type if area.overlaps(whole.origin)), None):
            context.problems.add(
                f"{series[whole][0].named_at}: this is all the generation of {whole}, which "
                f"{series[typed][0].named_at} gives by type. It would count twice. Keep only one."
            )


def add_nil_while_consuming(
    series: dict[Label, list[Readings]], consumption: Sequence[Readings], context: Context
) -> None:
    """Count a type as generating nothing wherever it consumes and has no other value."""
    drawn: dict[Label, list[Readings]] = defaultdict(list)
    for each in consumption:
        drawn[each.label].append(each)
    generating = {
        label for label, parts in series.items() if any((e.power_uw != GAP).any() for e in parts)
    }
    areas, filled = {label.origin for label in generating}, defaultdict(list)
    for label, parts in drawn.items():
        # A type that never generates is nil throughout already, and not only while it consumes.
        if label not in generating and label.origin in areas:
            continue
        given = [_quarters(each.only(each.power_uw != GAP))[1] for each in series.get(label, ())]
        known = np.concatenate([np.zeros(0, np.int64), *given])
        for each in parts:
            consuming = each.only(each.power_uw > 0)
            rows, starts = _quarters(consuming)
            if (is_new := ~np.isin(starts, known)).any():
                nil = replace(
                    consuming,
                    lines=consuming.lines[rows[is_new]],
                    start_minutes=starts[is_new],
                    step_minutes=np.full(is_new.sum(), 15),
                    power_uw=np.zeros(is_new.sum(), np.int64),
                )
                series.setdefault(label, []).append(nil)
                filled[str(label)].append(label.part)
    for area, types in filled.items():
        context.note(
            f"Where these types consume in {area} and have no other value, they generate 0: "
            f"{', '.join(sorted(set(types)))}."
        )


def _quarters(readings: Readings) -> tuple[Integers, Integers]:
    """The row and the start of each quarter-hour that the readings cover."""
    rows, quarter = np.nonzero(np.arange(4) < readings.step_minutes[:, None] // 15)
    return rows, readings.start_minutes[rows] + 15 * quarter
