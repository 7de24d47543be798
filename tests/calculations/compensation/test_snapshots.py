"""The hours that belong to a snapshot, its weight, and the lists and zips that bring it."""

import gc
import tracemalloc
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

import pytest

from calculations.base.periods import HOUR, Period, year_period
from calculations.compensation.methods import settle
from calculations.grid.snapshot_hours import belonging, pattern_named, times_in
from calculations.grid.snapshots import MissingSnapshot, Snapshot
from calculations.grid.study_data import Aspect, StudySpecification
from calculations.grid.warnings import Warnings
from calculations.readers.bundle_lists import Wanted, filed
from calculations.readers.bundles import read_bundle
from calculations.readers.snapshot_lists import snapshot_time
from tests.calculations.calculator import settled_and_explained
from tests.calculations.entsoe import zipped
from tests.calculations.examples import case_of, hours, participant, refusal, with_grids
from tests.calculations.grid.examples import branch, bus, chain, matpower, meshed

ZONE = "Europe/Brussels"
MODEL, TABLE = chain()


def at(text):
    return snapshot_time(text, ZONE)


@pytest.mark.parametrize(
    ("hour", "nearest", "other"),
    [
        # December is next to January, and the month counts before the kind of day.
        ("2025-12-10 11:00", "2025-01-12 03:30", "2025-10-15 11:30"),
        ("2025-01-18 11:00", "2025-01-12 03:30", "2025-01-15 11:30"),
        ("2025-01-14 23:00", "2025-01-15 03:30", "2025-01-15 18:30"),
        # From the middle of the hour, both are four hours away.
        ("2025-01-20 07:00", "2025-01-15 11:30", "2025-01-16 03:30"),
        ("2025-07-14 07:00", "2025-01-16 07:30", "2025-01-15 06:30"),
    ],
)
def test_an_hour_belongs_to_the_nearest_snapshot_in_local_time(hour, nearest, other):
    times = sorted([at(nearest), at(other)])
    assert times[belonging(times, Period(at(hour), at(hour) + HOUR), ZONE)[0]] == at(nearest)


def test_an_hour_in_which_a_snapshot_was_taken_belongs_to_it_and_earlier_versions_differ():
    year, times = year_period(2025, ZONE), times_in("every hour", 2025, ZONE)
    assert belonging(times, year, ZONE).tolist() == list(range(8760))
    assert len(set(belonging(times, year, ZONE, own_hours=False).tolist())) == 576


def test_of_several_snapshots_in_one_hour_that_nearest_to_its_middle_has_it_or_else_the_earlier():
    hour = Period(at("2025-01-15 11:00"), at("2025-01-15 12:00"))
    for minutes, owner in ((("00", "25", "59"), 1), (("15", "45"), 0)):
        times = [at(f"2025-01-15 11:{each}") for each in minutes]
        assert belonging([at("2025-01-14 11:30"), *times], hour, ZONE).tolist() == [1 + owner]


@pytest.mark.parametrize(
    ("pattern", "count", "first"),
    [
        ("Every-hour", 8784, "2024-01-01 00:30"),
        ("every 6 hours", 366 * 4, "2024-01-01 00:30"),
        ("six a month", 72, "2024-01-14 03:30"),
    ],
)
def test_a_pattern_gives_its_times_in_order(pattern, count, first):
    times = times_in(pattern_named(pattern), 2024, ZONE)
    assert (len(times), times[0], times) == (count, at(first), sorted(set(times)))


def test_six_a_month_are_on_the_third_wednesday_and_the_sunday_before_at_local_times():
    days, clocks = ("2025-07-13", "2025-07-16"), ("03:30", "11:30", "19:30")
    july = [at(f"{day} {clock}") for day in days for clock in clocks]
    assert times_in("six a month", 2025, ZONE)[36:42] == july
    assert "Use one of: every hour," in refusal(pattern_named, "hourly")


def test_a_time_that_the_clocks_repeat_needs_its_offset():
    assert "Give its offset" in refusal(at, "2025-10-26 02:30")
    assert at("2025-10-26T02:30+01:00") == datetime.fromisoformat("2025-10-26T01:30Z")


def lossy(r, name):
    """B loses 100 r MW, all of it by transit."""
    buses = [bus(1, 1, gen=100, kind=3), bus(2, 2), bus(3, 2), bus(4, 3, load=100)]
    return [matpower(buses, [branch(1, 2), branch(2, 3, r=r), branch(3, 4)], name=name)]


def measured(*models, period=None, **more):
    party = replace(participant("B", price=1), transit_losses_mwh=None)
    case = case_of({"A>B": 100, "B>C": 100}, parties=[party], period=period or hours(4))
    return with_grids(case, *models, method="eu-838", **more)


