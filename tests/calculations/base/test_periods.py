from datetime import UTC, datetime
from itertools import pairwise

import pytest

from calculations.base.periods import describe_hour, month_period, year_period, zone
from tests.calculations.examples import hours, refusal

BRUSSELS = "Europe/Brussels"


def test_a_year_in_brussels_starts_an_hour_before_the_year_in_utc():
    year = year_period(2024, BRUSSELS)
    assert (year.start, year.hours) == (datetime(2023, 12, 31, 23, tzinfo=UTC), 8784)


def test_months_count_real_hours_and_fill_the_year():
    months = [month_period(2025, month, BRUSSELS) for month in range(1, 13)]
    assert [m.hours for m in months] == [744, 672, 743, 720, 744, 720, 744, 744, 720, 745, 720, 744]
    assert all(first.end == second.start for first, second in pairwise(months))


def test_a_period_excludes_its_end():
    assert hours(2).overlap(hours(2, first=2)) is None
    assert hours(5).positions(hours(10, first=3)) == slice(3, 5)


def test_the_repeated_autumn_hour_is_told_apart():
    named = [describe_hour(datetime(2024, 10, 27, h, tzinfo=UTC), BRUSSELS) for h in (0, 1)]
    assert named == ["27 October 2024 02:00 CEST", "27 October 2024 02:00 CET"]


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (year_period, (24, "UTC"), "24 is not a year"),
        (month_period, (2024, 13, "UTC"), "13 is not a month"),
        (year_period, (2024, "Brussels"), "is not a time zone"),
        (year_period, (2024, "Europe"), "is not a time zone"),
        (year_period, (2024, "Asia/Kolkata"), "not a whole number of hours"),
    ],
)
def test_a_period_that_cannot_be_is_refused(function, arguments, cause):
    assert cause in refusal(function, *arguments)


def test_the_machines_own_zone_is_refused_since_it_differs_between_machines():
    assert "is not a time zone" in refusal(zone, "localtime")
