"""A workbook costs what its filled cells cost, wherever they are."""

import io
import tracemalloc
import zipfile

import pytest

from tests.calculations.entsoe import inspected, zipped
from tests.calculations.examples import START, refusal, workbook

TABLE = {0: ["start_utc", "FR>BE"], 1: [START, 5]}


def with_row(xml, content=None):
    with zipfile.ZipFile(io.BytesIO(content or workbook(TABLE))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = parts[sheet].replace(b"</sheetData>", f"{xml}</sheetData>".encode())
    return zipped(parts)


def test_a_far_cell_takes_no_memory_and_leaves_the_table_as_it_is():
    expected = inspected(workbook(TABLE))[0]
    far = {15_000: [None] * 699 + [" "]}
    content = workbook(TABLE | far), workbook(TABLE, far)
    tracemalloc.start()
    found = [inspected(each)[0] for each in content]
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert found == [expected, expected]
    assert peak_bytes < 5 * 2**20


@pytest.mark.parametrize(
    ("row", "cell"),
    [
        ('<row r="15000"><c r="ZZ15000"><v>1</v></c></row>', "ZZ15000"),
        ('<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>', "XFD1048576"),
        ("<row><c x='>' r = 'xfd1048576'><v>1</v></c></row>", "XFD1048576"),
        (f'<row r="1048576">{"<c/>" * 16_383}<c><v>1</v></c></row>', "XFD1048576"),
    ],
    ids=["within the span", "the last cell", "oddly written", "with no place of its own"],
)
def test_a_stray_value_is_refused_with_its_sheet_and_cell(row, cell):
    assert f'cell {cell} of sheet "Sheet1"' in refusal(inspected, with_row(row))


def test_cells_along_a_diagonal_are_refused_before_their_rectangle_is_made():
    content = workbook(TABLE | {n: [None] * n + [1] for n in range(2, 1200)})
    assert "scattered as far as cell ATD1200" in refusal(inspected, content)


@pytest.mark.parametrize("notes", [0, 3, 26, 60])
def test_a_table_is_the_same_whatever_other_sheets_hold(notes):
    other = [["Note"]] * notes
    table = {n: [None] * 2 + row for n, row in TABLE.items()}
    assert inspected(workbook(other, table, [["Note"]] * 30))[0] == inspected(workbook(TABLE))[0]
