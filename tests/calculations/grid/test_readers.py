import io
import random
import sys
import zipfile
from datetime import datetime
from decimal import Decimal
from math import isfinite

import pytest

from calculations.errors import InputError
from calculations.grid.formats import limits
from calculations.grid.formats.files import read_grid, time_in_name
from calculations.grid.formats.lengths import read_lengths
from calculations.grid.study import study
from calculations.grid.study_data import Aspect, StudySpecification
from tests.calculations.grid.examples import (
    branch,
    bus,
    chain,
    dcline,
    flat,
    flows,
    line,
    matpower,
    near,
    node,
    regulation,
    transformer,
    ucte,
)

A, B, C, X = "BONE  11", "FTWO__11", "FTWO__21", "XOUT__11"
UCTE = ucte(
    [node(A, gen=100, kind=3), node(B, load=60), node(C, load=30), node(X, load=10)],
    [line(A, B, r=1), line(B, X, status=2)],
    [transformer(B, C, kv=(400, 225))],
    [regulation(B, C, tap=3)],
)
MATPOWER = chain()[0]


def changed(file, old, new):
    assert old.encode() in file[1]
    return file[0], file[1].replace(old.encode(), new.encode(), 1)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (MATPOWER, "2\t3\t0.02", "2\t9\t0.02", 'line 15, node "2": tbus 9 is an unknown node'),
        (MATPOWER, "\t40\t", "\t4o\t", 'line 7, node "3": "4o" is not a number'),
        (MATPOWER, "\t40\t", "\tNaN\t", 'line 7, node "3": Pd nan is out of range'),
        (MATPOWER, "\t40\t", "\t", 'line 7, node "3": the row has 12 values'),
        (MATPOWER, "\t0.02\t", "\t0,02\t", "line 15: a number has a comma"),
        (MATPOWER, "0.02\t0.01", "0.02\t0", 'line 15, node "2": x 0 makes the grid singular'),
        (MATPOWER, "\n3\t1\t40", "\n2\t1\t40", 'line 7, node "2": bus_i 2 is there twice'),
        (MATPOWER, "360;\n];", "360;\n];\nmpc.bus(:, 3) = 0;", "line 18: .* is code"),
        (MATPOWER, "360;\n];", "360;\n] / 2;", "line 13: .* is code"),
        (MATPOWER, "360;\n];", "360;", "line 13: .* does not end"),
        (MATPOWER, "'2'", "'1'", "line 2: the version is not 2"),
        (MATPOWER, "= 100", "= 0", "line 3: baseMVA is not a positive number"),
        (UCTE, f"{A} {B}", f"{A} FNONE_11", f'line 8, node "{A}": "FNONE_11" is an unknown node'),
        (UCTE, "60.0000", "60,0000", f'line 4, node "{B}": the load .* is not a usable number'),
        (UCTE, "60.0000", " 60.0000", f'line 4, node "{B}": .* runs over columns 34 to 40'),
        (UCTE, "10.000 0.0", "       0.0", f'line 8, node "{A}": the reactance is missing'),
        (UCTE, f"{B} 1 0", f"{B} 1 5", "line 8, .* the status in column 21"),
        (UCTE, f"\n{C}", f"\n{B}", "line 5, .* also on line 4"),
        (UCTE, "225.0", "0.000", "line 11, .* rated voltages"),
        (UCTE, "SYMM", "BOTH", 'line 13, .* "BOTH" is not known'),
        (UCTE, f"##R\n{B} {C}", f"##R\n{C} {B}", "line 13, .* the other way round"),
        (UCTE, "##T", "##Q", 'line 10: "##Q" is not a block'),
    ],
)
def test_a_malformed_record_is_refused_with_its_place(file, old, new, message):
    with pytest.raises(InputError, match=f"^{file[0]}, {message}"):
        read_grid(*changed(file, old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("mpc.bus = [", "%{\nmpc.bus = [1];\n%}\nmpc.bus = [ % it's [the] nodes"),
        (";\n2\t3\t0.02", "; 2, 3, ... to be continued\n 2e-2"),
        ("mpc.gen =", "mpc.bus_name = {'50% }'; 'b'};\nmpc.gen ="),
        ("360;\n];", "360]\nend"),
    ],
)
def test_matlab_may_be_spelled_in_other_ways(old, new):
    assert flows(changed(MATPOWER, old, new)) == near([100, 100, 60])


@pytest.mark.parametrize("file", [UCTE, MATPOWER])
def test_the_format_is_told_from_the_content_even_in_a_zip(file):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("grid.txt", file[1].decode().replace("\n", "\r\n").encode("utf-16"))
    assert flows(("grid.dat", packed.getvalue())) == flows(file)


