"""Whatever happens to a file, the answer is a result or a refusal."""

import io
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

from hypothesis import given, settings
from hypothesis import strategies as st

from calculations.errors import InputError
from calculations.reports import calculate
from tests.calculations.examples import FOLDER, START, seeded, workbook, write_folder

FILES = FOLDER | {"reductions.csv": "a,b,share\nA,B,0.5\n"}
BOOK = workbook([["start_utc", "A", "B"], [START, 1.5, "n/e"]])
SUBNETWORKS = [*'",;\t\n\r\0 .-+>%[]=09e', "\ufeff", "é", "nan", "1e999", "9" * 30, "start_utc"]
edits = st.lists(
    st.tuples(
        st.integers(0, 9999),
        st.sampled_from([0, 1, 2, 20, 9999]),
        st.sampled_from([b"", *(subnetwork.encode() for subnetwork in SUBNETWORKS)])
        | st.binary(max_size=3),
    ),
    min_size=1,
    max_size=3,
)


def corrupted(content, edits):
    for position, cut, subnetwork in edits:
        position %= len(content) + 1
        content = content[:position] + subnetwork + content[position + cut :]
    return content


def assert_settled_or_refused(changes):
    with TemporaryDirectory() as folder:
        try:
            _, result = calculate(write_folder(Path(folder), changes))
        except InputError as error:
            problems = error.problems
        else:
            assert sum(party.net_cents for party in result.parties) == 0
            return
    assert problems
    assert all(problem.endswith(".") for problem in problems)


@settings(seeded, max_examples=400)
@given(st.sampled_from(sorted(FILES)), edits)
def test_a_corrupted_text_file_is_settled_or_refused(name, edits):
    assert_settled_or_refused({name: corrupted(FILES[name].encode(), edits)})


@seeded
@given(edits, st.booleans())
def test_a_corrupted_workbook_is_settled_or_refused(edits, within_the_sheet):
    repacked = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(BOOK)) as archive, zipfile.ZipFile(repacked, "w") as copy:
        for part in archive.namelist():
            xml = archive.read(part)
            copy.writestr(part, corrupted(xml, edits) if part.endswith("sheet1.xml") else xml)
    content = repacked.getvalue() if within_the_sheet else corrupted(BOOK, edits)
    assert_settled_or_refused({"load.csv": None, "load.xlsx": content})
