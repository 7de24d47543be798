"""What `calculate` says of a case on 72 of its snapshots, and the chart of losses by hour."""

import json
import re
from datetime import timedelta
from unittest.mock import patch

import numpy as np
import pytest

from calculations.base.periods import month_period, utc_stamp
from calculations.compensation.fewer_snapshots import with_fewer
from calculations.grid import solving
from calculations.grid.snapshot_hours import times_in
from calculations.reports.losses_chart import SnapshotDot, losses_chart
from calculations.reports.settlement import FORMATS, calculate
from tests.calculations.reports.test_hourly_folders import YEAR, folder, with_rule  # noqa: F401

EVERY_HOUR, SIX_A_MONTH = (times_in(each, 2025, "UTC") for each in ("every hour", "six a month"))


@pytest.fixture
def settled(folder):  # noqa: F811
    """Settles the folder on these times. The time decides which of its 30 models each takes."""

    def settle(times, hours=""):
        rows = (f"{(each.day + each.hour) % 30}.m,{utc_stamp(each)},{hours}\n" for each in times)
        (folder / "snapshots.csv").write_text(f"file,time,hours\n{''.join(rows)}")
        return calculate(folder)

    settle.folder = folder
    return settle


def test_the_72_give_what_a_folder_with_only_those_does_and_nothing_is_solved_again(settled):
    case, result = settled(sorted({*EVERY_HOUR[::50], *SIX_A_MONTH}))
    with patch.object(solving, "solve", side_effect=AssertionError):
        fewer = json.loads(FORMATS["json"](case, result))["fewer_snapshots"]
    alone = settled(SIX_A_MONTH)[1]
    assert [e["fewer_net_cents"] for e in fewer["parties"]] == [e.net_cents for e in alone.parties]
    differences = [each["difference_cents"] for each in fewer["parties"]]
    assert (fewer["chosen"], sum(differences), any(differences)) == ("six a month", 0, True)
    for shown in ("table", "html"):
        text = FORMATS[shown](case, result).decode()
        assert f"With 72 snapshots in place of {result.grid.snapshots}" in text
        assert "The 72 are those of the pattern" in text


def test_without_the_pattern_they_are_spread_evenly_and_share_the_stated_hours(settled):
    case, result = settled(EVERY_HOUR[:216], hours=10)
    fewer = with_fewer(case, result)
    assert (fewer.chosen, list(fewer.times)) == ("spread evenly", EVERY_HOUR[1:216:3])
    alone = settled(fewer.times, hours=30)[1]
    assert [e.fewer_net_cents for e in fewer.parties] == [e.net_cents for e in alone.parties]
    assert "spread evenly through the 216, with equal" in FORMATS["table"](case, result).decode()


def test_a_missing_hour_of_the_pattern_is_missing_among_the_72_too(settled):
    settled(sorted({*EVERY_HOUR[::50], *SIX_A_MONTH}))
    listed, lost = settled.folder / "snapshots.csv", utc_stamp(SIX_A_MONTH[5])
    listed.write_text(re.sub(rf"\d+\.m,{lost}", f",{lost}", listed.read_text()))
    with_rule(settled.folder)
    fewer = with_fewer(*calculate(settled.folder))
    assert (fewer.chosen, list(fewer.times)) == ("six a month", SIX_A_MONTH[:5] + SIX_A_MONTH[6:])


def test_there_is_no_comparison_with_fewer_than_twice_as_many(settled):
    assert b"fewer_snapshots" not in FORMATS["json"](*settled(EVERY_HOUR[:143]))
    assert b"fewer_snapshots" in FORMATS["json"](*settled(EVERY_HOUR[:144]))


def test_a_snapshot_that_cannot_be_solved_is_never_among_them_and_the_page_names_it(settled):
    with_rule(settled.folder)
    (settled.folder / "2.m").write_bytes(b"no grid")
    case, result = settled(EVERY_HOUR[:216])
    lost = {each.time for each in result.grid.replaced}
    assert lost
    assert lost.isdisjoint(with_fewer(case, result).times)
    assert f"cannot be solved</a>: {len(lost)}, whose" in FORMATS["html"](case, result).decode()


def test_a_year_is_drawn_by_day_with_its_range_and_below_zero():
    mw, is_fallen = np.tile([-10.0, 30.0], YEAR.hours // 2), np.arange(YEAR.hours) == 4380
    chart = losses_chart("Losses", mw, is_fallen, [], YEAR, "UTC")
    band, line = re.findall(r' d="([^"]*)"', chart)
    assert set(re.findall(r",([\d.]+)", band)) == {"0.0", "100.0"}
    assert re.findall(r",([\d.]+)", line) == ["50.0"] * 2 * 365
    assert '<rect class="marked" x="50.0%"' in chart


def test_a_month_is_drawn_by_hour_and_its_line_breaks_where_there_is_no_figure():
    month = month_period(2025, 4, "UTC")
    mw = np.where(np.arange(720) == 100, np.nan, 2.0)
    dot = SnapshotDot(month.start + timedelta(days=15), 2.0, "/there/")
    chart = losses_chart("Losses", mw, np.zeros(720, bool), [dot], month, "UTC")
    assert re.findall(r"M(\d+),", chart.partition("series")[2]) == ["0", "101"]
    assert re.search(r'href="/there/">.*?16 April 2025 00:00 UTC: 2 MW.*?cx="50.0%"', chart)
