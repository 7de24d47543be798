"""ENTSO-E's XML documents: A11 flows, A09 schedules, A65 load, A75 generation."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from calculations.base.series import GAP
from calculations.errors import InputError
from calculations.readers.areas import find_area
from calculations.readers.context import Context
from calculations.readers.power import cell_uw
from calculations.readers.readings import Label, Measure, Readings, minute_of
from calculations.readers.starts import step_of, unknown_resolution
from calculations.tables import limits
from calculations.tables.numbers import is_blank
from calculations.tables.problems import printable, quoted
from calculations.tables.times import parse_time
from calculations.tables.xml_elements import Element, parse

_MEASURES = {
    "A11": Measure.FLOW,
    "A09": Measure.SCHEDULE,
    "A65": Measure.LOAD,
    "A75": Measure.GENERATION,
}
_REALISED, _YES = "A16", "A01"
_DAY_AHEAD, _TOTAL_CONTRACT = "A01", "A05"
_EVERY_POSITION, _HOLDS_UNTIL_NEXT = "A01", "A03"
_TAKEN_BACK = ("A09", "A13")
_READ_ONCE = {
    *("in_domain.mrid", "out_domain.mrid", "inbiddingzone_domain.mrid"),
    *("outbiddingzone_domain.mrid", "contract_marketagreement.type", "mktpsrtype", "curvetype"),
    *("quantity_measure_unit.name", "timeinterval", "resolution", "position", "quantity"),
}
_MAX_REASON_CHARACTERS = 400


class NoData(InputError):
    """An acknowledgement: ENTSO-E's answer where it has nothing to send."""


def document_series(name: str, content: bytes, context: Context) -> list[Readings]:
    found: list[Readings] = []
    slots = 0

    def take(root: Element, series: Element) -> None:
        nonlocal slots
        measure = _measure(name, root)
        # Counted first, since one point can stand for years of readings.
        with suppress(InputError):
            for period in series.all("period"):
                slots += _calendar(name, period)[2]
        if slots > limits.MAX_ROWS:
            raise InputError(f"{name}: the XML holds over {limits.MAX_ROWS:,} readings. Split it.")
        with context.problems.gathered():
            found.extend(_series(name, measure, series, context))

    root = parse(name, content, "timeseries", take)
    if root.name == "acknowledgement_marketdocument":
        reasons = " ".join(
            each.get("text") or f"Code {each.get('code')}." for each in root.all("reason")
        )
        said = printable(reasons[:_MAX_REASON_CHARACTERS])
        raise NoData(
            f"{name}: this is an acknowledgement, with no data. It says: "
            f"{said.rstrip('. ') or 'nothing'}."
        )
    context.layouts[name] = f"an XML document of ENTSO-E, of {_measure(name, root)}"
    if not context.is_first_version and root.get("docstatus", "value").upper() in _TAKEN_BACK:
        raise InputError(f"{name}: the document is cancelled or withdrawn. Download it again.")
    if not found:
        raise InputError(f"{name}: the document holds no series that can be read.")
    return found


def _measure(name: str, root: Element) -> Measure:
    document_type, process = root.get("type").upper(), root.get("process.processtype").upper()
    measure = _MEASURES.get(document_type)
    if measure is None or not root.name.endswith("marketdocument"):
        raise InputError(
            f"{name}: this XML or HTML is not read. It is {quoted(root.name)}, of the type "
            f"{quoted(document_type)}. Give a document of the type {', '.join(_MEASURES)}."
        )
    if measure in (Measure.LOAD, Measure.GENERATION) and process != _REALISED:
        raise InputError(
            f"{name}: the process type is {quoted(process)}, so this is not the actual {measure}. "
            f"Download it with the process type {_REALISED}."
        )
    return measure


