"""Random series in each layout, saved in each way, whole and corrupted."""

import csv
import io
import re
from contextlib import nullcontext
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calculations.errors import InputError
from calculations.tables import large_tables, reading
from tests.calculations.entsoe import WRITERS, inspected, own_long, rows_of, text
from tests.calculations.examples import refusal, seeded, workbook
from tests.calculations.readers.test_corruption import corrupted, edits

NAMES = ("FR>BE", "BE>FR", "NL>BE")
# Up to three hours before a change of the clocks, a new year, and a date that is its own mirror.
starts = st.builds(
    lambda moment, hours: datetime(*moment, tzinfo=UTC) - timedelta(hours=hours),
    st.sampled_from(
        [
            (2024, 3, 31, 1),
            (2024, 10, 27, 0),
            (2019, 10, 27, 0),
            (2023, 12, 31, 23),
            (2025, 4, 3, 22),
        ]
    ),
    st.integers(0, 3),
)
values = st.decimals(0, 9000, places=2) | st.sampled_from([None, Decimal(0), Decimal(7)])
readings = st.fixed_dictionaries(dict.fromkeys(NAMES, values))


@st.composite
def series(draw, *, states_lengths=True):
    """Where rows do not state their length, a resolution must last for a few hours to show."""
    lasting = st.integers(2, 3) if states_lengths else st.just(3)
    stretches = draw(
        st.lists(st.tuples(st.sampled_from([1, 2, 4]), lasting), min_size=1, max_size=2)
    )
    parts = [count for count, hours in stretches for _ in range(hours)]
    start = draw(starts)
    # The hour that autumn repeats is whole, and has one resolution.
    parts += parts[-1:] * 3
    if start.month == 10:
        parts[:5] = parts[:1] * 5
        parts += parts[-1:] * 3
    return rows_of(start, [draw(st.lists(readings, min_size=n, max_size=n)) for n in parts])


def energy(rows):
    hours = {name: {} for name in NAMES}
    for row in rows:
        for name, mw in row.mw.items():
            hours[name].setdefault(f"{row.start:%Y-%m-%dT%H:00Z}", []).append(mw)
    return {
        name: {at: None if None in mw else float(sum(mw) / len(mw)) for at, mw in own.items()}
        for name, own in hours.items()
    }


@pytest.mark.parametrize("layout", WRITERS)
@settings(seeded, max_examples=25)
@given(st.data())
def test_random_series_are_read_back_from_every_layout(layout, data):
    rows = data.draw(series(states_lengths=not layout.startswith("our")))
    assert inspected(WRITERS[layout](rows))[0] == energy(rows)


def in_blocks():
    """So that a small file goes the way of one with millions of rows."""
    return patch.object(reading, "_MANY_LINES", 0), patch.object(large_tables, "BLOCK_BYTES", 300)


EXAMPLE = rows_of(
    datetime(2024, 10, 26, 22, tzinfo=UTC),
    [
        [
            {"FR>BE": Decimal("1234.5") + hour, "BE>FR": None if hour == 1 else n, "NL>BE": 0}
            for n in range(4)
        ]
        for hour in range(6)
    ],
)
TABLES = [each for each in WRITERS if not each.startswith(("XML", "zip", "workbook"))]
_NUMBER = re.compile(r"\d+(\.\d+)?")


def cells_of(content):
    return list(
        csv.reader(io.StringIO(content.decode()), delimiter="\t" if b"\t" in content else ",")
    )


def each_cell(change):
    return lambda rows: [[change(cell) for cell in row] for row in rows]


def numbers(spell):
    return each_cell(lambda cell: spell(Decimal(cell)) if _NUMBER.fullmatch(cell) else cell)


def continental(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


def dates(spelling):
    def respelt(cell):
        cell = re.sub(r"(\d\d)[./](\d\d)[./](\d{4})", r"\3-\2-\1", cell)
        return re.sub(r"(\d{4})-(\d\d)-(\d\d)[T ]", spelling + " ", cell)

    return each_cell(respelt)


SAVED = {
    "byte-order mark": lambda rows: b"\xef\xbb\xbf" + text(rows),
    "UTF-16": lambda rows: text(rows, "\t").decode().encode("utf-16"),
    "code page": lambda rows: "Übersicht, März\r\n".encode("cp1252") + text(rows),
    "decimal commas": lambda rows: text(numbers(lambda n: str(n).replace(".", ","))(rows), ";"),
    "thousands": lambda rows: text(numbers("{:,}".format)(rows)),
    "thousands by points": lambda rows: text(numbers(continental)(rows), ";"),
    "thousands by points between tabs": lambda rows: text(numbers(continental)(rows), "\t"),
    "thousands by points between commas": lambda rows: text(numbers(continental)(rows)),
    "lower case": lambda rows: text(each_cell(str.lower)(rows)),
    "capitals": lambda rows: text(each_cell(str.upper)(rows)),
    "spaces": lambda rows: text(each_cell(" {}  ".format)(rows)),
    "title": lambda rows: text([["Our flows"], ["Saved", "today"], [], *rows]),
    "empty rows": lambda rows: text(each for row in rows for each in (row, [], [""] * len(row))),
    "ISO dates": lambda rows: text(dates(r"\1-\2-\3")(rows)),
    "American dates": lambda rows: text(dates(r"\2/\3/\1")(rows)),
    "German dates": lambda rows: text(dates(r"\3.\2.\1")(rows)),
    "xlsx": lambda rows: workbook(numbers(float)(rows)),
}


@pytest.mark.parametrize("layout", TABLES)
@pytest.mark.parametrize("form", SAVED)
def test_every_table_reads_the_same_however_it_was_saved_and_whatever_its_size(layout, form):
    content = SAVED[form](cells_of(WRITERS[layout](EXAMPLE)))
    assert inspected(content)[0] == energy(EXAMPLE)
    many_lines, small_blocks = in_blocks()
    with many_lines, small_blocks:
        assert inspected(content)[0] == energy(EXAMPLE)


def test_a_large_file_may_have_a_heading_of_two_lines_and_names_its_faulty_lines():
    content = own_long(EXAMPLE).replace(b"start_utc", b'"Start\n(UTC)"') + b"soon,flow,FR,BE\n"
    many_lines, small_blocks = in_blocks()
    with many_lines, small_blocks:
        assert refusal(inspected, content).startswith("file.csv, line 75: the header has 5 cells")


def test_what_inspect_writes_is_a_table_that_it_reads():
    hourly = own_long(rows_of(EXAMPLE[0].start, [[{"FR>BE": 5}], [{"FR>BE": None}]]))
    assert inspected(hourly.replace(b",mw\n", b",mwh\n"))[0] == inspected(hourly)[0]
    with pytest.raises(InputError, match="a column of MWh needs a row an hour"):
        inspected(own_long(EXAMPLE).replace(b",mw\n", b",mwh\n"))


def outcome(content):
    try:
        return inspected(content)[0]
    except InputError as error:
        problems = error.problems
    assert all(each.startswith(("file.csv", "Reading stopped")) for each in problems)
    assert all(each.endswith(".") for each in problems)
    return None


@pytest.mark.parametrize("layout", WRITERS)
@settings(seeded, max_examples=60)
@given(edits=edits, is_large=st.booleans())
def test_a_corrupted_file_gives_a_result_or_a_refusal_that_names_it(layout, edits, is_large):
    content = corrupted(WRITERS[layout](EXAMPLE), edits)
    many_lines, small_blocks = in_blocks() if is_large else (nullcontext(), nullcontext())
    with many_lines, small_blocks:
        found = outcome(content)
    assert found is None or outcome(content) in (found, None)
