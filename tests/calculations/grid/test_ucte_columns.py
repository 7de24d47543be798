"""UCTE-DEF is read a column at a time, and several files at once, but reported line by line."""

from dataclasses import asdict

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.errors import InputError
from calculations.grid.formats import files
from calculations.grid.formats.files import read_grid, read_grids
from tests.calculations.grid.examples import chain, line, node, regulation, transformer, ucte

A, B, C = "BONE__11", "BTWO__11", "BTRE__11"


def put(record, column, text):
    return record[: column - 1] + text + record[column - 1 + len(text) :]


def problems(*models):
    with pytest.raises(InputError) as refusal:
        read_grids(models)
    return refusal.value.problems


def contents(grid):
    tables = [asdict(each).values() for each in (grid.nodes, grid.branches)]
    return grid.files, grid.warnings, [column.tolist() for each in tables for column in each]


@given(st.text("0123456789 .-+e", min_size=7, max_size=7) | st.from_regex(r"\A ?-?[0-9.]{5}\Z"))
def test_a_figure_is_what_python_reads_or_is_refused(text):
    file = ucte([put(node(A), 34, text.rjust(7)), node(B)], [line(A, B)])
    try:
        expected = float(text.strip() or 0)
    except ValueError:
        expected = float("inf")
    if abs(expected) <= 1e9:
        assert read_grid(*file).nodes.load_mw[0] == expected
    else:
        assert "is not a usable number" in problems(file)[0]


def test_faults_come_in_order_of_line_and_a_record_has_only_its_first():
    nodes = [put(node(A), 50, "x"), put(put(node(B), 34, "y"), 23, "5"), node("BTRE__X1")]
    assert [each[:47] for each in problems(ucte(nodes, []))] == [
        f'grid.uct, line 3, node "{A}": the generati',
        f'grid.uct, line 4, node "{B}": the status i',
        'grid.uct, line 5, node "BTRE__X1": this is not ',
    ]


def test_a_node_repeats_only_one_that_was_taken():
    faulty = put(node(A), 23, "5")
    first, second = problems(ucte([faulty, node(A), faulty], []))
    assert first.startswith(f'grid.uct, line 3, node "{A}": the status')
    assert second == f'grid.uct, line 5, node "{A}": the node is also on line 4. Keep only one.'


def test_a_warning_names_its_first_line_and_counts_lines_and_transformers_together():
    lines = [line(A, B), line(A, C, x=0), put(line(B, C), 23, " " * 6)]
    file = ucte([node(A, gen=1), node(B), node(C)], lines, [transformer(A, B, order=2, x=0)])
    assert read_grid(*file).warnings == (
        f'grid.uct, line 8, node "{A}": the reactance is raised to 0.05 Ω. Such records: 2.',
        f'grid.uct, line 9, node "{B}": the resistance is blank, and counts as 0.',
    )


def test_a_short_record_takes_nothing_from_the_next_line():
    grid = read_grid(*ucte([A, node(B, load=7, gen=9)], [line(A, B)[:35]]))
    assert (grid.nodes.load_mw.tolist(), grid.nodes.generation_mw.tolist()) == ([0, 7], [0, 9])


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_letters_beyond_ascii_fill_one_column_and_tell_nodes_apart(encoding):
    codes = ["DMÜN__11", "DMÖN__11", "DM?N__11"]
    nodes = [put(node(code, load=n), 10, "Würgassen\xa0\t") for n, code in enumerate(codes)]
    name, content = ucte(nodes, [line(codes[1], codes[0], order="ä"), line(codes[2], codes[1])])
    grid = read_grid(name, content.decode().replace("\n", "\r\n").encode(encoding))
    assert (grid.nodes.name.tolist(), grid.nodes.load_mw.tolist()) == (codes, [0, 1, 2])
    assert (grid.branches.start.tolist(), grid.branches.end.tolist()) == ([1, 2], [0, 1])
    assert grid.branches.circuit.tolist() == ["ä", "1"]


@pytest.mark.parametrize("characters_at_once", [1, 600, 2**23])
def test_files_read_together_are_as_each_alone(monkeypatch, characters_at_once):
    monkeypatch.setattr(files, "_CHARACTERS_AT_ONCE", characters_at_once)
    pair = [node(A, gen=5), node(B)]
    models = [
        ucte(pair, [], [transformer(A, B)], [regulation(A, B, tap=3)], name="regulated.uct"),
        chain()[0],
        ("cut.uct", ucte(pair[::-1], [], [transformer(A, B, x=0)])[1].removesuffix(b"\n##R\n")),
        ucte(["##ZFR", node(C), *pair], [line(B, A, x=0)], name="zoned.uct"),
    ]
    alone = [contents(read_grid(*each)) for each in models]
    assert [contents(each) for each in read_grids(models)] == alone


def test_a_file_knows_nothing_of_the_one_before_it_and_each_has_its_own_faults():
    whole = ucte([node(A), node(B)], [line(A, B)])
    lacking = ucte([node(A)], [line(A, B)], name="lacking.uct")
    headless = "headless.uct", b"\n" + node(C).encode() + b"\n" + whole[1]
    unknown = f'lacking.uct, line 5, node "{A}": "{B}" is an unknown node. Add it under ##N.'
    outside = "headless.uct, line 2: text stands before any block. Put ##C above it."
    assert problems(whole, lacking) == (unknown,)
    assert problems(whole, headless) == (outside,)
    assert problems(lacking, whole, headless) == (unknown, outside)
