import csv
import io

import numpy as np
import pytest

from calculations.grid.study import study
from calculations.grid.study_data import Aspect, StudySpecification
from calculations.grid.tracing import traced_to_sources
from itc_ledger.cli import main
from tests.calculations.grid.examples import branch, bus, lengths, matpower, near
from tests.shared import shared


def rows(path):
    return list(csv.DictReader(io.StringIO(shared(path).read_text())))


def printed(capsys, command, path):
    assert main([command, str(shared(path)), "--format", "csv"]) == 0
    return list(csv.DictReader(io.StringIO(capsys.readouterr().out)))


def test_ucte_flows_are_those_of_pypowsybl(capsys):
    expected = rows("data/ucte/expected.csv")
    found = {
        (file, row["from"], row["to"], row["circuit"]): float(row["flow_mw"])
        for file in {row["file"] for row in expected}
        for row in printed(capsys, "loadflow", f"data/ucte/{file}")
    }
    assert len(expected) > 200
    for *key, flow_mw in (row.values() for row in expected):
        assert found[tuple(key)] == near(float(flow_mw), 0.01), key


@pytest.mark.parametrize("case", ["case1354pegase", "case9241pegase"])
def test_matpower_flows_are_those_of_pypower(capsys, case):
    found = printed(capsys, "loadflow", f"data/matpower/{case}.m")
    expected = rows(f"data/matpower/{case}.flows.csv")
    assert [(r["from"], r["to"]) for r in found] == [(r["from"], r["to"]) for r in expected]
    assert [float(r["flow_mw"]) for r in found] == near(
        [float(r["flow_mw"]) for r in expected], 0.01
    )


def test_the_losses_of_all_24_zones_are_as_expected(capsys):
    found = printed(capsys, "losses", "data/matpower/case9241pegase.m")
    expected = rows("data/matpower/case9241pegase.losses.csv")
    assert len(found) == 24
    for ours, theirs in zip(found, expected, strict=True):
        assert {k: float(v) for k, v in ours.items()} == near(
            {k: float(v) for k, v in theirs.items()}, 0.0001
        )


@pytest.mark.parametrize(("side", "sign"), [("Generation", 1), ("Demand", -1)])
def test_each_line_is_traced_to_each_node_as_in_infrafair(side, sign):
    nodes, lines = rows("data/tracing/nodes.csv"), rows("data/tracing/lines.csv")
    position = {each["node"]: n for n, each in enumerate(nodes)}
    start, end = np.array([[position[n] for n in each["line"].split("-")] for each in lines]).T
    flow_mw = np.array([float(each["flow"]) for each in lines])
    source_mw = np.diag([float(each[side.lower()]) for each in nodes])
    traced = traced_to_sources(start, end, sign * flow_mw, source_mw)
    names = [each["line"] for each in lines]
    expected = [each for each in rows("data/tracing/expected.csv") if each["side"] == side]
    assert len(expected) == traced.size
    for each in expected:
        found = traced[names.index(each["line"]), position[each["node"]]]
        assert found == near(float(each["flow"]), 0.05), each


def test_a_study_traces_a_line_half_to_generation_and_half_to_load():
    nodes, lines = rows("data/tracing/nodes.csv"), rows("data/tracing/lines.csv")
    country = {each["node"]: each["country"] for each in nodes}
    buses = [
        bus(each["node"], each["node"], gen=int(each["generation"]), load=int(each["demand"]))
        for each in nodes
    ]
    ends = [each["line"].split("-") for each in lines]
    grid = matpower(buses, [branch(*a, x=b["reactance"]) for a, b in zip(ends, lines, strict=True)])
    table = lengths([(a, b, int((a, b) == ("7", "8"))) for a, b in ends])
    found = study([grid], [table], StudySpecification((Aspect.TRACING,), country)).traced_mw_km
    expected = dict.fromkeys(country.values(), 0)
    for each in rows("data/tracing/expected.csv"):
        expected[country[each["node"]]] += float(each["flow"]) / 2 * (each["line"] == "7-8")
    # The example rounds its flows to 1 MW, and a study solves for them.
    assert {payer: hosts["D"] for payer, hosts in found.items()} == near(expected, 0.5)
