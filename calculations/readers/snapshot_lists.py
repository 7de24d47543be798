import re
from collections import defaultdict
from collections.abc import Callable
from datetime import UTC, datetime
from decimal import Decimal
from functools import cache

from calculations.base.periods import check_year, zone
from calculations.base.reader_versions import FIRST_READER_VERSION, GRID_READER_VERSION
from calculations.errors import InputError
from calculations.grid.snapshots import MAX_SNAPSHOTS, GridFile, Snapshot
from calculations.grid.study_data import File
from calculations.tables.options import ReadingOptions
from calculations.tables.problems import Problems, quoted
from calculations.tables.records import TableRecord, read_records
from calculations.tables.times import Order, parse_time, read_stamp

EXAMPLE = "2025-01-15T11:30+01:00"
READER_COLUMN = "reader_version"
_NAMES_ITS_ZONE = re.compile(
    r":\d\d(?:[.,]0+)?(?: ?[ap]m)? ?(?:z|\(?utc|gmt|[-+]\d)|\d{4}z$", re.IGNORECASE
)


def snapshot_time(text: str, timezone: str, order: Order | None = None) -> datetime:
    """Reads a snapshot's time into UTC. A time with no offset is local time."""
    moment = parse_time(text, order, example=EXAMPLE)
    check_year(moment.year)
    if not read_stamp(text).has_clock:
        raise InputError(f"{quoted(text)} has no time of day. Write it as {EXAMPLE}.")
    if _NAMES_ITS_ZONE.search(text.strip()):
        return moment
    first, second = (moment.replace(tzinfo=zone(timezone), fold=n).astimezone(UTC) for n in (0, 1))
    if first != second:
        raise InputError(
            f"the clocks skip or repeat {quoted(text)}. Give its offset, as in {EXAMPLE}."
        )
    return first


def _reader_version(records: list[TableRecord]) -> int:
    """The version that a case folder's list asks for, as that of an older run does, or today's."""
    versions = [str(each) for each in range(FIRST_READER_VERSION, GRID_READER_VERSION + 1)]
    stated = [each.text(READER_COLUMN) or versions[-1] for each in records]
    for record, version in zip(records, stated, strict=True):
        if version not in versions or version != stated[0]:
            raise record.refusal(
                READER_COLUMN,
                f"give the same version in every row, from {FIRST_READER_VERSION} to "
                f"{GRID_READER_VERSION}, or leave the column out.",
            )
    return int(stated[0])


def read_snapshot_list(
    table: File,
    find: Callable[[str], GridFile],
    lengths: tuple[GridFile, ...],
    timezone: str,
    options: ReadingOptions,
    more_columns: tuple[str, ...] = (),
) -> tuple[tuple[Snapshot, ...], int]:
    """Reads the list of snapshots, and the version by which their models are to be read.

    Rows with the same time are the parties' models of one snapshot.
    """
    problems = Problems()
    models, hours = defaultdict[datetime, set[GridFile]](set), dict[datetime, Decimal | None]()
    tables = defaultdict[datetime, set[GridFile]](lambda: set(lengths))
    records = read_records(
        *table,
        problems,
        required=("file", "time"),
        optional=("hours", "lengths", *more_columns),
        numbers=("hours",),
        dates=("time",),
        options=options,
    )
    # With one model a party, many rows have the same time.
    time_of = cache(snapshot_time)
    for record in records:
        with problems.gathered():
            stated = record.number("hours", least=0, most=8784, places=6)
            with problems.gathered(record.place()):
                time = time_of(record.cells["time"], timezone, record.order)
                if hours.setdefault(time, stated) != stated:
                    raise InputError("an earlier row gives this time other hours. Give one figure.")
                models[time].add(find(record.cells["file"].strip().replace("\\", "/")))
                if own := record.cells.get("lengths", "").strip():
                    tables[time].add(find(own.replace("\\", "/")))
    problems.refuse_if_any()
    if not 0 < len(models) <= MAX_SNAPSHOTS:
        raise InputError(f"{table[0]}: it has {len(models):,} times. Give 1 to {MAX_SNAPSHOTS:,}.")
    snapshots = tuple(
        Snapshot(t, tuple(sorted(models[t])), tuple(sorted(tables[t])), hours[t])
        for t in sorted(models)
    )
    return snapshots, _reader_version(records)
