import math

import pytest

from calculations.errors import InputError
from calculations.grid.study import check_model
from calculations.grid.study_data import StudySpecification
from itc_ledger.cli import main
from tests.calculations.grid.examples import (
    branch,
    bus,
    chain,
    dcline,
    flows,
    line,
    matpower,
    near,
    node,
    regulation,
    transformer,
    ucte,
)

PAIR = [bus(1, 1, gen=90, kind=3), bus(2, 2, load=90)]


def test_a_triangle_shares_a_flow_by_reactance():
    grid = matpower([*PAIR, bus(3, 1)], [branch(1, 2), branch(1, 3), branch(3, 2)])
    assert flows(grid) == near([60, 30, 30])


def test_a_ratio_multiplies_the_reactance_and_status_0_carries_nothing():
    grid = matpower(PAIR, [branch(1, 2), branch(1, 2, ratio=2), branch(1, 2, status=0, x=0)])
    assert flows(grid) == near([60, 30, 0])


def test_a_phase_shift_drives_a_flow_in_a_ring():
    ring_mw = 100 * math.radians(1) / 0.02
    grid = matpower(PAIR, [branch(1, 2), branch(1, 2, shift=1)])
    assert flows(grid) == near([45 + ring_mw, 45 - ring_mw])


def test_a_symmetrical_ucte_phase_shifter_pushes_forward():
    nodes, ends = [node("BONE__11"), node("BTWO__11")], ("BONE__11", "BTWO__11")
    grid = ucte(nodes, [line(*ends, order=2)], [transformer(*ends)], [regulation(*ends, tap=2)])
    ring_mw = 380**2 * 2 * math.atan(0.01) / 20
    assert flows(grid) == near([-ring_mw, ring_mw])


def test_shunt_conductance_is_load_and_an_isolated_bus_is_out():
    buses = [bus(1, 1, kind=3), bus(2, 1, load=5, shunt=2), bus(3, 1, load=50, kind=4)]
    assert flows(matpower(buses, [branch(1, 2), branch(2, 3)])) == near([7, 0])


def test_each_island_has_a_slack_and_reports_what_it_absorbs():
    buses = [*PAIR, bus(3, 3, load=30, gen=5), bus(4, 3, gen=10)]
    grid = matpower(buses, [branch(1, 2), branch(3, 4)])
    assert flows(grid) == near([90, -25])
    assert check_model(grid, [], StudySpecification()).warnings == (
        "grid.m: the grid has 2 islands. Each is balanced by itself.",
        'grid.m, line 8, node "4": the slack absorbs an imbalance of 15.00 MW, by generating more.',
    )


def test_a_dc_line_takes_at_one_end_and_gives_less_at_the_other():
    buses = [*PAIR, bus(3, 3), bus(4, 3, kind=3)]
    grid = matpower(buses, [branch(1, 2), branch(3, 4)], [dcline(2, 3, 50, lost=2)])
    assert flows(grid) == near([140, 48])


def test_a_coupler_merges_its_nodes_and_carries_what_is_left():
    a, b, c = "BONE__11", "BONE__12", "FTWO__11"
    nodes = [node(a, gen=100), node(b, load=20), node(c, load=80)]
    lines = [line(a, b, status=2), line(a, b, order=2), line(a, c), line(b, c)]
    assert flows(ucte(nodes, [*lines, line(a, c, order=2, status=7)])) == near([60, 0, 40, 40, 0])


def test_a_coupler_to_an_x_node_is_a_short_line():
    nodes = [node("BONE__11", gen=30), node("XOUT__11", load=30)]
    ends = "BONE__11", "XOUT__11"
    assert flows(ucte(nodes, [line(*ends, status=2, x=0), line(*ends, order=2, x=0.1)])) == near(
        [20, 10]
    )


@pytest.mark.parametrize(
    "branches",
    [
        [branch(1, 2), branch(2, 3), branch(2, 3, x=-0.01)],
        [branch(1, 2, x=0.1), branch(1, 3, x=0.2), branch(2, 3, x=-0.3)],
    ],
)
def test_reactances_that_cancel_are_refused_at_the_negative_one(branches):
    with pytest.raises(InputError, match=r'grid.m, line 15, from "2" to "3".*singular'):
        flows(matpower([*PAIR, bus(3, 2)], branches))


def run(capsys, tmp_path, file, *words):
    (path := tmp_path / file[0]).write_bytes(file[1])
    return main([words[0], str(path), *words[1:]]), *capsys.readouterr()


def test_loadflow_lists_every_branch_and_keeps_warnings_apart(capsys, tmp_path):
    grid = matpower([bus(1, 1, kind=3), bus(2, 2, load=9)], [branch(1, 2), branch(2, 1, status=0)])
    status, out, err = run(capsys, tmp_path, grid, "loadflow", "--format", "csv")
    assert (status, out) == (0, "from,to,circuit,flow_mw\n1,2,1,9.0000\n2,1,2,0.0000\n")
    assert "imbalance of 9.00 MW" in err


def test_losses_are_a_table_by_default(capsys, tmp_path):
    _, out, _ = run(capsys, tmp_path, chain()[0], "losses")
    assert out.splitlines()[3].split() == ["2", "60.0000", "2.6800", "0.4000"]


def test_a_refused_file_exits_with_2(capsys, tmp_path):
    status, out, err = run(capsys, tmp_path, ("notes.txt", b"hello"), "losses")
    assert (status, out) == (2, "")
    assert err.startswith("notes.txt: the file is not a grid")