def losses(case):
    return settled_and_explained(case).parties[1].line("transit_losses").quantity_mwh


def test_losses_are_weighted_by_stated_hours_or_else_by_those_that_belong():
    models = lossy(0.01, "a.m"), lossy(0.02, "b.m")
    assert losses(measured(*models)) == 1 * 1 + 3 * 2
    assert losses(measured(*models, stated=[3, 1])) == 3 * 1 + 1 * 2
    assert "add up to 9," in " ".join(settle(measured(*models, stated=[8, 1])).warnings)
    assert "stand for 0 hours" in refusal(settle, measured(*models, stated=[0, 0]))


def two_days(**more):
    """A snapshot in each hour of a Tuesday and a Wednesday. B loses n MW in the nth."""
    start = at("2025-01-14 00:00")
    models = [lossy((n + 1) / 100, f"{n}.m") for n in range(48)]
    case = measured(*models, period=Period(start, start + 48 * HOUR), **more)
    times = (start + n * HOUR + HOUR / 2 for n in range(48))
    snapshots = tuple(replace(e, time=t) for e, t in zip(case.grids.snapshots, times, strict=True))
    return replace(case, timezone=ZONE, grids=replace(case.grids, snapshots=snapshots))


def without(case, position):
    kept = list(case.grids.snapshots)
    lost = kept.pop(position)
    missing = (MissingSnapshot(lost.time, "It is lost.", lost.hours),)
    return replace(case, grids=replace(case.grids, snapshots=tuple(kept), missing=missing))


def test_every_hourly_snapshot_counts_and_the_earlier_version_still_counts_one_day_twice():
    assert losses(two_days()) == sum(range(1, 49))
    assert losses(replace(two_days(), method_version=2)) == 2 * sum(range(1, 25))


@pytest.mark.parametrize(("stated", "hours"), [(None, 1), ([2] * 48, 2)])
def test_a_missing_snapshots_hours_fall_to_the_nearest_and_the_result_says_so(stated, hours):
    case = without(two_days(stated=stated), 29)
    assert losses(case) == hours * (sum(range(1, 49)) - 30 + 6)
    result = settle(case)
    (replaced,) = result.grid.replaced
    assert (replaced.time, replaced.nearest, replaced.hours) == (
        at("2025-01-15 05:30"),
        at("2025-01-14 05:30"),
        hours,
    )
    assert "that of 14 January 2025 05:30 CET takes its place. It is lost." in result.warnings[0]


def test_a_warning_of_every_hour_cannot_hide_one_that_comes_once():
    warnings = Warnings(3)
    warnings.add(*(f"{n}.uct, line {n}: the slack absorbs {n}.5 MW." for n in range(500)))
    warnings.add("7.uct, line 1: the slack absorbs 19,800.00 MW.", "9.uct: the grid has 2 islands.")
    assert warnings.listed == (
        "7.uct, line 1: the slack absorbs 19,800.00 MW. Such warnings: 501, of which this is the "
        "largest.",
        "9.uct: the grid has 2 islands.",
    )


def test_a_month_takes_its_share_of_the_forecasts_losses_until_its_own_are_in():
    month = replace(
        measured(lossy(0.01, "a.m"), lossy(0.02, "b.m"), period=hours(1)), year=hours(4)
    )
    assert losses(month) == 1
    assert losses(replace(month, grids=replace(month.grids, stand_in=True))) == Decimal(7) / 4


def test_a_partys_own_model_gives_the_losses_of_the_merged_one_and_a_percentage():
    parties = [replace(participant(c), transit_losses_mwh=None) for c in ("BE", "DE", "FR")]
    case = case_of({"BE>DE": 9, "DE>FR": 5}, parties=parties)
    merged, own = (
        settle(with_grids(case, meshed(3, split=split)[0], method="eu-838")).grid.parties["DE"]
        for split in (False, True)
    )
    assert abs(merged.transit_losses_mwh - own.transit_losses_mwh) <= Decimal("0.001")
    assert (merged.excessive_percent, own.excessive_percent) == (None, 0)


def test_memory_does_not_grow_with_the_size_of_the_snapshots_that_were_solved():
    def peak(count):
        buses = [bus(1, 1, gen=9, kind=3), *(bus(n, 2) for n in range(2, 900)), bus(900, 3, load=9)]
        models = [
            [matpower(buses, [branch(n, n + 1, r=k / 1000) for n in range(1, 900)], name=f"{k}.m")]
            for k in range(count)
        ]
        case = measured(*models, period=hours(20))
        tracemalloc.start()
        assert settle(case).grid.snapshots == count
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(1)
    assert peak(20) < 1.3 * peak(2)


