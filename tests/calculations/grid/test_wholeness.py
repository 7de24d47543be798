"""Grid files and their lists that are cut off, doubled or of another time."""

from datetime import UTC, datetime

import pytest

from calculations.errors import InputError
from calculations.grid.formats.files import read_grid
from calculations.grid.formats.lengths import read_lengths
from calculations.grid.snapshots import GridFile, Snapshot, warnings_on_own_times
from calculations.grid.study import check_model
from calculations.grid.study_data import Aspect, StudySpecification
from calculations.readers.bundle_lists import Wanted
from calculations.readers.bundles import read_bundle
from tests.calculations.entsoe import zipped
from tests.calculations.grid.examples import (
    branch,
    bus,
    lengths,
    line,
    matpower,
    node,
    regulation,
    transformer,
    ucte,
)

A, B, C = "BNODE111", "FNODE111", "FNODE211"
NODES = [node(A, gen=100), node(B), node(C, load=100)]
WHOLE = ucte(NODES, [line(A, B), line(B, C, x=25)], [transformer(A, C)], [regulation(A, C, tap=12)])
ZONE, TIME = "Europe/Brussels", datetime(2025, 1, 15, 10, 30, tzinfo=UTC)


def cut_before(text):
    return WHOLE[0], WHOLE[1][: WHOLE[1].rindex(text)]


@pytest.mark.parametrize("lost", [b"5.000 0.000000", b"0.000\n##R", b"2       SYMM", b"SYMM"])
def test_a_ucte_file_that_stops_within_a_figure_is_refused_but_not_by_the_first_reader(lost):
    with pytest.raises(InputError, match="seems cut off"):
        read_grid(*cut_before(lost))
    assert len(read_grid(*cut_before(lost), 1).nodes) == 3


@pytest.mark.parametrize(
    ("file", "said"),
    [
        (cut_before(b"FNODE111 FNODE211"), 'line 5, node "FNODE211": no branch ends at the node'),
        (cut_before(b"##R"), "no ##R block follows"),
        (ucte(NODES, [line(A, B), line(B, C), line(B, A)]), "also listed the other way round"),
        (ucte([node(A), node(B)], [line(A, B)]), "every load and generation is 0"),
        (ucte(NODES[::2], [line(A, C, status=8)]), "every branch is out of service"),
        (
            matpower([bus(1, 1, gen=1), bus(2, 2), bus(3, 3)], [branch(1, 2), branch(2, 3)] * 2),
            "the branches repeat all those above",
        ),
    ],
)
def test_a_sign_of_a_lost_or_doubled_part_is_a_warning(file, said):
    (warning,) = read_grid(*file).warnings
    assert said in warning


def test_a_whole_file_has_no_warning_even_with_no_last_end_of_line():
    assert read_grid(WHOLE[0], WHOLE[1].rstrip()).warnings == ()


def test_lengths_that_are_all_nil_have_a_warning():
    table = lengths([(A, B, 0), (B, C, 0)])
    found = check_model(WHOLE, [table], StudySpecification((Aspect.FACTORS,)))
    assert "every line has a length of 0 km" in " ".join(found.warnings)


def bundle(files):
    return read_bundle(
        "m.zip", zipped(files), Wanted((TIME,), ZONE, None, ("BE",), StudySpecification())
    )


@pytest.mark.parametrize(
    ("files", "said"),
    [
        (dict.fromkeys(["20250115_1130_a.uct", "20250115_1130_b.uct"], WHOLE[1]), "BE is also in"),
        ({"toy_EQ.xml": b"<a/>", "toy_SSH.xml": b"<a/>"}, "only one profile of a CGMES model"),
        ({"toy_EQ.zip": zipped({"toy_EQ.xml": b"<a/>"})}, "only one profile of a CGMES model"),
    ],
)
def test_an_upload_with_a_party_twice_or_with_loose_profiles_is_refused(files, said):
    with pytest.raises(InputError, match=said):
        bundle(files)


def test_a_model_that_is_listed_for_another_time_than_its_name_says_has_a_warning():
    listed = b"file,time\n20240115_1130_a.uct,2025-01-15T11:30+01:00\n"
    (warning,) = bundle({"20240115_1130_a.uct": WHOLE[1], "snapshots.csv": listed}).warnings
    assert "its name says 15 January 2024 11:30, but it stands for 15 January 2025" in warning


def test_a_scenario_time_is_compared_in_local_time_and_a_forecast_may_be_of_another_year():
    def warnings(time):
        snapshot = Snapshot(TIME, (GridFile("a.zip", ""),))
        return warnings_on_own_times(snapshot, time, ZONE, in_any_year=True)

    assert warnings(TIME) == warnings(TIME.replace(year=2023)) == []
    assert "scenario time says 15 January 2025 12:30" in warnings(TIME.replace(hour=11))[0]


def test_no_option_is_advised_where_none_can_be_stated():
    with pytest.raises(InputError, match=r"Write 1200 or 1.2000\.$"):
        read_lengths([("lengths.csv", b'from,to,circuit,km\n1,2,1,"1,200"\n')])
    with pytest.raises(InputError, match=r"Write it as 2025-01-15T11:30\+01:00\.$"):
        bundle({"a.uct": WHOLE[1], "snapshots.csv": b"file,time\na.uct,01/02/2025 11:30\n"})
