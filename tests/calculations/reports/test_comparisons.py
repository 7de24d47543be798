"""`compare`, and the loop-flow report."""

import json

from calculations.reports import calculate
from calculations.reports.comparisons import compare, loops
from tests.calculations.examples import FOLDER, amounts, refusal, write_folder
from tests.calculations.grid.examples import branch, bus, lengths, matpower
from tests.shared import shared


def test_each_method_that_the_inputs_allow_gives_what_calculate_does_and_others_say_why_not():
    folder = shared("cases/six-zones")
    report = compare(folder)
    nets = json.loads(report.written("json"))["net_cents"]
    assert list(nets) == ["eu-838", "ergeg-2006", "average-participations"]
    assert nets == {name: amounts(calculate(folder, method=name)[1]) for name in nets}
    assert any("ec-2005 is left out" in n and "network_losses_mwh" in n for n in report.notes)
    assert report.written("csv").decode("utf-8-sig").splitlines()[0] == ",".join(["code", *nets])
    assert "No method can settle" in refusal(compare, shared("cases/loop-flow"))


def test_all_transit_of_the_papers_loop_flow_circulates():
    rows = loops(shared("cases/loop-flow")).rows
    assert {tuple(row[1:]) for row in rows} == {(8_760_000, 8_760_000)}


def test_internal_trade_is_reported_as_caused_by_one_party_and_hosted_by_the_other(tmp_path):
    # A third of A's own 90 MW takes the way through B, which is twice as long.
    buses = [bus(1, 1, gen=90, kind=3), bus(2, 1, load=90), bus(3, 2), bus(4, 3)]
    ends = [(1, 2), (1, 3), (3, 2), (3, 4)]
    files = [matpower(buses, [branch(*e) for e in ends]), lengths([(*e, 10) for e in ends])]
    rows = zip(FOLDER["parties.csv"].splitlines(), ["zone", 1, 2, 3, ""], strict=True)
    changes = {
        "parties.csv": "".join(f"{row},{zone}\n" for row, zone in rows),
        "snapshots.csv": "file,time,hours\ngrid.m,2024-01-15 11:30,10",
    }
    report = loops(write_folder(tmp_path, dict(files) | changes))
    assert {row[0]: tuple(row[3:]) for row in report.rows} == {
        "A": (0, 300),
        "B": (300, 0),
        "C": (0, 0),
    }
