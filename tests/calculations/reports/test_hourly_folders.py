"""A case folder with many snapshots: on several cores, with progress, and with some missing."""

import io
import json
import os
from datetime import timedelta

import pytest

from calculations.base.periods import utc_stamp, year_period
from calculations.base.processes import in_processes, on_all_cores
from calculations.base.progress import WorkDone, headed, listening
from calculations.reports.settlement import calculate
from itc_ledger.cli import main
from itc_ledger.progress_line import ProgressLine
from tests.calculations.examples import refusal
from tests.calculations.grid.examples import branch, bus, matpower
from tests.world import grid

YEAR = year_period(2025, "UTC")
COUNT = 30
RULE = 'snapshot_gaps = "nearest"\n'


@pytest.fixture
def folder(tmp_path):
    def series(name, header, values):
        rows = (f"{utc_stamp(YEAR.hour(n))},{values}\n" for n in range(YEAR.hours))
        (tmp_path / name).write_text(f"start_utc,{header}\n{''.join(rows)}")

    series("flows.csv", "A>B,B>A,B>C,C>B", "300,0,200,0")
    series("load.csv", "A,B,C", "1,1,1")
    parties = "".join(f"{code},{code},participant,50\n" for code in "ABC")
    (tmp_path / "parties.csv").write_text(f"code,name,kind,loss_price_eur_per_mwh\n{parties}")
    zones = '[zones]\n1 = "A"\n2 = "B"\n3 = "C"\n4 = "C"\n'
    (tmp_path / "case.toml").write_text(f'year = 2025\ntimezone = "UTC"\n{zones}')
    listed = "file,time\n"
    for n in range(COUNT):
        (tmp_path / f"{n}.m").write_bytes(grid((n + 1) / 1000))
        listed += f"{n}.m,{utc_stamp(YEAR.hour(n) + timedelta(minutes=30))}\n"
    (tmp_path / "snapshots.csv").write_text(listed)
    return tmp_path


def with_rule(folder, rule=RULE):
    (folder / "case.toml").write_text(rule + (folder / "case.toml").read_text())


def printed(folder, capfd, monkeypatch, processes):
    monkeypatch.setenv("ITC_PROCESSES", processes)
    return main(["calculate", str(folder), "--format", "json"]), *capfd.readouterr()


def test_the_result_and_a_refusal_are_the_same_on_any_number_of_cores(folder, capfd, monkeypatch):
    one, two, five = (printed(folder, capfd, monkeypatch, each) for each in "125")
    assert one[:2] == two[:2] == five[:2]
    assert json.loads(one[1])["grid"]["snapshots"] == COUNT
    for n in (7, 22):
        (folder / f"{n}.m").write_bytes(grid().replace(b"2\t1\t0", b"2\t1\tx"))
    for processes in "15":
        status, _, said = printed(folder, capfd, monkeypatch, processes)
        assert (status, "7.m, line 6, node" in said, "22.m" in said) == (2, True, False)
    assert "ITC_PROCESSES: give a whole number" in printed(folder, capfd, monkeypatch, "two")[2]


def process_of(task):
    return task, os.getpid()


def test_other_processes_are_started_only_where_that_is_allowed(monkeypatch):
    monkeypatch.setenv("ITC_PROCESSES", "2")
    assert {pid for _, pid in in_processes(process_of, range(60), 60)} == {os.getpid()}
    with on_all_cores():
        tasks, pids = zip(*in_processes(process_of, range(60), 60), strict=True)
    assert tasks == tuple(range(60))
    assert os.getpid() not in pids


def test_a_process_that_is_ended_gives_a_message(monkeypatch):
    monkeypatch.setenv("ITC_PROCESSES", "2")
    with on_all_cores():
        said = refusal(list, in_processes(os._exit, [1] * 60, 60))
    assert "fewer than 2 in ITC_PROCESSES" in said


def test_an_absent_or_unsolvable_model_is_refused_until_a_rule_gives_it_to_the_nearest(folder):
    (folder / "26.m").write_bytes(b"no grid")
    assert "instead, set snapshot_gaps" in refusal(calculate, folder)
    (folder / "25.m").unlink()
    assert "line 27: " in (said := refusal(calculate, folder))
    assert "25.m: there is no such file. If it is a model that is lost, set snapshot_gaps" in said
    with_rule(folder)
    result = calculate(folder)[1]
    assert [(each.nearest.hour, each.cause[:5]) for each in result.grid.replaced] == [
        (1, "25.m:"),
        (2, "26.m:"),
    ]
    rows = (folder / "snapshots.csv").read_text().splitlines(keepends=True)
    (folder / "snapshots.csv").write_text("".join(rows[:26] + rows[28:]))
    assert calculate(folder)[1].parties == result.parties


def test_a_snapshot_that_lacks_a_party_is_missing_too(folder):
    buses = [bus(1, 1, gen=300, kind=3), bus(2, 2, load=300)]
    (folder / "25.m").write_bytes(matpower(buses, [branch(1, 2)])[1])
    assert "instead, set snapshot_gaps" in refusal(calculate, folder)
    with_rule(folder)
    (replaced,) = calculate(folder)[1].grid.replaced
    assert "has no node of C" in replaced.cause


def test_a_rule_cannot_make_a_result_of_no_snapshot_and_an_unknown_rule_is_refused(folder):
    with_rule(folder)
    for n in range(COUNT):
        (folder / f"{n}.m").write_bytes(b"no grid")
    assert "No snapshot can be solved." in refusal(calculate, folder)
    (folder / "case.toml").write_text('year = 2025\nsnapshot_gaps = "zero"')
    assert 'snapshot_gaps: "zero" is not a rule' in refusal(calculate, folder)


def test_each_snapshot_is_counted_as_it_is_solved(folder):
    heard = []
    with listening(heard.append), headed("January"):
        calculate(folder)
    assert [str(each) for each in heard if each.unit == "snapshots"][:COUNT] == [
        f"January: {n + 1} of 30 snapshots" for n in range(COUNT)
    ]


def test_a_log_gets_a_line_every_ten_seconds_and_none_for_short_work():
    log, now_s = io.StringIO(), 0
    line = ProgressLine(log, lambda: now_s)
    for now_s in range(25):
        line.show(WorkDone(now_s + 1, 200, "snapshots"))
    assert log.getvalue().splitlines() == [
        f"{done} of 200 snapshots, about 3 min left" for done in (3, 13, 23)
    ]