def _series(name: str, measure: Measure, series: Element, context: Context) -> Iterator[Readings]:
    place = f"{name}, line {series.line:,}"
    if not context.is_first_version:
        for element in (series, *series.all("period")):
            _refuse_doubled(name, element)
    fed, drawn = series.get("inbiddingzone_domain.mrid"), series.get("outbiddingzone_domain.mrid")
    # What plants consume comes as series of its own.
    is_consumption = measure == Measure.GENERATION and bool(drawn) and not fed
    if series.get("cancelledts") == _YES or (is_consumption and context.is_first_version):
        return
    ends = {Measure.LOAD: [drawn], Measure.GENERATION: [fed or drawn]}.get(
        measure, [series.get("out_domain.mrid"), series.get("in_domain.mrid")]
    )
    if not all(ends):
        raise InputError(f"{place}: the series does not name its area, or both ends of its border.")
    origin, *others = map(find_area, ends)
    plant_type = series.get("mktpsrtype", "psrtype")
    label = Label(measure, origin, others[0] if others else None, plant_type)
    unit = series.get("quantity_measure_unit.name")
    curve = series.get("curvetype") or _EVERY_POSITION
    if unit.upper() != "MAW":
        raise InputError(f"{place}: the unit {quoted(unit)} is not read. Give MAW, which is MW.")
    if curve.upper() not in (_EVERY_POSITION, _HOLDS_UNTIL_NEXT):
        raise InputError(f"{place}: the curve type {quoted(curve)} is not read. Give A01 or A03.")
    contract = series.get("contract_marketagreement.type").upper() or _TOTAL_CONTRACT
    if measure == Measure.SCHEDULE and contract not in (_TOTAL_CONTRACT, _DAY_AHEAD):
        context.note(f"{name}: the schedules of the contract type {quoted(contract)} are left out.")
        return
    for period in series.all("period"):
        start, step, count = _calendar(f"{name}, line {period.line:,}", period)
        slots, lines, uw = _points(name, label, period, count, context)
        # The last point at or before each slot.
        last = np.searchsorted(slots, np.arange(count), side="right") - 1
        unlisted = np.flatnonzero(np.bincount(slots, minlength=count) == 0)
        if curve.upper() == _HOLDS_UNTIL_NEXT:
            held = np.append(uw, GAP)[last[unlisted]]
        else:
            held = np.full(len(unlisted), GAP)
        yield Readings(
            label=label,
            file=name,
            heading=None,
            time_heading=None,
            named_at=place,
            lines=np.concatenate([lines, np.append(lines, period.line)[last[unlisted]]]),
            start_minutes=start + step * np.concatenate([slots, unlisted]),
            step_minutes=np.full(len(slots) + len(unlisted), step),
            power_uw=np.concatenate([uw, held]),
            is_day_ahead=measure == Measure.SCHEDULE and contract != _TOTAL_CONTRACT,
            is_consumption=is_consumption,
        )


def _refuse_doubled(name: str, element: Element) -> None:
    """Refuse a second resolution, area or quantity, of which only the first would be read."""
    seen = set()
    for child in (each for each in element.children if each.name in _READ_ONCE):
        if child.name in seen:
            raise InputError(
                f"{name}, line {child.line:,}: the {element.name} has more than one {child.name}. "
                "Keep only one."
            )
        seen.add(child.name)


def _calendar(place: str, period: Element) -> tuple[int, int, int]:
    """The first minute, the step and the number of slots."""
    step = step_of(resolution := period.get("resolution"))
    try:
        if not step:
            raise InputError(unknown_resolution(resolution))
        texts = [period.get("timeinterval", each) for each in ("start", "end")]
        start, end = (minute_of(parse_time(t, None, example="2024-01-31T23:00Z"), t) for t in texts)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if end <= start or start % step or end % step:
        raise InputError(f"{place}: this period is not made of whole steps of {step} minutes.")
    return start, step, (end - start) // step


def _points(name: str, label: Label, period: Element, count: int, context: Context) -> np.ndarray:
    """The slot, line and microwatts of each point, in the order of their slots."""
    points = []
    for point in period.all("point"):
        if len(point.children) > 2 and not context.is_first_version:
            _refuse_doubled(name, point)
        position, quantity = point.get("position"), point.get("quantity")
        try:
            if not (position.isdecimal() and len(position) < 10 and 1 <= int(position) <= count):
                raise InputError(f"the position {quoted(position)} is not from 1 to {count:,}.")
            uw = GAP if is_blank(quantity) else cell_uw(quantity, ".")
            points.append((int(position) - 1, point.line, uw))
        except InputError as error:
            context.problems.add(f"{name}, line {point.line:,}: {error} The series is {label}.")
    return np.array(sorted(points), dtype=np.int64).reshape(-1, 3).T
