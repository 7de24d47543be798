"""Reads any file of series, or a zip of them, into readings with their labels."""

from collections import defaultdict
from collections.abc import Iterable

from calculations.errors import InputError
from calculations.readers.context import Context
from calculations.readers.market_documents import NoData, document_series
from calculations.readers.plant_types import (
    add_nil_while_consuming,
    refuse_totals_beside_types,
    with_one_name_a_type,
)
from calculations.readers.readings import Label, Readings
from calculations.readers.table_series import table_series
from calculations.readers.time_zones import mixed_zones
from calculations.tables import limits
from calculations.tables.archives import unpacked
from calculations.tables.xml_elements import is_xml

Labelled = dict[Label, list[Readings]]


def read_file(name: str, content: bytes, context: Context) -> list[Readings]:
    return (document_series if is_xml(content) else table_series)(name, content, context)


def read_files(files: Iterable[tuple[str, bytes]], context: Context) -> list[Readings]:
    found: list[Readings] = []
    acknowledgements: list[str] = []
    size = count = 0
    for file in files:
        with context.problems.gathered():
            for name, content in unpacked(*file):
                size += len(content)
                if size > limits.MAX_UNPACKED_BYTES or count > limits.MAX_READINGS:
                    break
                with context.problems.gathered():
                    try:
                        read = read_file(name, content, context)
                    except NoData as empty:
                        acknowledgements += empty.problems
                    else:
                        found += read
                        count += sum(len(each.lines) for each in read)
        if size > limits.MAX_UNPACKED_BYTES or count > limits.MAX_READINGS:
            raise InputError(
                f"{file[0]}: the files hold over {limits.MAX_UNPACKED_BYTES // 2**20:,} MiB or "
                f"{limits.MAX_READINGS:,} readings. Remove those that repeat others."
            )
    for problem in mixed_zones(context.zones):
        context.problems.add(problem)
    # An empty answer is only a note if other files have data: its hours then show as gaps.
    for each in acknowledgements:
        (context.note if found else context.problems.add)(each)
    return found


def labelled(readings: Iterable[Readings], context: Context) -> Labelled:
    """Groups readings by series. Day-ahead schedules are used only where there is no total."""
    by_label: Labelled = defaultdict(list)
    consumption: list[Readings] = []
    for each in readings if context.is_first_version else map(with_one_name_a_type, readings):
        (consumption if each.is_consumption else by_label[each.label]).append(each)
    add_nil_while_consuming(by_label, consumption, context)
    if not context.is_first_version:
        refuse_totals_beside_types(by_label, context)
    for label, parts in by_label.items():
        if totals := [each for each in parts if not each.is_day_ahead]:
            by_label[label] = totals
        else:
            context.note(
                f"{parts[0].named_at}: {label} has no total schedule, so its day-ahead schedule is "
                "taken. That lacks intraday trades."
            )
    return dict(by_label)


def check_series_count(series: Labelled) -> None:
    if len(series) > limits.MAX_SERIES:
        last = [*series.values()][-1][0]
        raise InputError(
            f"{last.file}: the files hold over {limits.MAX_SERIES:,} series. Remove some."
        )