def test_a_ucte_zone_is_the_block_or_else_the_letter():
    assert read_grid(*UCTE).nodes.zone.tolist() == ["BE", "FR", "FR", ""]
    grid = read_grid(*changed(UCTE, f"##N\n{A}", f"##N\n##ZFR\n{A}"))
    assert grid.entities == ["FR"]
    assert "the code is of BE" in grid.warnings[0]


def test_a_matpower_zone_is_the_area_where_all_zones_are_equal():
    buses = [bus(1, 7), bus(2, 7)]
    buses[1]["bus"][6] = 12
    assert read_grid(*matpower(buses, [branch(1, 2)])).entities == ["1", "12"]


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("SYMM\n", f"SYMM\n##TT\n{B} {C} 1   3\n", "##TT records are not applied"),
        ("60.0000", "       ", "the load is blank"),
        ("10.000 0.0", "0.0100 0.0", "raised to 0.05 Ω"),
    ],
)
def test_what_is_not_taken_as_written_is_said(old, new, warning):
    (said,) = read_grid(*changed(UCTE, old, new)).warnings
    assert warning in said


def test_a_grid_over_a_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_NODES", 3)
    with pytest.raises(InputError, match="over 3 nodes"):
        read_grid(*UCTE)


def test_cgmes_without_pypowsybl_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pypowsybl", None)
    with pytest.raises(InputError, match=r"not installed.*pip install .pypowsybl"):
        read_grid("eq.xml", b'<rdf:RDF xmlns:cim="http://iec.ch/TC57/CIM100#"/>')


def test_the_time_is_read_from_a_ucte_name():
    expected = datetime.fromisoformat("2025-01-15T11:30")
    assert time_in_name("grids/20250115_1130_SN3_UX0.uct") == expected
    assert time_in_name("20251315_1130_SN3_UX0.uct") is None
    assert time_in_name("snapshot1.m") is None


def test_lengths_are_read_in_either_direction_and_once():
    tables = [
        ("a.csv", b"From;To;Circuit;km\n2;1;1;12,5\n"),
        ("b.csv", b"from,to,circuit,km\n1,2,1,12.5"),
    ]
    assert read_lengths(tables) == {("1", "2", "1"): 12.5}
    assert read_lengths(tables[::-1]) is read_lengths(tables)


@pytest.mark.parametrize(
    ("row", "message"),
    [("2,1,1,6", "conflicts with 5 km"), ("1,3,1,", "is missing"), ("1,3,1,-4", "is not between")],
)
def test_a_bad_length_is_refused_with_its_line(row, message):
    with pytest.raises(InputError, match=f'^km.csv, line 3, column "km": .*{message}'):
        read_lengths([("km.csv", f"from,to,circuit,km\n1,2,1,5\n{row}\n".encode())])


def test_a_name_in_an_unknown_code_page_is_refused():
    with pytest.raises(InputError, match="line 2: a letter cannot be told"):
        read_lengths([("km.csv", "from,to,circuit,km\nZŁÓDŹ_11,2,1,5\n".encode("cp1250"))])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "file",
    [
        UCTE,
        matpower(
            [bus(1, 1, gen=9, kind=3), bus(2, 2, load=4), bus(3, 3, load=5)],
            [branch(1, 2), branch(2, 3, shift=2), branch(3, 1)],
            [dcline(1, 3, 2)],
        ),
    ],
    ids=["ucte", "matpower"],
)
def test_a_corrupted_file_gives_finite_figures_or_a_refusal(file):
    draw, specification = (
        random.Random(5),
        StudySpecification(tuple(Aspect), ohm_per_km=Decimal("0.3")),
    )
    subnetworks = [
        b"",
        b"-",
        b"0",
        b"9",
        b" ",
        b"\n",
        b"\xff",
        b"X",
        b"e99",
        b"e-99",
        b";",
        b"]",
        b"#",
        b"'",
    ]
    outcomes = set()
    for _ in range(300):
        content = file[1]
        for _ in range(draw.randint(1, 2)):
            at = draw.randrange(len(content))
            content = (
                content[:at] + draw.choice(subnetworks) + content[at + draw.choice((0, 1, 1, 9)) :]
            )
        try:
            found = study([(file[0], content)], [], specification)
        except InputError as error:
            outcomes.add("refused" if str(error).startswith(file[0]) else str(error))
        else:
            outcomes.add("finite" if all(map(isfinite, flat(found).values())) else content)
    assert outcomes == {"finite", "refused"}