def test_a_solved_model_is_freed_without_waiting_for_the_garbage_collector():
    def read():
        return bundle(
            {name: zipped({"a.m": content + b" " * 10**6}) for name, content in NAMED.items()}
        )

    read()
    gc.disable()
    tracemalloc.start()
    try:
        read()
        assert tracemalloc.get_traced_memory()[0] < 10**6
    finally:
        tracemalloc.stop()
        gc.enable()


def test_a_study_is_known_by_its_files_content_and_the_brief_and_not_by_name_or_time():
    def key(name="a.m", content=b"1", time="2025-01-15 11:30", table=b"1", **specification):
        files = (filed(name, content),), (filed("lengths.csv", table),)
        return Snapshot(at(time), *files).key(StudySpecification(**specification))

    assert key() == key(name="b.m", time="2025-02-01 00:00")
    others = key(content=b"2"), key(table=b"2"), key(zones={"1": "A"}), key(ohm_per_km=Decimal(1))
    assert len({key(), *others}) == 5


def bundle(files, **more):
    specification = StudySpecification((Aspect.FACTORS,), {"1": "A", "2": "B", "3": "C"})
    wanted = Wanted(
        (at("2025-01-15 11:30"), at("2025-01-19 03:30")), ZONE, None, ("B",), specification
    )
    return read_bundle("m.zip", zipped(dict([TABLE]) | files), replace(wanted, **more))


NAMED = {"20250115_1130_a.m": MODEL[1], "x/20250119_0330_b.m": MODEL[1]}


def test_a_zip_gives_its_times_by_names_or_by_a_list_and_a_forecast_by_an_earlier_years():
    listed = "file,time\na.m,15.01.2025 11:30\na.m,2025-01-19T02:30Z"
    earlier = {name.replace("2025", "2023"): content for name, content in NAMED.items()}
    for found in (
        bundle(NAMED),
        bundle({"a.m": MODEL[1], "snapshots.csv": listed}),
        bundle(earlier, stand_in_year=2023),
    ):
        assert [s.time for s in found.snapshots] == [at("2025-01-15 11:30"), at("2025-01-19 03:30")]
        assert {each.transit_losses_mw for each in found.solved} == {Decimal("2.28")}
    assert "not one of the agreed times" in refusal(bundle, earlier)


def test_a_b_in_its_name_marks_the_second_model_of_octobers_repeated_hour():
    times = at("2025-10-26T02:30+02:00"), at("2025-10-26T02:30+01:00")
    names = "20251026_0230_a.m", "20251026_B230_a.m"
    found = bundle(dict.fromkeys(names, MODEL[1]), times=times)
    assert [(each.time, each.models[0].name) for each in found.snapshots] == [
        *zip(times, names, strict=True)
    ]
    assert not any("its name says" in each for each in found.warnings)
    said = refusal(lambda: bundle({names[0]: MODEL[1]}, times=times))
    assert "no model for 26 October 2025 02:30 CET" in said
    assert "the clocks skip" in refusal(bundle, {"20250330_0230_a.m": MODEL[1]})


def test_many_models_of_other_times_or_of_none_are_refused_in_one_sentence():
    march = {f"202503{day}_1130_a.m": MODEL[1] for day in range(10, 20)}
    (said,) = refusal(bundle, march).splitlines()
    assert "10 of its 10 snapshots are not of the agreed times" in said
    assert "from 10 March 2025 11:30 CET to 19 March" in said
    (said,) = refusal(bundle, {f"day{n}.zip": zipped(NAMED) for n in range(9)}).splitlines()
    assert "day0.zip: its name has no time" in said
    assert "unpack a zip of several models. Such files: 9." in said


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"20250115_1130_a.m": MODEL[1]}, "no model for 19 January 2025 03:30"),
        (NAMED | {"other.m": MODEL[1]}, "other.m: its name has no time"),
        (NAMED | {"snapshots.csv": "file,time\nb.m,2025-01-15 11:30"}, 'line 2: "b.m" is not in'),
        (NAMED | {"lengths.csv": "from,to,circuit,km\n1,2,1,5"}, "20250115_1130_a.m, line"),
        (
            NAMED | {"20250115_1130_a.m": MODEL[1].replace(b"3\t4\t", b"3\t9\t")},
            'line 16, node "3"',
        ),
    ],
)
def test_a_zip_with_a_fault_is_refused_with_its_place(files, words):
    assert words in refusal(bundle, files)
